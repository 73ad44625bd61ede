"""Direct solution of a policy's equations, and whether it can be afforded."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Sparse

MAX_OPERATIONS = 2e10
"""A few seconds at worst, during which a factorisation cannot be interrupted."""
MAX_ENTRIES = 6e7


def affordable(matrix: Sparse) -> bool:
    """Judge by the envelope in a banded order, which a fill-reducing order seldom exceeds."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    pattern = (abs(matrix) + abs(matrix.T) + sparse.eye_array(matrix.shape[0])).tocsr()
    ordinary = np.diff(pattern.indptr) <= 10 * np.sqrt(matrix.shape[0])
    if not ordinary.any():
        return bool(matrix.shape[0] ** 3 / 3 <= MAX_OPERATIONS)
    pattern = pattern[ordinary][:, ordinary]
    place = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    earliest = np.minimum.reduceat(place[pattern.indices], pattern.indptr[:-1])
    width = place - earliest + float((~ordinary).sum())
    return bool((width**2).sum() <= MAX_OPERATIONS and width.sum() <= MAX_ENTRIES)


def factorised(
    matrix: Sparse | Floats, border: Floats | None, transposed: bool
) -> Callable[[Floats], tuple[Floats, float]]:
    """Return a solver for the matrix with ``border`` added to its last column, or row."""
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
            return lambda side: (side * np.nan, np.nan)

    def solve(side: Floats) -> tuple[Floats, float]:
        if transposed and border is not None:
            side = 1.0 * (np.arange(n) == n - 1)
        try:
            x = inverse(side)
        except np.linalg.LinAlgError:
            return side * np.nan, np.nan
        return x, unit * float(x[-1])

    return solve
