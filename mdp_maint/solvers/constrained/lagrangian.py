"""Lagrangian relaxation: dynamic programming with the limits priced into the costs.

For any prices (multipliers) ``y >= 0``, no policy that meets the limits costs less than

    least of (cost + y usage) over all policies  -  y at_most,

and if the least of ``y usage`` alone exceeds ``y at_most``, no policy meets them (Altman, 1999).
Poor prices give a weak bound, never a false one. Rewards are negated throughout.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Sparse
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, FiniteHorizon, Problem, SideConstraints
from mdp_maint.core.progress import listening
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.dynamic.solve import solve_dynamic
from mdp_maint.solvers.dynamic.system import EPSILON
from mdp_maint.solvers.evaluate import evaluate_policy, occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution, within_tolerance

MIN_ROUNDINGS = 16
"""The rounding errors that a usage is taken to hold. More states add more, as in a random walk."""
PRICING_TOLERANCE = 1e-10
"""Asked of each priced solve, whose objective can be far larger than the one that is wanted."""
FINEST_TOLERANCE = 4 * EPSILON
"""Asked instead once the search has stalled. No solve attains it, so each does all it can."""
ZERO_TOLERANCE = 1e-12
"""No relative tolerance can be met at 0. It is then a share of the optimum without limits."""


@dataclass(frozen=True, eq=False)
class LimitRows:
    """The limits as rows over the frequencies ``x``, so written that rounding hides little.

    A policy violates them by ``usage @ x - at_most``, give or take ``error @ x``. Under the average
    criterion each limit is moved into its usage, which then has a limit of 0. An uptime of at least
    1 thus becomes a downtime of at most 0, and the rarest failure breaks it.
    """

    usage: Sparse
    at_most: Floats
    error: Sparse
    rounding: float
    """The relative error of a sum of frequencies."""

    @classmethod
    def of(cls, problem: Problem, limits: SideConstraints) -> Self:
        """Return the rows of these limits under the problem's criterion."""
        process, criterion = problem.process, problem.criterion
        steps = criterion.horizon if isinstance(criterion, FiniteHorizon) else 1
        rounding = EPSILON * (MIN_ROUNDINGS + math.sqrt(steps * process.n_states))
        if not isinstance(criterion, Average) or not limits.at_most.any():
            return cls(limits.usage, limits.at_most, rounding * abs(limits.usage), rounding)
        time = process.durations
        allowed = np.outer(limits.at_most, time)
        usage = limits.usage.toarray() - allowed
        error = rounding * np.abs(usage) + EPSILON * np.abs(allowed)
        exact_product = _is_power_of_two(limits.at_most)[:, None] | _is_power_of_two(time)
        error[(usage == 0) & exact_product] = 0
        return cls(sparse.csr_array(usage), 0 * limits.at_most, sparse.csr_array(error), rounding)

    def priced(self, prices: Floats) -> tuple[Floats, float]:
        """Return the priced usage of each choice, rounded down, and that of the limits, up."""
        terms = prices * self.at_most
        allowance = math.fsum(terms) + 2 * EPSILON * float(np.abs(terms).sum())
        return prices @ self.usage - prices @ self.error, allowance


def _is_power_of_two(numbers: Floats) -> Bools:
    """Return whether each is a power of two, by which a product is exact."""
    return np.asarray(np.abs(np.frexp(numbers)[0]) == 0.5)


@dataclass(frozen=True, eq=False)
class PolicyColumn:
    """A column of the master problem: a policy, with its cost and usage from the start state."""

    policy: Policy
    cost: float
    usage: Floats
    violation: Floats
    """Usage less limit, for each limit; negative where there is slack."""
    error: Floats
    """Of each violation, from rounding."""


class PricingProblem:
    """The Lagrangian subproblem. Keeps the best bound so far, with its prices and policy."""

    def __init__(self, problem: Problem, limits: SideConstraints, profile: Profile) -> None:
        self.problem = replace(problem, constraints=None)
        self.limits, self.profile = limits, profile
        self.rows = LimitRows.of(problem, limits)
        self.sign = -1.0 if problem.process.maximise else 1.0
        self.clock, self.solves = Clock(profile), 0
        self.tolerance = min(PRICING_TOLERANCE, profile.tolerance)
        self._last: Solution | None = None
        self.prices = np.zeros(len(limits.names))
        self.unconstrained = first = self._solve(self.problem)
        self.bound, self.greedy = self.as_costs(first.bounds)[0], first.policy

    def solve_at(self, prices: Floats) -> PolicyColumn:
        """Return the best policy at these prices, and tighten the bound."""
        process, (usage, allowance) = self.problem.process, self.rows.priced(prices)
        priced = replace(process, cost=process.cost + self.sign * usage)
        solution = self._solve(replace(self.problem, process=priced))
        found = self.column_of(solution.policy)
        bound = self.as_costs(solution.bounds)[0] - allowance
        if (bound := bound - EPSILON * abs(bound)) >= self.bound:
            self.bound, self.prices, self.greedy = bound, prices, found.policy
        return found

    def farkas_pricing(self, weights: Floats) -> tuple[PolicyColumn, bool]:
        """Return the policy of least weighted usage, and whether that proves infeasibility."""
        usage, allowance = self.rows.priced(weights)
        solution = self._solve(self.problem.counting(usage))
        return self.column_of(solution.policy), solution.bounds[0] > allowance

    def column_of(self, policy: Policy) -> PolicyColumn:
        """Return a policy's cost and usage, measured by its occupation measure."""
        process, criterion, rows = self.problem.process, self.problem.criterion, self.rows
        policy = replace(policy, process=process)
        frequency = np.atleast_2d(self.frequencies(policy)).sum(axis=0)
        cost = float(frequency @ process.cost)
        if isinstance(criterion, FiniteHorizon) and criterion.terminal is not None:
            cost = evaluate_policy(policy, criterion).objective
        over, error = rows.usage @ frequency - rows.at_most, rows.error @ frequency
        return PolicyColumn(policy, self.sign * cost, self.limits.usage @ frequency, over, error)

    def frequencies(self, policy: Policy) -> Floats:
        """Return a policy's occupation measure, without reporting progress."""
        with listening(None):
            return occupation(policy, self.problem.criterion)

    def gap_is_closed(self, cost: float, share: float = 1.0) -> bool:
        """Whether ``cost`` is within that share of the tolerance from the bound."""
        if -math.inf < self.bound <= 0 <= cost:
            size = float(np.nan_to_num(abs(self.unconstrained.objective)))
            return cost - self.bound <= ZERO_TOLERANCE * size
        return within_tolerance(self.bound, cost, share * self.profile.tolerance)

    def tighten_tolerance(self) -> bool:
        """Ask for the finest tolerance from now on, and say whether that is a change."""
        before, self.tolerance = self.tolerance, min(self.tolerance, FINEST_TOLERANCE)
        return self.tolerance < before

    def as_costs(self, bounds: tuple[float, float]) -> tuple[float, float]:
        """Turn bounds on the objective into bounds on a cost, or back."""
        return bounds if self.sign > 0 else (0.0 - bounds[1], 0.0 - bounds[0])

    def _solve(self, problem: Problem) -> Solution:
        method = "auto" if self.profile.method == "lp" else self.profile.method
        profile = self.clock.left(method=method, tolerance=self.tolerance, max_iterations=None)
        self.solves += 1
        try:
            with listening(None):
                self._last = solve_dynamic(problem, profile, self._last)
        except InputError as error:
            fault = error.faults[0]
            if self.solves > 1:
                what = "a cycle that can be reached from here lowers a limited amount without end"
                remedy = "correct the cycle, or use a horizon, or a discount with durations"
                raise InputError(fault.place, what, remedy) from None
            remedy = f"{fault.remedy}. Limits cannot be what keeps a total finite"
            raise InputError(fault.place, fault.problem, remedy) from None
        return self._last
