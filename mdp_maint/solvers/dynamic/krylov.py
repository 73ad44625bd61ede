"""Iterative solvers for ``A x = b``, given the product with ``A``."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import report_progress
from mdp_maint.solvers.dynamic.effort import Effort

Product: TypeAlias = Callable[[Floats], Floats]


def dot(a: Floats, b: Floats) -> float:
    """Not through BLAS, whose threads cost more than they give while other work is running."""
    return np.einsum("i,i", a, b)  # type: ignore[no-any-return]


@np.errstate(all="ignore")
def bicgstab(
    product: Product, side: Floats, reduction: float, patience: int, effort: Effort
) -> tuple[Floats, bool]:
    """Return the best solution met, and whether it cuts the residual to ``reduction``.

    It gives up after ``patience`` steps that have not cut the residual to a third.
    """
    x, residual, direction = np.zeros(len(side)), side.copy(), side.copy()
    # A sparse side would soon be orthogonal to the residual, which is a breakdown.
    shadow = side + np.abs(side).mean() * np.random.default_rng(0).random(len(side))
    best, rho = x, dot(shadow, residual)
    least = mark = whole = dot(side, side)
    waited = 0
    while least > reduction**2 * whole and waited < patience and not effort.out_of_time():
        moved = product(direction)
        alpha = rho / dot(shadow, moved)
        residual -= alpha * moved
        x = x + alpha * direction
        if (size := dot(residual, residual)) > reduction**2 * whole:
            turned = product(residual)
            along, length = dot(turned, residual), dot(turned, turned)
            # Sleijpen and van der Vorst (1995): a short step here would spoil the next ones.
            omega = np.copysign(max(abs(along) / length, 0.7 * np.sqrt(size / length)), along)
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


def gmres(product: Product, side: Floats, x: Floats, reduction: float, effort: Effort) -> Floats:
    """Improve ``x`` for as long as that pays: slower than `bicgstab`, but it cannot break down."""
    from scipy.sparse.linalg import LinearOperator, lgmres

    operator = LinearOperator((len(side), len(side)), product, dtype=float)
    carried: list[tuple[Floats, Floats]] = []
    mark, waited = np.inf, 0
    while waited < 20 and not effort.out_of_time():
        x, failed = lgmres(operator, side, x, rtol=reduction, maxiter=1, outer_v=carried)
        if not failed:
            break
        size = float(np.linalg.norm(side - product(x)) / np.linalg.norm(side))
        mark, waited = (size, 0) if size < mark / 2 else (mark, waited + 1)
        report_progress(f"evaluating a policy: residual {size:.1e}")
    return x
