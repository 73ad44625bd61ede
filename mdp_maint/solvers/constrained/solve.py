"""Solves a constrained decision process, by its linear program or by column generation.

The prices and the occupation measure come from the whole program (Derman, 1970), where that suits,
and otherwise from column generation. Neither is believed. The policy is evaluated afresh against
each limit, and both the bound and the verdict "infeasible" come from the Lagrangian relaxation at
those prices. A policy that overshoots is sought again under lower limits; what still fails goes on
to column generation.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem, Total
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.wording import listed
from mdp_maint.solvers.bridge.backends import with_highs_options
from mdp_maint.solvers.bridge.solve import solve_matrix, solve_program
from mdp_maint.solvers.clock import TIME_LIMIT_REACHED
from mdp_maint.solvers.constrained import verification
from mdp_maint.solvers.constrained.column_generation import DantzigWolfeMaster
from mdp_maint.solvers.constrained.lagrangian import PolicyColumn, PricingProblem
from mdp_maint.solvers.constrained.policy_recovery import OccupationMeasure, recovered_policies
from mdp_maint.solvers.lp.flow_balance import warn_if_slow
from mdp_maint.solvers.lp.occupation_program import OccupationProgram, program_size
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import ROUNDING_WARNING, Solution

MAX_ATTEMPTS = 3
"""Under ever lower limits. An overshoot that outlasts these is not mere rounding."""
BACK_OFF = 4
"""How many times its overshoot a limit is lowered by for the next attempt."""
NOT_STATIONARY_WARNING = (
    "The optimum randomises once, at the start, between policies that settle in different states. "
    "No policy that looks only at the present state was found to match it."
)
NOT_BY_PROGRAM_WARNING = (
    "The linear program gave no answer that passed its checks, so this one comes from column "
    "generation."
)
MIN_LIMITS = 4
"""With fewer, column generation takes few rounds, so it is always used."""
COEFFICIENTS_PER_LIMIT = 5_000
"""Column generation needs a few rounds for each limit, so more limits justify a larger program."""
MIN_COEFFICIENTS_FOR_INTERIOR_POINT = 10_000
"""With limits there is no basis to start from, and simplex is slow on a larger program."""


def solve_constrained(
    problem: Problem, profile: Profile, previous: Solution | None = None
) -> Solution:
    """Return the best policy that meets each limit to within the rounding of evaluating it."""
    assert problem.constraints is not None
    pricing = PricingProblem(problem, problem.constraints, profile)
    if pricing.unconstrained.status == "infeasible":
        return pricing.unconstrained
    if pricing.clock.spent and math.isnan(pricing.unconstrained.objective):
        return _without_policy(pricing, TIME_LIMIT_REACHED)
    master = DantzigWolfeMaster(pricing, [pricing.column_of(pricing.unconstrained.policy)])
    search = _ConstrainedSearch(pricing, master)
    solution = search.solution(previous)
    return replace(solution, run=SolverRun(search.method, pricing.clock.seconds, pricing.solves))


@dataclass(eq=False)
class _ConstrainedSearch:
    """The best policy so far that meets the limits, and the methods that look for a better."""

    pricing: PricingProblem
    master: DantzigWolfeMaster
    method: str = ""
    """The name of the method that found ``best``, or else of the last one tried."""
    best: Solution | None = None
    not_stationary: bool = False

    def solution(self, previous: Solution | None) -> Solution:
        pricing, master = self.pricing, self.master
        [unconstrained] = master.columns
        any_violated = bool((unconstrained.violation > unconstrained.error).any())
        if by_program := _suits_whole_program(pricing, any_violated):
            self._by_program()
        if not self._settled():
            method = pricing.unconstrained.run.method
            self._offer([(unconstrained.policy, ())], np.zeros_like(pricing.prices), method)
        if not self._settled():
            if previous is not None and tuple(previous.shadow_prices) == pricing.limits.names:
                prices = np.array([*previous.shadow_prices.values()])
                master.columns.append(pricing.solve_at(prices))
            self._by_column_generation()
        found = self._explained()
        if by_program and pricing.profile.method == "lp" and not self.method.startswith("linear"):
            found = replace(found, warnings=(*found.warnings, NOT_BY_PROGRAM_WARNING))
        return found

    def _settled(self) -> bool:
        return self.master.conflict is not None or bool(self.best and self.best.status == "optimal")

    def _by_program(self) -> None:
        pricing, margin = self.pricing, np.zeros_like(self.pricing.prices)
        method = f"linear program, {pricing.profile.backend}"
        for attempt in range(MAX_ATTEMPTS):
            if (answer := _solve_whole_program(pricing, margin)) is None:
                return
            measure, prices = answer
            if measure is None:
                if not attempt and pricing.farkas_pricing(prices)[1]:
                    self.master.conflict, self.method = prices, method
                return
            self.master.columns.append(pricing.solve_at(prices))
            overshoot = self._offer(recovered_policies(pricing, measure), prices, method)
            if overshoot is None:
                return
            margin = margin + BACK_OFF * overshoot

    def _by_column_generation(self) -> None:
        pricing, master, margin = self.pricing, self.master, np.zeros_like(self.pricing.prices)
        method = "column generation"
        self.method = self.method if self.best else method
        for attempt in range(MAX_ATTEMPTS):
            mixture = master.search(partial(_rounded, margin=margin))
            if mixture is None and not attempt and master.conflict is None:
                # The limits can be neither met nor proven impossible, so they are on the edge.
                mixture = master.search(_within_rounding)
            if mixture is None:
                break
            policies = recovered_policies(pricing, OccupationMeasure.of(pricing, mixture.parts))
            if len(mixture.parts) == 1 and mixture.parts[0][1].policy.weights is not None:
                policies = iter([(mixture.parts[0][1].policy, ())])
            overshoot = self._offer(policies, mixture.prices, method)
            is_average = isinstance(pricing.problem.criterion, Average)
            self.not_stationary = is_average and pricing.gap_is_closed(mixture.cost)
            if overshoot is None:
                break
            margin = margin + BACK_OFF * overshoot
        allowed = [each for each in master.columns if (each.violation <= each.error).all()]
        if allowed and not self._settled():
            single = min(allowed, key=lambda each: each.cost)
            self._offer([(single.policy, ())], pricing.prices, method)

    def _offer(
        self, policies: Iterable[tuple[Policy, tuple[str, ...]]], prices: Floats, method: str
    ) -> Floats | None:
        """Keep the best that meets the limits. Short of the optimum, return the least overshoot."""
        pricing, overshoots = self.pricing, []
        for policy, warnings in policies:
            found = verification.check_feasibility(pricing, policy)
            if not found.meets_limits:
                if np.isfinite(found.overshoot).all():
                    overshoots.append(found.overshoot)
            elif solution := verification.solution_with_prices(self.master, found, prices):
                gain = pricing.sign * (self.best.objective - solution.objective) if self.best else 1
                if gain > 0 or solution.status == "optimal":
                    self.best, self.method = replace(solution, warnings=warnings), method
                if solution.status == "optimal":
                    return None
        return min(overshoots, key=lambda each: float(prices @ each), default=None)

    def _explained(self) -> Solution:
        self.master.budget.out_of_time()  # it may have run out since the last round
        pricing, best, stopped = self.pricing, self.best, self.master.budget.stopped
        if best is None and self.master.conflict is not None:
            return _infeasible(pricing, self.master.conflict)
        reason = stopped or (NOT_STATIONARY_WARNING if self.not_stationary else ROUNDING_WARNING)
        if best is None:
            return _without_policy(pricing, reason)
        low, high = pricing.as_costs(best.bounds)
        low = max(low, min(pricing.bound, pricing.sign * best.objective))
        best = replace(best, bounds=pricing.as_costs((low, high)))
        if pricing.gap_is_closed(high):
            return replace(best, status="optimal")
        status: Status = "limit" if stopped else "feasible"
        return replace(best, status=status, warnings=(reason, *best.warnings))


def _within_rounding(column: PolicyColumn) -> Floats:
    """Return the violations less all but one of the rounding errors that a policy is allowed."""
    return column.violation - (verification.MAX_ERRORS - 1) * column.error


def _rounded(column: PolicyColumn, margin: Floats) -> Floats:
    """Return the violations of limits lowered by ``margin``, with 0 for what is only rounding."""
    return np.where(np.abs(column.violation) <= column.error, 0.0, column.violation) + margin


def _without_policy(pricing: PricingProblem, reason: str) -> Solution:
    return replace(
        pricing.unconstrained,
        status="limit",
        objective=math.nan,
        bounds=pricing.as_costs((pricing.bound, math.inf)),
        values=np.full(pricing.problem.process.n_states, math.nan),
        warnings=(f"{reason} No policy that meets the limits has been found.",),
    )


def _infeasible(pricing: PricingProblem, weights: Floats) -> Solution:
    names, unmet = pricing.limits.names, {}
    for limit in np.flatnonzero(weights > 0).tolist():
        alone = (np.arange(len(names)) == limit).astype(float)
        unmet[names[limit]] = float(pricing.farkas_pricing(alone)[0].usage[limit])
    together = " at once" if len(unmet) > 1 else ""
    return replace(
        _without_policy(pricing, ""),
        status="infeasible",
        bounds=pricing.as_costs((math.inf, math.inf)),
        warnings=(f"No policy meets {listed(list(unmet))}{together}.",),
        unmet=unmet,
    )


def _suits_whole_program(pricing: PricingProblem, any_violated: bool) -> bool:
    """Whether the profile asks for it, or the limits are many and the process is not large."""
    problem, count = pricing.problem, len(pricing.prices)
    if isinstance(problem.criterion, Total) and problem.criterion.goal[problem.process.start]:
        return False
    if pricing.profile.method != "auto":
        return pricing.profile.method == "lp"
    small = program_size(problem) <= COEFFICIENTS_PER_LIMIT * count
    return count >= MIN_LIMITS and small and any_violated


def _solve_whole_program(
    pricing: PricingProblem, margin: Floats
) -> tuple[OccupationMeasure | None, Floats] | None:
    """Return the unchecked measure and prices, with each limit lowered by its ``margin``.

    The measure is ``None`` if the back end calls the program infeasible, and the whole is ``None``
    if it gives no answer.
    """
    limits = replace(pricing.limits, at_most=pricing.limits.at_most - margin)
    program = OccupationProgram.of(replace(pricing.problem, constraints=limits))
    profile = pricing.clock.left()
    if program.matrix.rows.nnz >= MIN_COEFFICIENTS_FOR_INTERIOR_POINT:
        profile = with_highs_options(profile, {"solver": "ipm"})
    if profile.method == "lp":
        from pyomo.core import Var

        if not margin.any():
            warn_if_slow(program.balance)
        found = solve_program(model := program.model(), profile)
        x = np.array([variable.value for variable in model.component_data_objects(Var)])
    else:
        found = solve_matrix(program.matrix, profile)
        x = np.zeros(0) if found.x is None else found.x
    if found.multipliers is None or not (found.has_values or found.status == "infeasible"):
        return None
    prices = np.abs(found.multipliers[: len(margin)])
    return OccupationMeasure(*program.frequencies(x)) if found.has_values else None, prices
