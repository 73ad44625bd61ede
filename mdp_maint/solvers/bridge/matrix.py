"""A program as arrays, and what a back end claims about it."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Sparse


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

    def dual(self) -> "Matrix | None":
        """Return the dual of "minimise ``c x`` with ``A x <= b`` or ``= b``, and ``x >= 0``".

        It is "minimise ``b y`` with ``y A >= -c``", and its optimum has the other sign. A program
        in any other form gives ``None``.
        """
        side, is_equation = self.row_upper, self.row_lower == self.row_upper
        plain_rows = np.isfinite(side) & (is_equation | np.isinf(self.row_lower))
        plain_columns = (self.lower == 0) & np.isinf(self.upper)
        if self.integer is not None or not (plain_rows.all() and plain_columns.all()):
            return None
        return Matrix(
            cost=side,
            offset=-self.offset,
            rows=self.rows.T.tocsr(),
            row_lower=-self.cost,
            row_upper=self.upper,
            lower=np.where(is_equation, -np.inf, 0.0),
            upper=np.full(len(side), np.inf),
        )


@dataclass(frozen=True, eq=False)
class Claim:
    """What a back end says, before any of it has been checked."""

    ending: Literal["optimal", "stopped", "no optimum", "failed"]
    """``no optimum`` is infeasible or unbounded: which, if either, is settled by certificate."""
    words: str
    x: Floats | None = None
    duals: Floats | None = None
    search_bound: float = -math.inf
    iterations: int = 0
