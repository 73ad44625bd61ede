"""Solvers for a sparse system ``A x = b``: BiCGSTAB, LGMRES and LU factorisation.

None gives an error bound. The bounds come from the Bellman residual of what they return.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Sparse
from mdp_maint.core.progress import report_progress
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic.graph import Index, as_index

MIN_COSINE = 0.7
"""Keeps BiCGSTAB's second half-step from being too short (Sleijpen and van der Vorst, 1995)."""
GMRES_PATIENCE = 20
"""Restarts without halving the residual, after which GMRES has stagnated."""
MAX_LU_OPERATIONS = 2e10
"""A few seconds at worst, during which a factorisation cannot be interrupted."""
MAX_ENTRIES = 60_000_000
"""Of each triangular factor, at 12 bytes an entry."""
DENSE_ROW = 10
"""Times the square root of the size. A longer row is ordered last, as in the AMD ordering."""

Product: TypeAlias = Callable[[Floats], Floats]
"""Multiplies a vector by the matrix."""


class CsrArrays(NamedTuple):
    """A square CSR matrix as the kernels read it, possibly with room to spare at the end."""

    starts: Index
    columns: Index
    entries: Floats

    @classmethod
    def of(cls, matrix: Sparse) -> Self:
        """Return the arrays of a CSR matrix, or of the transpose of a CSC one."""
        return cls(as_index(matrix.indptr), as_index(matrix.indices), matrix.data)

    @classmethod
    def empty(cls, size: int, room: int) -> Self:
        """Return a matrix without entries, for a kernel to fill with up to ``room`` of them."""
        return cls(np.zeros(size + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))

    def matrix(self) -> Sparse:
        """Return the SciPy matrix of these arrays."""
        starts, size = self.starts.view(np.int32), len(self.starts) - 1
        arrays = self.entries[: starts[-1]], self.columns[: starts[-1]].view(np.int32), starts
        return sparse.csr_array(arrays, (size, size))

    def transposed(self) -> "CsrArrays":
        """Return a transposed copy."""
        return CsrArrays.of(self.matrix().tocsc())


def dot(a: Floats, b: Floats) -> float:
    """The inner product, without BLAS, whose threads cost more than they give on a busy machine."""
    return np.einsum("i,i", a, b)  # type: ignore[no-any-return]


@np.errstate(all="ignore")
def bicgstab(
    product: Product, rhs: Floats, reduction: float, patience: int, budget: SolverBudget
) -> tuple[Floats, bool]:
    """BiCGSTAB (van der Vorst, 1992): the best solution met, and whether it converged.

    It stops when the residual is cut to ``reduction`` times that of 0, and gives up after
    ``patience`` steps that have not cut it to a third. SciPy's cannot serve: it takes ``rhs``
    itself as the shadow residual, has no safeguard on the half-step, and does not keep its best
    iterate.
    """
    x, residual, direction = np.zeros(len(rhs)), rhs.copy(), rhs.copy()
    # A sparse rhs would soon be orthogonal to the residual, which is a breakdown.
    shadow = rhs + np.abs(rhs).mean() * np.random.default_rng(0).random(len(rhs))
    best, rho = x, dot(shadow, residual)
    least = mark = whole = dot(rhs, rhs)
    waited = 0
    while least > reduction**2 * whole and waited < patience and not budget.out_of_time():
        moved = product(direction)
        alpha = rho / dot(shadow, moved)
        residual -= alpha * moved
        x = x + alpha * direction
        if (size := dot(residual, residual)) > reduction**2 * whole:
            turned = product(residual)
            along, length = dot(turned, residual), dot(turned, turned)
            # A short step here would spoil the next ones.
            shortest = MIN_COSINE * np.sqrt(size / length)
            omega = np.copysign(max(abs(along) / length, shortest), along)
            x += omega * residual
            residual -= omega * turned
            rho, before, size = dot(shadow, residual), rho, dot(residual, residual)
            direction -= omega * moved
            direction *= rho / before * alpha / omega
            direction += residual
        if not np.isfinite(size):
            break
        if size < least:
            best, least = x, size
        mark, waited = (size, 0) if size < mark / 9 else (mark, waited + 1)
        if waited % 10 == 9:
            report_progress(f"evaluating a policy: residual {np.sqrt(least / whole):.1e}")
    return best, bool(least <= reduction**2 * whole)


def gmres(
    product: Product, rhs: Floats, x: Floats, reduction: float, budget: SolverBudget
) -> Floats:
    """LGMRES, by SciPy: slower than `bicgstab`, but it cannot break down.

    It improves ``x`` until the residual is cut to ``reduction`` of ``rhs``, or stagnates.
    """
    from scipy.sparse.linalg import LinearOperator, lgmres

    operator = LinearOperator((len(rhs), len(rhs)), product, dtype=float)
    carried: list[tuple[Floats, Floats]] = []
    mark, waited = np.inf, 0
    while waited < GMRES_PATIENCE and not budget.out_of_time():
        x, failed = lgmres(operator, rhs, x, rtol=reduction, maxiter=1, outer_v=carried)
        if not failed:
            break
        size = float(np.linalg.norm(rhs - product(x)) / np.linalg.norm(rhs))
        mark, waited = (size, 0) if size < mark / 2 else (mark, waited + 1)
        report_progress(f"evaluating a policy: residual {size:.1e}")
    return x


def lu_is_affordable(matrix: Sparse) -> bool:
    """Judge by the envelope in reverse Cuthill-McKee order, which SuperLU's fill seldom exceeds."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    pattern = (abs(matrix) + abs(matrix.T) + sparse.eye_array(matrix.shape[0])).tocsr()
    ordinary = np.diff(pattern.indptr) <= DENSE_ROW * np.sqrt(matrix.shape[0])
    if not ordinary.any():
        return bool(matrix.shape[0] ** 3 / 3 <= MAX_LU_OPERATIONS)
    pattern = pattern[ordinary][:, ordinary]
    place = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    earliest = np.minimum.reduceat(place[pattern.indices], pattern.indptr[:-1])
    width = place - earliest + float((~ordinary).sum())
    return bool((width**2).sum() <= MAX_LU_OPERATIONS and width.sum() <= MAX_ENTRIES)


def lu_solver(
    matrix: Sparse | Floats, border: Floats | None, transposed: bool
) -> Callable[[Floats], tuple[Floats, float]]:
    """Return a solver, by LU, for the matrix with ``border`` added to its last column, or row."""
    n = matrix.shape[0]
    unit = 0.0 if border is None else 1 / (border.max() or 1.0)
    # A full column fills nothing in, but a full row can, so the transpose is what is factorised.
    matrix = matrix.T if transposed else matrix
    if isinstance(matrix, np.ndarray):
        if border is not None:
            matrix[:, -1] += unit * border
        inverse = partial(np.linalg.solve, matrix.T if transposed else matrix)
    else:
        from scipy.sparse.linalg import splu

        if border is not None:
            places = np.arange(n), np.full(n, n - 1)
            matrix = matrix + sparse.csr_array((unit * border, places), (n, n))
        try:
            inverse = partial(splu(matrix.tocsc()).solve, trans="T" if transposed else "N")
        except RuntimeError:  # singular
            return lambda rhs: (rhs * np.nan, np.nan)

    def solve(rhs: Floats) -> tuple[Floats, float]:
        if transposed and border is not None:
            rhs = (np.arange(n) == n - 1).astype(float)
        try:
            x = inverse(rhs)
        except np.linalg.LinAlgError:
            return rhs * np.nan, np.nan
        return x, unit * float(x[-1])

    return solve
