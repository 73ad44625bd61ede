"""A program as arrays, and what a back end claims about it."""

import math
from dataclasses import dataclass
from typing import Literal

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
