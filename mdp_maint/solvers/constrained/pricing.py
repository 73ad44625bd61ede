"""Dynamic programming with the limits priced into the costs, which is the source of every proof.

For any prices ``y >= 0``, no policy that meets the limits costs less than

    least of (cost + y usage) over all policies  -  y at_most,

and if the least of ``y usage`` alone exceeds ``y at_most``, no policy meets them. Poor prices
give a weak bound, never a false one. Rewards are negated throughout.
"""

from dataclasses import dataclass, replace

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import FiniteHorizon, Limits, Problem
from mdp_maint.core.progress import listening
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.evaluate import evaluate_policy, occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem

FEASIBLE = 1e-7
"""The share of a limit by which rounding may exceed it."""
PRECISION = 1e-10
"""Asked of each priced solve, whose objective can be far larger than the one that is wanted."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A policy with what it costs and uses from the start state."""

    policy: Policy
    cost: float
    usage: Floats


class Pricing:
    """Keeps the best bound so far, with the prices and the policy that gave it."""

    def __init__(self, problem: Problem, limits: Limits, profile: Profile) -> None:
        self.problem, self.limits, self.profile = replace(problem, limits=None), limits, profile
        self.sign = -1.0 if problem.process.maximise else 1.0
        self.clock, self.solves = Clock(profile), 0
        self._last: Solution | None = None
        self.prices = np.zeros(len(limits.names))
        self.free = self._solve(self.problem)
        self.bound, self.greedy = self._least(self.free, self.sign), self.free.policy
        largest = abs(limits.usage).max(axis=1).toarray().ravel()
        self.scale: Floats = np.where(limits.at_most != 0, np.abs(limits.at_most), largest)
        self.scale[self.scale == 0] = 1.0

    def best_at(self, prices: Floats) -> Candidate:
        """Return the best policy at these prices, and tighten the bound."""
        process = self.problem.process
        cost = process.cost + self.sign * (prices @ self.limits.usage)
        solution = self._solve(replace(self.problem, process=replace(process, cost=cost)))
        found = self.measured(solution.policy)
        bound = self._least(solution, self.sign) - prices @ self.limits.at_most
        if bound >= self.bound:
            self.bound, self.prices, self.greedy = float(bound), prices, found.policy
        return found

    def thriftiest(self, weights: Floats) -> tuple[Candidate, bool]:
        """Return the policy of least weighted usage, and whether even that is too much."""
        process = replace(self.problem.process, cost=weights @ self.limits.usage, maximise=False)
        criterion = self.problem.criterion
        if isinstance(criterion, FiniteHorizon):
            criterion = replace(criterion, terminal=None)
        solution = self._solve(Problem(process, criterion))
        excess = solution.bounds[0] - weights @ self.limits.at_most
        return self.measured(solution.policy), bool(excess > 10 * PRECISION * weights @ self.scale)

    def measured(self, policy: Policy) -> Candidate:
        process, criterion = self.problem.process, self.problem.criterion
        policy = replace(policy, process=process)
        uses = np.atleast_2d(self.uses(policy)).sum(axis=0)
        cost = float(uses @ process.cost)
        if isinstance(criterion, FiniteHorizon) and criterion.terminal is not None:
            cost = evaluate_policy(policy, criterion).objective
        return Candidate(policy, self.sign * cost, self.limits.usage @ uses)

    def uses(self, policy: Policy) -> Floats:
        with listening(None):
            return occupation(policy, self.problem.criterion, Profile(tolerance=PRECISION))

    def broken(self, usage: Floats) -> Bools:
        return ~(usage <= self.limits.at_most + FEASIBLE * self.scale)

    def closes(self, cost: float, share: float = 1.0) -> bool:
        """Whether ``cost`` is within that share of the tolerance from the bound."""
        rounding = 10 * PRECISION * float(self.prices @ self.scale)
        return cost - self.bound <= share * self.profile.tolerance * abs(cost) + rounding

    def _solve(self, problem: Problem) -> Solution:
        method = "auto" if self.profile.method == "lp" else self.profile.method
        tolerance = min(PRECISION, self.profile.tolerance)
        changes = {"method": method, "tolerance": tolerance, "max_iterations": None}
        profile = self.clock.left(**changes)
        self.solves += 1
        try:
            with listening(None):
                self._last = solve_problem(problem, profile, self._last)
        except InputError as error:
            fault = error.faults[0]
            remedy = f"{fault.remedy}. Limits cannot be what keeps a total finite"
            raise InputError(fault.place, fault.problem, remedy) from None
        return self._last

    @staticmethod
    def _least(solution: Solution, sign: float) -> float:
        return min(sign * bound for bound in solution.bounds)
