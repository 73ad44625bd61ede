"""The unichain and stochastic shortest path solver: chooses an algorithm, and certifies its result.

It takes a system whose optimality equations have one solution. That is discounted; or a stochastic
shortest path, where a goal can be reached from everywhere and every cycle has a cost (Bertsekas and
Tsitsiklis, 1991); or all its states have one optimal gain, as in a unichain or communicating model.
`total_cost` and `average_cost` reduce other systems to these.

Unless a method is asked for, it tries backward induction, renewal sweeps and policy iteration, in
that order. If rounding keeps the bounds apart, it goes on to iterative refinement and extended
precision.
"""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic import extended_precision, policy_iteration
from mdp_maint.solvers.dynamic.backward_induction import is_acyclic, solve_acyclic
from mdp_maint.solvers.dynamic.bellman import NO_CHANGE, TIES_FIRST, Backup, Iterate
from mdp_maint.solvers.dynamic.error_bounds import bounded_by_signs, refine_bounds
from mdp_maint.solvers.dynamic.policy_evaluation import MAX_DENSE, LinearSolverState
from mdp_maint.solvers.dynamic.renewal_sweeps import find_cutset, renewal_sweeps
from mdp_maint.solvers.dynamic.system import System, SystemSolution, WarmStart
from mdp_maint.solvers.dynamic.value_iteration import iterate_values

CHEAP_ENTRIES = 50_000
"""A system this small is solved to the last digit, whatever the tolerance."""
FULL_PRECISION = 1e-18
"""A gap that no solve attains, so that it goes on until only rounding is left."""
SLIGHT_DISCOUNT = 1e-7
"""The probability of stopping in a step: enough to keep values within the digits of a float."""
STIFFNESS_RATIO = 1e11
"""Values this many times a cost leave it about four digits."""
GROSS_ERROR = 1e-6
"""A relative error above which an answer counts as wrong, and not merely as imprecise."""


def try_renewal_sweeps(iterate: Iterate, budget: SolverBudget) -> bool:
    """Try the sweeps if the method is open and the structure suits; say whether they succeeded."""
    system = iterate.system
    if budget.method != "auto" or system.graph.n_states <= MAX_DENSE:
        return False
    cutset = system.structure.cached(find_cutset)
    if cutset is None or not cutset.is_nearly_acyclic or not (system.has_goal or len(cutset.cut)):
        return False
    return renewal_sweeps(iterate, cutset, budget)


def solve_unichain_ssp(
    system: System, warm: WarmStart, budget: SolverBudget, sweep: bool = True
) -> SystemSolution:
    """Return the optimum with its bounds. ``sweep`` is false if renewal sweeps have been tried."""
    if not system.non_goal.any():
        return SystemSolution(system.graph.first.copy(), np.zeros(system.graph.n_states), 0.0, 0.0)
    if budget.method != "policy-iteration" and is_acyclic(system):
        return solve_acyclic(system, budget)
    iterate, before = Iterate.of(system, warm), budget.iterations
    if sweep and try_renewal_sweeps(iterate, budget):
        return iterate.solution()
    converged = budget.method == "value-iteration" and iterate_values(iterate, budget)
    if not converged and not (budget.methods and budget.stopped):
        budget.record_method(policy_iteration.METHOD)
    linear = LinearSolverState.of(system)
    has_policy = warm.choice is not None or budget.iterations > before
    # After value iteration this evaluates its policy, so that the objective is what that attains.
    _to_tolerance(iterate, has_policy, linear, budget.auxiliary() if converged else budget)
    return _certified(iterate, linear, budget)


def _certified(iterate: Iterate, linear: LinearSolverState, budget: SolverBudget) -> SystemSolution:
    """Return the answer, after mending it and its bounds if rounding has kept them apart."""
    system = iterate.system
    if system.non_goal[system.start]:
        unsure = not iterate.within(budget.tolerance)
    else:
        iterate.low, iterate.high, unsure = 0.0, 0.0, iterate.gap > GROSS_ERROR
    if budget.stopped or not unsure:
        return iterate.solution()
    is_small = system.graph.n_states <= extended_precision.MAX_ELIMINATED_FIRST
    stiff_first = is_small or _looks_stiff(iterate)
    if stiff_first and (found := _in_extended_precision(iterate, budget)):
        return found
    refine_bounds(iterate, linear, budget)
    if not stiff_first and _gap_is_open(iterate, budget):
        return _in_extended_precision(iterate, budget) or _from_discounted(iterate, linear, budget)
    return _from_discounted(iterate, linear, budget)


def _is_roughly_known(iterate: Iterate) -> bool:
    """Whether the bounds are close beside the objective or, if that cancels to 0, the costs."""
    system, low, high = iterate.system, iterate.low, iterate.high
    costs = np.abs(system.cost * system.scale)[iterate.choice[system.non_goal]]
    size = costs.max() if low < 0 < high else min(abs(low), abs(high))
    return bool(high - low <= GROSS_ERROR * size)


def _looks_stiff(iterate: Iterate) -> bool:
    """Whether the values are so large that a step's cost is all but lost in their rounding."""
    return not np.abs(iterate.values).max() <= STIFFNESS_RATIO * np.abs(iterate.system.cost).max()


def _in_extended_precision(iterate: Iterate, budget: SolverBudget) -> SystemSolution | None:
    system = iterate.system
    found = extended_precision.solve_stiff(system, iterate.choice, budget)
    if found is None:
        return None
    value, tolerance = float(found.values[system.start]), max(budget.tolerance, GROSS_ERROR)
    if not math.isclose(value, iterate.objective, rel_tol=tolerance):
        budget.record_method(extended_precision.METHOD)
    still_holds = np.array_equal(found.choice, iterate.choice) or not system.non_goal[system.start]
    high = min(found.high, iterate.high) if still_holds else found.high
    return found._replace(low=max(found.low, iterate.low), high=high)


def _from_discounted(
    iterate: Iterate, linear: LinearSolverState, budget: SolverBudget
) -> SystemSolution:
    """If the gap is still open, begin again from the optimum under a slight discount.

    A policy that takes 1e20 steps to arrive cannot be evaluated in floats, nor so improved upon.
    """
    system = iterate.system
    if system.discounted or not _gap_is_open(iterate, budget) or _is_roughly_known(iterate):
        return iterate.solution()
    stopping = SLIGHT_DISCOUNT * np.ones(1)
    if system.time is not None and system.has_weights:
        stopping = SLIGHT_DISCOUNT * system.time / system.time.max()
    discounted = replace(system, factor=1 - stopping, stopping=stopping, time=None)
    choice = solve_unichain_ssp(discounted, WarmStart(), budget.auxiliary()).choice
    again = Iterate.of(system, WarmStart(choice))
    _to_tolerance(again, True, linear, budget)
    if not budget.stopped:
        refine_bounds(again, linear, budget)
    best = again if again.high <= iterate.high else iterate
    best.low = max(iterate.low, again.low)
    return best.solution()


def _gap_is_open(iterate: Iterate, budget: SolverBudget) -> bool:
    """Whether the bounds are too wide, even after the signs of the costs have settled a 0."""
    system, choice = iterate.system, iterate.choice
    iterate.low, iterate.high = bounded_by_signs(system, choice, iterate.low, iterate.high)
    return not iterate.within(budget.tolerance) and not budget.exhausted()


def _to_tolerance(
    iterate: Iterate, has_policy: bool, linear: LinearSolverState, budget: SolverBudget
) -> None:
    """Run policy iteration to the tolerance, then break ties for the first choice if that holds."""
    graph = iterate.system.graph
    is_cheap = len(graph.target) + len(graph.post) <= CHEAP_ENTRIES
    aim = FULL_PRECISION if is_cheap else budget.tolerance / 10
    first = iterate.backup(NO_CHANGE if has_policy else TIES_FIRST)
    if (graph.end - graph.first).max() > 1:
        first = first._replace(changed=1)
    hopeless = STIFFNESS_RATIO * float(np.abs(iterate.system.cost).max())

    def residual_ratio(backup: Backup) -> float:
        return 0.0 if backup.max_value > hopeless else iterate.gap / aim

    policy_iteration.iterate_policies(iterate, first, linear, budget, residual_ratio)
    if not budget.stopped and not iterate.system.discounted:
        kept, high = iterate.choice.copy(), iterate.high
        if iterate.backup(TIES_FIRST).changed and not iterate.within(budget.tolerance):
            iterate.choice, iterate.high = kept, high
    if iterate.system.has_goal:
        policy_iteration.restore_proper(iterate)
