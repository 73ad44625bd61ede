"""The secondary costs of a policy, and whether they are within the constraints."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Problem
from mdp_maint.core.status import UNPROVEN
from mdp_maint.models.common.comparison import SHOWN
from mdp_maint.models.mdp.undiscounted import for_policy
from mdp_maint.results.baselines import Baseline
from mdp_maint.solvers.evaluate import evaluate_policy, occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import ROUNDING_WARNING, Solution

FINEST_TOLERANCE = 1e-13
"""For a figure so near its limit that the usual bounds cannot tell on which side it lies."""
MIN_ROUNDING, MAX_ROUNDING = 1e-15, 1e-10
"""A figure may pass its limit by the width of its bounds, kept between these shares of its terms:
a limit typed in decimal is rounded itself, and wider bounds come from more than rounding."""


def uses_of(problem: Problem, policy: Policy) -> Floats:
    """Return how often each choice is taken, weighted as the criterion weighs its cost."""
    criterion = for_policy(problem, policy).criterion
    uses: Floats = np.atleast_2d(occupation(policy, criterion)).sum(axis=0)
    return uses


def is_settled(solution: Solution) -> bool:
    """Whether the bounds are near enough for the objective to be compared with another."""
    low, high = solution.bounds
    proven = solution.status not in UNPROVEN and ROUNDING_WARNING not in solution.warnings
    return proven or high - low <= SHOWN * abs(solution.objective)


def with_secondary_costs(problem: Problem, solution: Solution) -> Baseline:
    """Measure a policy that a solver returned, and so has held to the constraints."""
    amounts = problem.process.secondary_costs
    if not amounts:
        return Baseline(solution.objective)
    uses = uses_of(problem, solution.policy)
    totals = {name: float(uses @ amount) for name, amount in amounts.items()}
    return Baseline(solution.objective, {"secondary_costs": totals})


def measured(problem: Problem, solution: Solution, profile: Profile) -> tuple[Baseline, list[str]]:
    """Measure a given policy, and name the constraints that it is not shown to meet."""
    if not math.isfinite(solution.objective):
        return Baseline(solution.objective, feasible=solution.status != "infeasible"), []
    found, limits, unmet = with_secondary_costs(problem, solution), problem.constraints, []
    if limits is None:
        return found, []
    totals = dict(found.metrics["secondary_costs"])
    for name, most in zip(limits.names, limits.at_most.tolist(), strict=True):
        totals[name], met = _against_limit(problem, solution.policy, name, most, profile)
        if not met:
            unmet.append(name)
    return Baseline(found.objective, {"secondary_costs": totals}, not unmet), unmet


def _against_limit(
    problem: Problem, policy: Policy, name: str, most: float, profile: Profile
) -> tuple[float, bool]:
    """Return a secondary cost, and whether it is at most ``most`` to within its own rounding."""
    amount = problem.process.secondary_costs[name]
    counting = for_policy(problem, policy).counting(amount)
    paying, criterion = replace(policy, process=counting.process), counting.criterion
    found = evaluate_policy(paying, criterion, profile)
    if found.bounds[0] <= most < found.bounds[1]:
        finest = profile.model_copy(update={"tolerance": FINEST_TOLERANCE})
        found = evaluate_policy(paying, criterion, finest)
    (low, high), figure = found.bounds, found.objective
    if high <= most:
        return figure, True
    terms = abs(figure)
    if amount.min() < 0 < amount.max():
        terms = float(uses_of(problem, policy) @ abs(amount))
    rounding = min(figure - low + MIN_ROUNDING * terms, MAX_ROUNDING * terms)
    return figure, figure - most <= rounding and high - most <= profile.tolerance * terms
