"""Value iteration; without goals, relative value iteration (Puterman, 1994, 6.3 and 8.5).

Steps of different durations are made alike by moving each state in proportion to its advantage per
unit of time. Under the average criterion the move is also cut short, as if every state could stay
where it is, so that a periodic chain converges too (the data and aperiodicity transformations of
Schweitzer, 1971).

It stops when the bounds of `bellman`, which are its error bound, are within the tolerance, or the
span of the residual is down to rounding. It gives up if its rate of convergence is too slow.
"""

import math

from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.bellman import TIES_FIRST, Iterate
from mdp_maint.solvers.dynamic.system import EPSILON

METHOD = "value iteration"
APERIODICITY_WEIGHT = 0.7
"""The share of a full step that is taken. Nearer 1 is faster, but damps a cycle less."""
REVIEW_EVERY = 250
"""Sweeps between estimates of the rate of convergence, enough to even out its swings."""
MAX_SWEEPS_AHEAD = 10_000
"""If more would be needed at that rate, policy iteration takes over."""


def iterate_values(iterate: Iterate, budget: SolverBudget) -> bool:
    """Return whether it converged; if not, a limit was reached or it was too slow."""
    system, before, widest, sweeps = iterate.system, math.inf, 0.0, 0
    step_size = (1.0 if system.time is None else APERIODICITY_WEIGHT) / system.max_scale
    budget.record_method(METHOD)
    while True:
        backup, sweeps = iterate.backup(TIES_FIRST), sweeps + 1
        budget.count_iteration(METHOD, iterate.low, iterate.high)
        middle = 0.0 if system.has_goal else (backup.min_residual + backup.max_residual) / 2
        width = max(backup.max_residual - middle, middle - backup.min_residual)
        target = budget.tolerance * abs(iterate.objective + middle) / 2
        if not system.has_weights:
            target = budget.tolerance * (system.smallest_cost or 1e-3 * backup.max_value) / 4
        # An optimum of 0 meets no relative tolerance, and would be approached until underflow.
        widest = max(widest, width)
        target = max(target, backup.rounding * system.max_scale, EPSILON * widest)
        if width <= target or iterate.gap <= budget.tolerance:
            return True
        if budget.exhausted():
            return False
        if sweeps % REVIEW_EVERY == 0:
            if width * min(width / before, 1.0) ** (MAX_SWEEPS_AHEAD / REVIEW_EVERY) > target:
                return False
            before = width
        iterate.move(step_size * (iterate.residual - middle), middle)
