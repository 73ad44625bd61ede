"""Sharper error bounds, for when the greatest Bellman residual says too little.

That happens where steps are free or take no time, where durations differ by many orders, and where
the start state's value is far smaller than others. `refine_bounds` narrows them by iterative
refinement, and `bounded_by_signs` settles an optimum of 0 by the signs of the costs.
"""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.bellman import NO_CHANGE, Backup, Iterate, advantages
from mdp_maint.solvers.dynamic.end_components import end_components, reachable
from mdp_maint.solvers.dynamic.graph import Graph, Index
from mdp_maint.solvers.dynamic.policy_evaluation import LinearSolverState
from mdp_maint.solvers.dynamic.policy_iteration import iterate_policies, make_proper, restore_proper
from mdp_maint.solvers.dynamic.system import EPSILON, System, WarmStart

REFINEMENT_MARGINS = (1e-4, 1e-10, 1e-1)
"""As shares of the greatest residual: the usual one, a tight one, and one that is easy to meet."""
UNDERFLOW = 1e-280
"""Below this, rounding errors are no longer relative, so a bound cannot be told from 0."""


def refine_bounds(iterate: Iterate, linear: LinearSolverState, budget: SolverBudget) -> None:
    """Iterative refinement: narrow the bounds, and mend the values and policy if need be.

    Taking the advantages as costs gives a second system whose value is exactly the error of the
    first answer, for every policy. Its numbers are tiny, so solving it resolves what rounding hid,
    and each residual counts only as often as its state is met.

    For the lower bound its costs are lowered by their rounding error and a margin. Its solution is
    accepted only if it leaves no advantage below 0. The upper bound is the same for the policy's
    own chain with the costs negated. It stops when the bounds meet, or every margin has been tried.
    """
    system = iterate.system
    if iterate.within(budget.tolerance):
        return
    restore_proper(iterate)
    for margin in REFINEMENT_MARGINS:
        if iterate.within(budget.tolerance) or budget.out_of_time():
            return
        report_progress("narrowing the bounds")
        advantage, error = advantages(system, iterate.gain, iterate.values)
        shifted = system.with_costs(advantage - error)
        size = float((np.abs(advantage) + error)[iterate.choice[system.non_goal]].max())
        least, lower = _lower_bound(shifted, iterate.choice, margin * size, linear, budget)
        iterate.low = max(iterate.low, _rounded_sum(iterate.objective, least, -1))
        for choice in (iterate.choice, lower.choice):
            chain = system.with_costs(-advantage - error).chain_of(choice)
            most, upper = _lower_bound(chain, chain.graph.first, margin * size, linear, budget)
            if (high := _rounded_sum(iterate.objective, -most, 1)) < iterate.high:
                iterate.high, iterate.choice = high, choice
            if iterate.within(budget.tolerance) or (choice == lower.choice).all():
                break
        if math.isfinite(least + most) and np.array_equal(choice, iterate.choice):
            iterate.move((lower.values - upper.values) / 2, (lower.gain - upper.gain) / 2)


def _rounded_sum(value: float, change: float, outwards: int) -> float:
    return value + change + outwards * 2 * EPSILON * (abs(value) + abs(change))


def _lower_bound(
    system: System, choice: Index, margin: float, linear: LinearSolverState, budget: SolverBudget
) -> tuple[float, Iterate]:
    """Return a proven lower bound on the value of a system, and the iterate that proves it."""
    iterate = Iterate.of(system.with_costs(system.cost - margin), WarmStart(choice))
    allowed = margin * float(system.scale.min()) / 4 or 1e-300

    def residual_ratio(backup: Backup) -> float:
        return max(-backup.min_residual, backup.max_residual) / allowed

    first = iterate.backup(NO_CHANGE)
    with listening(None):
        iterate_policies(iterate, first, linear, budget.auxiliary(), residual_ratio)
    make_proper(iterate.system, iterate.choice, iterate.residual)
    advantage, error = advantages(system, iterate.gain, iterate.values)
    return iterate.objective if (advantage >= error).all() else -math.inf, iterate


def bounded_by_signs(system: System, choice: Index, low: float, high: float) -> tuple[float, float]:
    """Narrow bounds around 0, where no cost is negative or none of the policy's is positive.

    Rounding cannot blur that.
    """
    if 0 < abs(low) < UNDERFLOW or 0 < abs(high) < UNDERFLOW:
        low, high = min(low, -UNDERFLOW), max(high, UNDERFLOW)
    if low < 0 <= high and (counted_costs(system, system.graph) >= 0).all():
        low = 0.0
    if low <= 0 < high and (counted_costs(system, system.graph.under(choice)) <= 0).all():
        high = 0.0
    return low, high


def counted_costs(system: System, graph: Graph) -> Floats:
    """Return the costs of those of the graph's choices that can count in the objective."""
    choices = graph.choices() if system.time is None else end_components(graph).inner
    return system.cost[choices.number[reachable(graph, system.start)[choices.owner]]]
