"""The restricted master problem: the least costly mixture of columns with no excess in any row.

With few rows it is solved by the dual simplex method in whole numbers (Edmonds, 1967), so that an
excess of 1e-30 counts as one. With many it goes to the back end, whose tolerance is about 1e-7 of
each row's largest entry; the policy that comes of it is checked afterwards in any case.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.bridge import Matrix, solve_matrix
from mdp_maint.solvers.lp.budget import tuned
from mdp_maint.solvers.profile import Profile

MAX_EXACT_ROWS = 8
"""The whole numbers grow by some hundred bits with each row."""
HIGHEST_PRICE = Fraction(10**250)
"""A higher one could overflow when it is multiplied by a usage."""
WIDEST_ROW = 1e6
"""The ratio of entries that the back end can still tell apart."""


class Mixture(NamedTuple):
    shares: Floats | None
    """Of each column; ``None`` if no mixture meets the rows."""
    prices: Floats
    """Of each row: its dual, or else its weight in a sum in which every column has an excess."""


def best_mixture(costs: Floats, excess: Floats, profile: Profile) -> Mixture | None:
    """Solve for ``excess`` of rows by columns. Return ``None`` if the back end fails."""
    breakable, prices = (excess > 0).any(axis=1), np.zeros(len(excess))
    if breakable.sum() <= MAX_EXACT_ROWS:
        found: Mixture | None = _exactly(costs, excess[breakable])
    else:
        found = _by_backend(costs, excess[breakable], profile)
    if found is None:
        return None
    prices[breakable] = found.prices
    return Mixture(found.shares, prices)


def _exactly(costs: Floats, excess: Floats) -> Mixture:
    """Pivot from the cheapest column by Bland's rule, in a tableau scaled by ``divisor``."""
    rows, count = excess.shape
    given = [[Fraction(x) for x in row] for row in (costs, *excess)]
    units = [max(x.denominator for x in row) for row in given]
    # Rows: the cost, the excesses, the sum of the shares. Columns: shares, slacks, the right side.
    tableau = np.zeros((rows + 2, count + rows + 1), object)
    tableau[:-1, :count] = [
        [int(x * unit) for x in row] for row, unit in zip(given, units, strict=True)
    ]
    tableau[1:-1, count:-1] = np.eye(rows, dtype=int)
    tableau[-1, :count] = tableau[-1, -1] = 1
    basis = {row: count + row - 1 for row in range(1, rows + 1)}
    row, column, divisor = rows + 1, int(costs.argmin()), 1
    while True:
        pivot = tableau[row] * (1 if tableau[row, column] > 0 else -1)
        tableau = (tableau * pivot[column] - np.outer(tableau[:, column], pivot)) // divisor
        tableau[row], basis[row], divisor = pivot, column, pivot[column]
        if not (short := [row for row in basis if tableau[row, -1] < 0]):
            break
        row = min(short, key=basis.__getitem__)
        if not (entering := np.flatnonzero(tableau[row, :-1] < 0).tolist()):
            weights = tableau[row, count:-1] * np.array(units[1:], object)
            return Mixture(None, (weights / weights.max()).astype(float))
        column = min(entering, key=lambda j: Fraction(tableau[0, j], -tableau[row, j]))
    values = np.zeros(count + rows, object)
    values[list(basis.values())] = tableau[list(basis), -1]
    duals = tableau[0, count:-1] * np.array(units[1:], object)
    prices = [float(min(Fraction(dual, divisor * units[0]), HIGHEST_PRICE)) for dual in duals]
    return Mixture((values[:count] / divisor).astype(float), np.array(prices))


def _by_backend(costs: Floats, excess: Floats, profile: Profile) -> Mixture | None:
    """Lower the worst excess to 0, and then the cost."""
    rows, count = excess.shape
    # Where no column has room to spare, the least excess must count as much as any other.
    least = excess.min(axis=1, where=excess > 0, initial=np.inf)
    scale = np.where((excess >= 0).all(axis=1), least, np.abs(excess).max(axis=1))
    scaled = np.minimum(excess / scale[:, None], WIDEST_ROW)
    unhurried = profile.model_copy(update={"time_limit": None, "max_iterations": None})

    def solved(cost: Floats, most_excess: float) -> tuple[Floats, Floats] | None:
        matrix = Matrix(
            cost=cost,
            rows=sparse.csr_array(np.block([[scaled, -np.ones((rows, 1))], [np.ones(count), 0]])),
            row_lower=np.append(np.full(rows, -np.inf), 1),
            row_upper=np.append(np.zeros(rows), 1),
            lower=np.zeros(count + 1),
            upper=np.append(np.full(count, 2.0), most_excess),
        )
        found = solve_matrix(matrix, tuned(unhurried, {"presolve": "off"}))
        if found.x is None or found.multipliers is None:
            return None
        return np.maximum(found.x[:count], 0), np.maximum(-found.multipliers[:-1], 0) / scale

    if found := solved(np.append(costs, 0), 0.0):
        return Mixture(*found)
    found = solved(np.append(0 * costs, 1), np.inf)
    return None if found is None else Mixture(None, found[1])
