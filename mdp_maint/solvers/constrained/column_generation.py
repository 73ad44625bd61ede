"""Column generation (Dantzig and Wolfe, 1960): a master program mixes the policies found so far.

Its duals are the prices at which dynamic programming looks for the next policy. While no mixture
meets the limits, its Farkas certificate takes their place. With several limits the duals swing, so
they are smoothed towards the best prices so far (Wentges, 1997). It stops when the Lagrangian bound
has met the mixture's cost, or no better policy is found. Those two enclose the optimum.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import report_progress
from mdp_maint.core.wording import number
from mdp_maint.solvers.bridge.backends import with_highs_options
from mdp_maint.solvers.bridge.matrix import Matrix
from mdp_maint.solvers.bridge.solve import solve_matrix
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.constrained.lagrangian import PolicyColumn, PricingProblem
from mdp_maint.solvers.profile import Profile

SMOOTHING = 0.7
"""The weight of the best prices so far. More damps the swings, but more trials find nothing."""
MIN_LIMITS_TO_SMOOTH = 3
"""With fewer, the duals swing too little to repay the extra solves."""
GAP_SHARE = 0.01
"""Of the tolerance. Closing the gap further than is asked makes the prices exact too."""
TIE_BREAKING_FACTOR = 1 + 1e-9
"""At prices this much higher a tie goes to the policy that uses less, whose bound is sharper."""
COLUMNS_PER_LIMIT, SPARE_COLUMNS = 4, 40
"""The recent columns that are kept though unused, so that they need not be generated again."""
MAX_EXACT_ROWS = 8
"""The whole numbers grow by some hundred bits with each row."""
HIGHEST_PRICE = Fraction(10**250)
"""A higher one could overflow when it is multiplied by a usage."""
WIDEST_ROW = 1e6
"""The ratio of entries that the back end can still tell apart."""

ViolationOf: TypeAlias = Callable[[PolicyColumn], Floats]
"""Gives the violations that the master is to take a policy to have."""


class MasterSolution(NamedTuple):
    """The solution of the restricted master problem, or its certificate of infeasibility."""

    shares: Floats | None
    """Of each column; ``None`` if no mixture meets the rows."""
    prices: Floats
    """Of each row: its dual, or else its weight in a sum that every column violates."""


class PolicyMixture(NamedTuple):
    """The best mixture found: each policy with its share, their cost, and the master's duals."""

    parts: list[tuple[float, PolicyColumn]]
    cost: float
    prices: Floats


class DantzigWolfeMaster:
    """The columns generated so far, and the loop that adds to them."""

    def __init__(self, pricing: PricingProblem, columns: list[PolicyColumn]) -> None:
        self.pricing, self.columns = pricing, columns
        self.budget = replace(SolverBudget.of(pricing.profile), clock=pricing.clock)
        """Its iterations are the rounds of pricing."""
        self.conflict: Floats | None = None
        """Weights on the limits that prove that they cannot all be met."""

    def search(self, violation_of: ViolationOf, aim: float = GAP_SHARE) -> PolicyMixture | None:
        """Return the best mixture that violates no limit, or ``None`` if none is found."""
        pricing, best = self.pricing, None
        while True:
            costs = np.array([each.cost for each in self.columns])
            violation = np.array([violation_of(each) for each in self.columns]).T
            if (mixture := solve_restricted_master(costs, violation, pricing.profile)) is None:
                return best
            shares, prices = mixture
            if shares is not None:
                parts = [(s, c) for s, c in zip(shares, self.columns, strict=True) if s > 0]
                best = PolicyMixture(parts, float(shares @ costs), prices)
                if pricing.gap_is_closed(best.cost, aim):
                    return best
                report_progress(f"within {number(best.cost - pricing.bound, 2)} of the optimum")
                self._drop_unused(shares)
            if self.budget.exhausted():
                return best
            self.budget.iterations += 1
            improve = self._lower_violation if shares is None else self._lower_cost
            if improve(violation_of, prices):
                continue
            if self.conflict is not None or (best and pricing.gap_is_closed(best.cost)):
                return best
            if not pricing.tighten_tolerance():
                if best:
                    pricing.solve_at(TIE_BREAKING_FACTOR * prices)
                return best

    def _lower_violation(self, violation_of: ViolationOf, weights: Floats) -> bool:
        report_progress(f"meeting the limits: {len(self.columns)} policies tried")
        found, impossible = self.pricing.farkas_pricing(weights)
        if impossible:
            self.conflict = weights
        return not impossible and self._add(found, lambda each: float(weights @ violation_of(each)))

    def _lower_cost(self, violation_of: ViolationOf, prices: Floats) -> bool:
        pricing = self.pricing

        def priced(column: PolicyColumn) -> float:
            return column.cost + float(prices @ violation_of(column))

        near = SMOOTHING * pricing.prices + (1 - SMOOTHING) * prices
        trials = [near, prices] if len(prices) >= MIN_LIMITS_TO_SMOOTH else [prices]
        return any(self._add(pricing.solve_at(trial), priced) for trial in trials)

    def _add(self, found: PolicyColumn, priced: Callable[[PolicyColumn], float]) -> bool:
        """Keep a policy if it beats all the others by more than rounding."""
        best = min(map(priced, self.columns))
        is_new = priced(found) < best - self.pricing.rows.rounding * abs(best)
        if is_new:
            self.columns.append(found)
        return is_new

    def _drop_unused(self, shares: Floats) -> None:
        """Drop the oldest of the unused policies, each of which is as large as the process."""
        recent = len(shares) - COLUMNS_PER_LIMIT * len(self.pricing.prices) - SPARE_COLUMNS
        self.columns = [c for i, c in enumerate(self.columns) if shares[i] or i >= recent]


def solve_restricted_master(
    costs: Floats, violation: Floats, profile: Profile
) -> MasterSolution | None:
    """Return the least costly mixture of columns that violates no row; ``None`` on a failure.

    With few rows it is solved by the dual simplex method in whole numbers (Edmonds, 1967), so that
    a violation of 1e-30 counts as one, which it would not for SciPy's ``linprog``. With many it
    goes to the back end, whose tolerance is about 1e-7 of each row's largest entry; the policy that
    comes of it is checked afterwards in any case.
    """
    breakable, prices = (violation > 0).any(axis=1), np.zeros(len(violation))
    if breakable.sum() <= MAX_EXACT_ROWS:
        found: MasterSolution | None = _exact_dual_simplex(costs, violation[breakable])
    else:
        found = _by_backend(costs, violation[breakable], profile)
    if found is None:
        return None
    prices[breakable] = found.prices
    return MasterSolution(found.shares, prices)


def _exact_dual_simplex(costs: Floats, violation: Floats) -> MasterSolution:
    """Pivot from the cheapest column by Bland's rule, in a tableau scaled by ``divisor``."""
    rows, count = violation.shape
    given = [[Fraction(x) for x in row] for row in (costs, *violation)]
    units = [max(x.denominator for x in row) for row in given]
    # Rows: the cost, the violations, the sum of the shares. Columns: shares, slacks, the rhs.
    tableau = np.zeros((rows + 2, count + rows + 1), object)
    for row, (entries, unit) in enumerate(zip(given, units, strict=True)):
        tableau[row, :count] = [int(x * unit) for x in entries]
    tableau[1:-1, count:-1] = np.eye(rows, dtype=int)
    tableau[-1, :count] = tableau[-1, -1] = 1
    basis = {row: count + row - 1 for row in range(1, rows + 1)}
    row, column, divisor = rows + 1, int(costs.argmin()), 1
    while True:
        pivot = tableau[row].copy() if tableau[row, column] > 0 else -tableau[row]
        tableau = (tableau * pivot[column] - np.outer(tableau[:, column], pivot)) // divisor
        tableau[row], basis[row], divisor = pivot, column, pivot[column]
        if not (short := [row for row in basis if tableau[row, -1] < 0]):
            break
        row = min(short, key=basis.__getitem__)
        if not (entering := np.flatnonzero(tableau[row, :-1] < 0).tolist()):
            weights = tableau[row, count:-1] * np.array(units[1:], object)
            return MasterSolution(None, (weights / weights.max()).astype(float))
        column = min(entering, key=lambda j: Fraction(tableau[0, j], -tableau[row, j]))
    values = np.zeros(count + rows, object)
    values[list(basis.values())] = tableau[list(basis), -1]
    duals = tableau[0, count:-1] * np.array(units[1:], object)
    prices = [float(min(Fraction(dual, divisor * units[0]), HIGHEST_PRICE)) for dual in duals]
    return MasterSolution((values[:count] / divisor).astype(float), np.array(prices))


def _by_backend(costs: Floats, violation: Floats, profile: Profile) -> MasterSolution | None:
    """Minimise the cost; if no mixture is feasible, minimise the worst violation for its duals."""
    rows, count = violation.shape
    # Where no column has room to spare, the least violation must count as much as any other.
    least = violation.min(axis=1, where=violation > 0, initial=np.inf)
    scale = np.where((violation >= 0).all(axis=1), least, np.abs(violation).max(axis=1))
    scaled = np.minimum(violation / scale[:, None], WIDEST_ROW)
    unhurried = profile.model_copy(update={"time_limit": None, "max_iterations": None})

    def solved(cost: Floats, max_violation: float) -> tuple[Floats, Floats] | None:
        matrix = Matrix(
            cost=cost,
            rows=sparse.csr_array(np.block([[scaled, -np.ones((rows, 1))], [np.ones(count), 0]])),
            row_lower=np.append(np.full(rows, -np.inf), 1),
            row_upper=np.append(np.zeros(rows), 1),
            lower=np.zeros(count + 1),
            upper=np.append(np.full(count, 2.0), max_violation),
        )
        found = solve_matrix(matrix, with_highs_options(unhurried, {"presolve": "off"}))
        if found.x is None or found.multipliers is None:
            return None
        return np.maximum(found.x[:count], 0), np.maximum(-found.multipliers[:-1], 0) / scale

    if found := solved(np.append(costs, 0), 0.0):
        return MasterSolution(*found)
    found = solved(np.append(0 * costs, 1), np.inf)
    return None if found is None else MasterSolution(None, found[1])
