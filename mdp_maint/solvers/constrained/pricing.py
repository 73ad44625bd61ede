"""Lagrangian relaxation: dynamic programming with the limits priced into the costs.

For any prices ``y >= 0``, no policy that meets the limits costs less than

    least of (cost + y usage) over all policies  -  y at_most,

and if the least of ``y usage`` alone exceeds ``y at_most``, no policy meets them (Altman, 1999).
Poor prices give a weak bound, never a false one. Rewards are negated throughout.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import FiniteHorizon, Problem, SideConstraints
from mdp_maint.core.progress import listening
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.constrained.excess import Excess
from mdp_maint.solvers.dynamic.effort import within
from mdp_maint.solvers.dynamic.system import EPSILON
from mdp_maint.solvers.evaluate import evaluate_policy, occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem

PRECISION = 1e-10
"""Asked of each priced solve, whose objective can be far larger than the one that is wanted."""
FINEST = 4 * EPSILON
"""Asked instead once the search has stalled. No solve attains it, so each does all it can."""
ZERO = 1e-12
"""No relative tolerance can be met at 0. It is then a share of the optimum without limits."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A policy with what it costs and uses from the start state."""

    policy: Policy
    cost: float
    usage: Floats
    excess: Floats
    """Over each limit; negative where there is room to spare."""
    error: Floats
    """Of each excess, from rounding."""


class Pricing:
    """Keeps the best bound so far, with the prices and the policy that gave it."""

    def __init__(self, problem: Problem, limits: SideConstraints, profile: Profile) -> None:
        self.problem, self.limits, self.profile = (
            replace(problem, constraints=None),
            limits,
            profile,
        )
        self.excess = Excess.of(problem, limits)
        self.sign = -1.0 if problem.process.maximise else 1.0
        self.clock, self.solves = Clock(profile), 0
        self.precision = min(PRECISION, profile.tolerance)
        self._last: Solution | None = None
        self.prices = np.zeros(len(limits.names))
        self.free = self._solve(self.problem)
        self.bound, self.greedy = self.as_costs(self.free.bounds)[0], self.free.policy

    def best_at(self, prices: Floats) -> Candidate:
        """Return the best policy at these prices, and tighten the bound."""
        process, (usage, allowance) = self.problem.process, self.excess.priced(prices)
        priced = replace(process, cost=process.cost + self.sign * usage)
        solution = self._solve(replace(self.problem, process=priced))
        found = self.measured(solution.policy)
        bound = self.as_costs(solution.bounds)[0] - allowance
        if (bound := bound - EPSILON * abs(bound)) >= self.bound:
            self.bound, self.prices, self.greedy = bound, prices, found.policy
        return found

    def thriftiest(self, weights: Floats) -> tuple[Candidate, bool]:
        """Return the policy of least weighted usage, and whether even that is surely too much."""
        usage, allowance = self.excess.priced(weights)
        solution = self._solve(self.problem.counting(usage))
        return self.measured(solution.policy), solution.bounds[0] > allowance

    def measured(self, policy: Policy) -> Candidate:
        process, criterion, excess = self.problem.process, self.problem.criterion, self.excess
        policy = replace(policy, process=process)
        uses = np.atleast_2d(self.uses(policy)).sum(axis=0)
        cost = float(uses @ process.cost)
        if isinstance(criterion, FiniteHorizon) and criterion.terminal is not None:
            cost = evaluate_policy(policy, criterion).objective
        over = excess.usage @ uses - excess.at_most
        return Candidate(
            policy, self.sign * cost, self.limits.usage @ uses, over, excess.error @ uses
        )

    def uses(self, policy: Policy) -> Floats:
        with listening(None):
            return occupation(policy, self.problem.criterion, Profile(tolerance=PRECISION))

    def closes(self, cost: float, share: float = 1.0) -> bool:
        """Whether ``cost`` is within that share of the tolerance from the bound."""
        if -math.inf < self.bound <= 0 <= cost:
            return cost - self.bound <= ZERO * float(np.nan_to_num(abs(self.free.objective)))
        return within(self.bound, cost, share * self.profile.tolerance)

    def sharpen(self) -> bool:
        """Ask for the finest precision from now on, and say whether that is a change."""
        before, self.precision = self.precision, min(self.precision, FINEST)
        return self.precision < before

    def as_costs(self, bounds: tuple[float, float]) -> tuple[float, float]:
        """Turn bounds on the objective into bounds on a cost, or back."""
        return bounds if self.sign > 0 else (0.0 - bounds[1], 0.0 - bounds[0])

    def _solve(self, problem: Problem) -> Solution:
        method = "auto" if self.profile.method == "lp" else self.profile.method
        profile = self.clock.left(method=method, tolerance=self.precision, max_iterations=None)
        self.solves += 1
        try:
            with listening(None):
                self._last = solve_problem(problem, profile, self._last)
        except InputError as error:
            fault = error.faults[0]
            if self.solves > 1:
                what = "a cycle that can be reached from here lowers a limited amount without end"
                remedy = "correct the cycle, or use a horizon, or a discount with durations"
                raise InputError(fault.place, what, remedy) from None
            remedy = f"{fault.remedy}. SideConstraints cannot be what keeps a total finite"
            raise InputError(fault.place, fault.problem, remedy) from None
        return self._last
