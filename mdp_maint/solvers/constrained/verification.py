"""Checks a policy against the limits, and bounds the optimum from above with it.

A policy *meets* a limit if its violation is within the rounding of evaluating it. That is not quite
enough for an upper bound: at a high price, even so small a violation can buy a lot. So the bound is
the cost of a mixture that stays clear of the limits by more than rounding. Where there is no room
for that, it is the policy's own cost plus its possible violation at the shadow prices.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.progress import listening
from mdp_maint.solvers.constrained.column_generation import MAX_EXACT_ROWS, DantzigWolfeMaster
from mdp_maint.solvers.constrained.lagrangian import PRICING_TOLERANCE, PolicyColumn, PricingProblem
from mdp_maint.solvers.dynamic.solve import has_cycles
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

MAX_ERRORS = 4
"""The rounding errors by which a policy may seem to exceed a limit: its own, and the mixture's."""
USAGE_TOLERANCE = 1e-12
"""Asked of the evaluation that confirms a usage: near the rounding that a limit allows."""


class FeasibilityCheck(NamedTuple):
    """A policy, and how far it may be over each limit."""

    column: PolicyColumn
    overshoot: Floats
    """The violation of each limit that is not met, and 0 for the others."""
    most: Floats
    """An upper bound on each violation."""

    @property
    def meets_limits(self) -> bool:
        """Whether every violation is within rounding."""
        return not self.overshoot.any()


def check_feasibility(pricing: PricingProblem, policy: Policy) -> FeasibilityCheck:
    """Measure a policy's usage by its occupation measure, and confirm that by its values.

    Without cycles the first is a sum of products, and needs no confirming.
    """
    found, problem, rows = pricing.column_of(policy), pricing.problem, pricing.rows
    least, most = found.violation.copy(), found.violation + found.error
    if has_cycles(problem) and (least <= MAX_ERRORS * found.error).all():
        for limit, at_most in enumerate(rows.at_most):
            usage = rows.usage[[limit]].toarray().ravel()
            # Apart, each sign has a relative error, even where together they cancel.
            used, saved = (_total(pricing, policy, np.maximum(way * usage, 0)) for way in (1, -1))
            low, high = used[0] - saved[1], used[1] - saved[0]
            is_known = high - low <= PRICING_TOLERANCE * (used[0] + saved[0])
            least[limit] = (low if is_known else high) - at_most
            most[limit] = max(most[limit], high - at_most)
    return FeasibilityCheck(found, np.where(least <= MAX_ERRORS * found.error, 0.0, most), most)


def _total(pricing: PricingProblem, policy: Policy, amounts: Floats) -> tuple[float, float]:
    """Return bounds on what a policy uses of these amounts."""
    if not amounts.any():
        return 0.0, 0.0
    counting, profile = pricing.problem.counting(amounts), Profile(tolerance=USAGE_TOLERANCE)
    with listening(None):
        own = replace(policy, process=counting.process)
        return evaluate_policy(own, counting.criterion, profile).bounds


def solution_with_prices(
    master: DantzigWolfeMaster, found: FeasibilityCheck, prices: Floats
) -> Solution | None:
    """Return a policy that meets the limits as a solution, unless it cannot be evaluated."""
    pricing = master.pricing
    exact = Profile(tolerance=pricing.tolerance)
    solution = evaluate_policy(found.column.policy, pricing.problem.criterion, exact)
    if not math.isfinite(solution.objective):
        return None
    high = pricing.as_costs(solution.bounds)[1] + _cost_of_clearing(master, found, prices)
    low = min(pricing.bound, pricing.sign * solution.objective)
    return replace(
        solution,
        status="optimal" if pricing.gap_is_closed(high) else "feasible",
        bounds=pricing.as_costs((low, high)),
        warnings=(),
        shadow_prices=dict(zip(pricing.limits.names, (prices + 0.0).tolist(), strict=True)),
    )


def _cost_of_clearing(master: DantzigWolfeMaster, found: FeasibilityCheck, prices: Floats) -> float:
    """Return how much more it costs to be sure of every limit."""
    own, possible = found.column, np.maximum(found.most, 0.0)
    if not possible.any():
        return 0.0
    clear = None
    if len(prices) <= MAX_EXACT_ROWS:
        unconfirmed = np.maximum(found.most - own.violation - own.error, 0.0)
        trial = DantzigWolfeMaster(master.pricing, [*master.columns, own])
        clear = trial.search(lambda each: each.violation + each.error + unconfirmed, aim=0.5)
    if clear is None:
        return float(prices @ possible)
    return max(clear.cost - own.cost, 0.0) + master.pricing.rows.rounding * abs(clear.cost)
