"""Solves a problem with limits.

The prices and flows come from the whole linear program, where that suits, and otherwise from
column generation. Neither is believed. The policy is evaluated afresh against each limit, and both
the bound and the verdict "infeasible" come from dynamic programming at those prices. A policy that
overshoots is sought again under lower limits; what still fails goes on to column generation.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.status import SolverRun, Status
from mdp_maint.core.wording import listed
from mdp_maint.solvers.constrained.checking import MAX_ERRORS, answer, checked
from mdp_maint.solvers.constrained.master import Master
from mdp_maint.solvers.constrained.pricing import Candidate, Pricing
from mdp_maint.solvers.constrained.realising import mixed_flows, realisations
from mdp_maint.solvers.constrained.whole_program import solve_whole_program, suits_whole_program
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import ROUNDING_WARNING, Solution

MAX_ATTEMPTS = 3
MARGIN = 4
"""How many times its overshoot a limit is lowered by for the next attempt."""
UNREALISED = (
    "The optimum randomises once, at the start, between policies that settle in different states. "
    "No policy that looks only at the present state was found to match it."
)
NOT_BY_PROGRAM = (
    "The linear program gave no answer that passed its checks, so this one comes from column "
    "generation."
)


def solve_constrained(
    problem: Problem, profile: Profile, previous: Solution | None = None
) -> Solution:
    """Return the best policy that meets each limit to within the rounding of evaluating it."""
    assert problem.constraints is not None
    pricing = Pricing(problem, problem.constraints, profile)
    if pricing.free.status == "infeasible":
        return pricing.free
    if pricing.clock.spent and math.isnan(pricing.free.objective):
        return _without_policy(pricing, "The time limit was reached.")
    search = _Search(pricing, Master(pricing, [pricing.measured(pricing.free.policy)]))
    solution = search.solution(previous)
    return replace(solution, run=SolverRun(search.method, pricing.clock.seconds, pricing.solves))


@dataclass(eq=False)
class _Search:
    pricing: Pricing
    master: Master
    method: str = ""
    """That which found ``best``, or else the last one tried."""
    best: Solution | None = None
    unrealised: bool = False

    def solution(self, previous: Solution | None) -> Solution:
        pricing, master = self.pricing, self.master
        [free] = master.candidates
        if by_program := suits_whole_program(pricing, bool((free.excess > free.error).any())):
            self._by_program()
        if not self._settled():
            self._offer([(free.policy, ())], 0 * pricing.prices, pricing.free.run.method)
        if not self._settled():
            if previous is not None and tuple(previous.shadow_prices) == pricing.limits.names:
                master.candidates.append(
                    pricing.best_at(np.array([*previous.shadow_prices.values()]))
                )
            self._by_column_generation()
        found = self._explained()
        if by_program and pricing.profile.method == "lp" and not self.method.startswith("linear"):
            found = replace(found, warnings=(*found.warnings, NOT_BY_PROGRAM))
        return found

    def _settled(self) -> bool:
        return self.master.conflict is not None or bool(self.best and self.best.status == "optimal")

    def _by_program(self) -> None:
        pricing, margin = self.pricing, 0 * self.pricing.prices
        method = f"linear program, {pricing.profile.backend}"
        for attempt in range(MAX_ATTEMPTS):
            if (claimed := solve_whole_program(pricing, margin)) is None:
                return
            if claimed.flows is None:
                if not attempt and pricing.thriftiest(claimed.prices)[1]:
                    self.master.conflict, self.method = claimed.prices, method
                return
            self.master.candidates.append(pricing.best_at(claimed.prices))
            overshoot = self._offer(realisations(pricing, claimed.flows), claimed.prices, method)
            if overshoot is None:
                return
            margin = margin + MARGIN * overshoot

    def _by_column_generation(self) -> None:
        pricing, master, margin = self.pricing, self.master, 0 * self.pricing.prices
        method = "column generation"
        self.method = self.method if self.best else method
        for attempt in range(MAX_ATTEMPTS):
            mixture = master.search(partial(_rounded, margin=margin))
            if mixture is None and not attempt and master.conflict is None:
                # The limits can be neither met nor proven impossible, so they are on the edge.
                mixture = master.search(lambda each: each.excess - (MAX_ERRORS - 1) * each.error)
            if mixture is None:
                break
            policies = realisations(pricing, mixed_flows(pricing, mixture.parts))
            if len(mixture.parts) == 1 and mixture.parts[0][1].policy.weights is not None:
                policies = iter([(mixture.parts[0][1].policy, ())])
            overshoot = self._offer(policies, mixture.prices, method)
            self.unrealised = isinstance(pricing.problem.criterion, Average) and pricing.closes(
                mixture.cost
            )
            if overshoot is None:
                break
            margin = margin + MARGIN * overshoot
        allowed = [each for each in master.candidates if (each.excess <= each.error).all()]
        if allowed and not self._settled():
            single = min(allowed, key=lambda each: each.cost)
            self._offer([(single.policy, ())], pricing.prices, method)

    def _offer(
        self, policies: Iterable[tuple[Policy, tuple[str, ...]]], prices: Floats, method: str
    ) -> Floats | None:
        """Keep the best that meets the limits. Short of the optimum, return the least overshoot."""
        pricing, overshoots = self.pricing, []
        for policy, warnings in policies:
            found = checked(pricing, policy)
            if not found.meets_limits:
                if np.isfinite(found.overshoot).all():
                    overshoots.append(found.overshoot)
            elif solution := answer(self.master, found, prices):
                gain = pricing.sign * (self.best.objective - solution.objective) if self.best else 1
                if gain > 0 or solution.status == "optimal":
                    self.best, self.method = replace(solution, warnings=warnings), method
                if solution.status == "optimal":
                    return None
        return min(overshoots, key=lambda each: float(prices @ each), default=None)

    def _explained(self) -> Solution:
        pricing, best, stopped = self.pricing, self.best, self.master.stopped()
        if best is None and self.master.conflict is not None:
            return _infeasible(pricing, self.master.conflict)
        reason = stopped or (UNREALISED if self.unrealised else ROUNDING_WARNING)
        if best is None:
            return _without_policy(pricing, reason)
        low, high = pricing.as_costs(best.bounds)
        low = max(low, min(pricing.bound, pricing.sign * best.objective))
        best = replace(best, bounds=pricing.as_costs((low, high)))
        if pricing.closes(high):
            return replace(best, status="optimal")
        status: Status = "limit" if stopped else "feasible"
        return replace(best, status=status, warnings=(reason, *best.warnings))


def _rounded(candidate: Candidate, margin: Floats) -> Floats:
    """Return the excesses over limits lowered by ``margin``, with 0 for what is only rounding."""
    return np.where(np.abs(candidate.excess) <= candidate.error, 0.0, candidate.excess) + margin


def _without_policy(pricing: Pricing, reason: str) -> Solution:
    return replace(
        pricing.free,
        status="limit",
        objective=math.nan,
        bounds=pricing.as_costs((pricing.bound, math.inf)),
        values=np.full(pricing.problem.process.n_states, math.nan),
        warnings=(f"{reason} No policy that meets the limits has been found.",),
    )


def _infeasible(pricing: Pricing, weights: Floats) -> Solution:
    names, unmet = pricing.limits.names, {}
    for limit in np.flatnonzero(weights > 0).tolist():
        alone = 1.0 * (np.arange(len(names)) == limit)
        unmet[names[limit]] = float(pricing.thriftiest(alone)[0].usage[limit])
    return replace(
        _without_policy(pricing, ""),
        status="infeasible",
        bounds=pricing.as_costs((math.inf, math.inf)),
        warnings=(f"No policy meets {listed(list(unmet))}{' at once' * (len(unmet) > 1)}.",),
        unmet=unmet,
    )
