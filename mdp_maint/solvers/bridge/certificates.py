"""Checks on a back end's claims, in plain arithmetic.

The program is: minimise ``c x`` with ``l <= A x <= u`` and ``x`` in a box. For any multipliers
``y`` and with ``r = c - y A``, every feasible ``x`` has

    c x  =  y (A x) + r x  >=  min of y s over l <= s <= u  +  min of r x over the box.

So wrong multipliers give a weak bound, never a false one. With ``c = 0``, a bound above 0 shows
that no feasible ``x`` exists (Farkas). One allowance is made: where the box is open, an ``r`` that
is lost in the rounding of the terms that make it up counts as 0.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.bridge.matrix import Matrix

FEASIBLE = 1e-7
"""How far a row may be missed, relative to the size of its terms."""
INTEGRAL = 1e-5
ROUNDING = 1e-9
TIGHTENING_ROUNDS = 4


def feasible_point(matrix: Matrix, x: Floats | None) -> Floats | None:
    """Return ``x``, moved onto its box and onto whole numbers, if it then meets every row."""
    if x is None or not np.isfinite(x).all():
        return None
    point = np.clip(x, matrix.lower, matrix.upper)
    if matrix.integer is not None:
        point = np.where(matrix.integer, np.round(point) + 0.0, point)
    moved = np.abs(point - x) > INTEGRAL * np.maximum(1, np.abs(x))
    if (moved | (point < matrix.lower - ROUNDING) | (point > matrix.upper + ROUNDING)).any():
        return None
    activity = matrix.rows @ point
    size = abs(matrix.rows) @ np.abs(point) + np.minimum(largest_in_rows(matrix), 1.0)
    missed = np.maximum(matrix.row_lower - activity, activity - matrix.row_upper)
    return point if (missed <= FEASIBLE * size).all() else None


def largest_in_rows(matrix: Matrix) -> Floats:
    largest = np.zeros(matrix.rows.shape[0])
    entries = matrix.rows.tocoo()
    np.maximum.at(largest, entries.row, np.abs(entries.data))
    return largest


def usable_duals(matrix: Matrix, duals: Floats) -> Floats:
    """Zero the multipliers that press on a side which their row does not have."""
    side = np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    return np.where(np.isfinite(side) & np.isfinite(duals), duals, 0.0)


def dual_bound(matrix: Matrix, duals: Floats) -> tuple[float, float]:
    """Return a lower bound on the optimum, and the size of the terms that were summed for it."""
    duals = usable_duals(matrix, duals)
    reduced = matrix.cost - duals @ matrix.rows
    size = np.abs(matrix.cost) + np.abs(duals) @ abs(matrix.rows)
    noise = ROUNDING * size + 1e-14 * size.max(initial=0.0)
    corner = np.where(reduced > 0, matrix.lower, matrix.upper)
    reduced[np.isinf(corner) & (np.abs(reduced) <= noise)] = 0.0
    if np.isinf(corner[reduced != 0]).any():
        corner = np.where(reduced > 0, *_implied_box(matrix))
    side = np.where(duals > 0, matrix.row_lower, matrix.row_upper)
    terms = np.concatenate([_times(duals, side), _times(reduced, corner)])
    return float(terms.sum() + matrix.offset), float(np.abs(terms).sum())


def proves_infeasible(matrix: Matrix, duals: Floats) -> bool:
    bound, size = dual_bound(replace(matrix, cost=0 * matrix.cost, offset=0.0), duals)
    return bound > ROUNDING * size


def elastic(matrix: Matrix) -> Matrix:
    """Return the phase-one program: least total miss of the rows. Its duals are the certificate."""
    n_rows, n_columns = matrix.rows.shape
    largest = largest_in_rows(matrix)
    slack = sparse.diags_array(np.where(largest > 0, largest, 1.0))
    return replace(
        matrix,
        cost=np.repeat([0.0, 1.0], [n_columns, 2 * n_rows]),
        offset=0.0,
        rows=sparse.hstack([matrix.rows, slack, -slack], format="csr"),
        lower=np.append(matrix.lower, np.zeros(2 * n_rows)),
        upper=np.append(matrix.upper, np.full(2 * n_rows, np.inf)),
        integer=None,
        basis=None,
    )


def directions(matrix: Matrix) -> Matrix:
    """Return the program over the directions in which a feasible point can move for ever."""
    return replace(
        matrix,
        offset=0.0,
        row_lower=np.where(np.isinf(matrix.row_lower), -np.inf, 0.0),
        row_upper=np.where(np.isinf(matrix.row_upper), np.inf, 0.0),
        lower=np.where(np.isinf(matrix.lower), -1.0, 0.0),
        upper=np.where(np.isinf(matrix.upper), 1.0, 0.0),
        integer=None,
        basis=None,
    )


def _times(factor: Floats, bound: Floats) -> Floats:
    return factor * np.where(factor == 0, 0.0, bound)


def _implied_box(matrix: Matrix) -> tuple[Floats, Floats]:
    """Close the box as far as single rows imply, each given the bounds on its other variables."""
    rows = sparse.vstack([matrix.rows, -matrix.rows], format="coo")
    rows.eliminate_zeros()
    at_most = np.concatenate([matrix.row_upper, -matrix.row_lower])[rows.row]
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    rising = rows.data > 0
    for _ in range(TIGHTENING_ROUNDS):
        least = rows.data * np.where(rising, lower[rows.col], upper[rows.col])
        is_open = np.isinf(least)
        least[is_open] = 0.0
        others = np.bincount(rows.row, least)[rows.row] - least
        known = np.bincount(rows.row, is_open)[rows.row] == is_open
        implied = (at_most - others) / rows.data
        np.minimum.at(upper, rows.col[known & rising], implied[known & rising])
        np.maximum.at(lower, rows.col[known & ~rising], implied[known & ~rising])
    return lower, upper
