"""A program as arrays, and the certificates of feasibility, optimality and infeasibility.

The program is: minimise ``c x`` with ``l <= A x <= u`` and ``x`` in a box. By weak duality, for any
multipliers ``y`` and with ``r = c - y A``, every feasible ``x`` has

    c x  =  y (A x) + r x  >=  min of y s over l <= s <= u  +  min of r x over the box.

So wrong multipliers give a weak bound, never a false one. With ``c = 0``, a bound above 0 shows
that no feasible ``x`` exists (Farkas). One allowance is made: where the box is open, an ``r`` that
is lost in the rounding of the terms that make it up counts as 0.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Sparse

FEASIBILITY_TOLERANCE = 1e-7
"""How far a row may be missed, relative to the size of its terms."""
INTEGRALITY_TOLERANCE = 1e-5
"""How far a point may be moved onto whole numbers: as loose as back ends' own tolerances."""
CERTIFICATE_TOLERANCE = 1e-9
"""The share of a sum's terms that counts as 0, which is the tolerance that HiGHS is given."""
TIGHTENING_ROUNDS = 4
"""Of bound propagation. More would only sharpen a bound that is valid already."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Matrix:
    """Minimise ``cost @ x + offset`` with ``rows @ x`` and ``x`` each between two bounds."""

    cost: Floats
    rows: Sparse
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    offset: float = 0.0
    integer: Bools | None = None
    """``None`` for a linear program."""
    basis: Bools | None = None
    """Per column and then per row, whether it is basic where primal simplex is to start."""

    def largest_in_rows(self) -> Floats:
        """Return the size of each row's largest coefficient."""
        largest, entries = np.zeros(self.rows.shape[0]), self.rows.tocoo()
        np.maximum.at(largest, entries.row, np.abs(entries.data))
        return largest

    def integer_columns(self) -> Bools:
        """Return, per column, whether it must be whole."""
        return np.zeros(len(self.cost), bool) if self.integer is None else self.integer

    def dual(self) -> "Matrix | None":
        """Return the dual of "minimise ``c x`` with ``A x <= b`` or ``= b``, and ``x >= 0``".

        It is "minimise ``b y`` with ``y A >= -c``", and its optimum has the other sign. A program
        in any other form gives ``None``.
        """
        rhs, is_equation = self.row_upper, self.row_lower == self.row_upper
        plain_rows = np.isfinite(rhs) & (is_equation | np.isinf(self.row_lower))
        plain_columns = (self.lower == 0) & np.isinf(self.upper)
        if self.integer is not None or not (plain_rows.all() and plain_columns.all()):
            return None
        return Matrix(
            cost=rhs,
            offset=-self.offset,
            rows=self.rows.T.tocsr(),
            row_lower=-self.cost,
            row_upper=self.upper,
            lower=np.where(is_equation, -np.inf, 0.0),
            upper=np.full(len(rhs), np.inf),
        )

    def feasible_point(self, x: Floats | None) -> Floats | None:
        """Return ``x``, moved onto its box and onto whole numbers, if it then meets every row."""
        if x is None or not np.isfinite(x).all():
            return None
        point = np.clip(x, self.lower, self.upper)
        if self.integer is not None:
            point = np.where(self.integer, np.round(point) + 0.0, point)
        moved = np.abs(point - x) > INTEGRALITY_TOLERANCE * np.maximum(1, np.abs(x))
        slack = CERTIFICATE_TOLERANCE
        if (moved | (point < self.lower - slack) | (point > self.upper + slack)).any():
            return None
        activity = self.rows @ point
        size = abs(self.rows) @ np.abs(point) + np.minimum(self.largest_in_rows(), 1.0)
        missed = np.maximum(self.row_lower - activity, activity - self.row_upper)
        return point if (missed <= FEASIBILITY_TOLERANCE * size).all() else None

    def usable_duals(self, duals: Floats) -> Floats:
        """Zero the multipliers that press on a side which their row does not have."""
        side = np.where(duals > 0, self.row_lower, self.row_upper)
        return np.where(np.isfinite(side) & np.isfinite(duals), duals, 0.0)

    def dual_bound(self, duals: Floats) -> tuple[float, float]:
        """Return a lower bound on the optimum, and the size of the terms summed for it."""
        duals = self.usable_duals(duals)
        reduced = self.cost - duals @ self.rows
        size = np.abs(self.cost) + np.abs(duals) @ abs(self.rows)
        noise = CERTIFICATE_TOLERANCE * size + 1e-14 * size.max(initial=0.0)
        corner = np.where(reduced > 0, self.lower, self.upper)
        reduced[np.isinf(corner) & (np.abs(reduced) <= noise)] = 0.0
        if np.isinf(corner[reduced != 0]).any():
            corner = np.where(reduced > 0, *self._implied_box())
        side = np.where(duals > 0, self.row_lower, self.row_upper)
        terms = np.concatenate([_times(duals, side), _times(reduced, corner)])
        return float(terms.sum() + self.offset), float(np.abs(terms).sum())

    def proves_infeasible(self, duals: Floats) -> bool:
        """Whether the multipliers are a Farkas certificate."""
        bound, size = replace(self, cost=0 * self.cost, offset=0.0).dual_bound(duals)
        return bound > CERTIFICATE_TOLERANCE * size

    def phase_one(self) -> Self:
        """Return the elastic program of least total violation, whose duals are the certificate."""
        n_rows, n_columns = self.rows.shape
        largest = self.largest_in_rows()
        slack = sparse.diags_array(np.where(largest > 0, largest, 1.0))
        return replace(
            self,
            cost=np.repeat([0.0, 1.0], [n_columns, 2 * n_rows]),
            offset=0.0,
            rows=sparse.hstack([self.rows, slack, -slack], format="csr"),
            lower=np.append(self.lower, np.zeros(2 * n_rows)),
            upper=np.append(self.upper, np.full(2 * n_rows, np.inf)),
            integer=None,
            basis=None,
        )

    def recession_cone(self) -> Self:
        """Return the program over the directions in which a feasible point can move for ever."""
        return replace(
            self,
            offset=0.0,
            row_lower=np.where(np.isinf(self.row_lower), -np.inf, 0.0),
            row_upper=np.where(np.isinf(self.row_upper), np.inf, 0.0),
            lower=np.where(np.isinf(self.lower), -1.0, 0.0),
            upper=np.where(np.isinf(self.upper), 1.0, 0.0),
            integer=None,
            basis=None,
        )

    def _implied_box(self) -> tuple[Floats, Floats]:
        """Bound propagation: close the box as far as each row implies, given the other bounds."""
        rows = sparse.vstack([self.rows, -self.rows], format="coo")
        rows.eliminate_zeros()
        at_most = np.concatenate([self.row_upper, -self.row_lower])[rows.row]
        lower, upper = self.lower.copy(), self.upper.copy()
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


def _times(factor: Floats, bound: Floats) -> Floats:
    return factor * np.where(factor == 0, 0.0, bound)
