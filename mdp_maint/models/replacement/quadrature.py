"""The integrals over a stretch of age that every cost is made of.

From age a, let m(s) failures be expected within time s, and let a share h of them end the life.
The unit survives with S = exp(-h m), has M = (1 - S) / h failures, and a cost weighs E = exp(-r s).
The integrands S E and M E are bounded even where the intensity is not. They are summed by
Gauss-Legendre panels in the logarithm of s, cut at fixed levels of both s and m, so that neither a
long tail nor a sudden end is missed. The tests hold the result to `ERROR`.
"""

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.estimation.failures.intensity import Intensity

ERROR = 1e-11
"""A relative allowance for quadrature and rounding."""
NEGLIGIBLE = 250.0
"""The exponent past which nothing is left, even of the heaviest tail allowed."""
STRETCHES_AT_ONCE = 2000

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_TIME_LEVELS = np.linspace(0, 1, 25)
_COUNT_LEVELS = np.array(
    [1e-12, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.04, 0.15, *2.0 ** np.arange(-1, 8)]
)


def failures_within(count: Floats, ending: Floats) -> Floats:
    """Return M from m and h."""
    return np.where(ending > 0, -np.expm1(-ending * count) / ending, count)


def moments(
    intensity: Intensity, interest: float, age: Floats, length: Floats, ending: Floats
) -> Floats:
    """Return the integrals of S E, s S E, M E and s M E over finite lengths, as four rows."""
    sums = np.empty((4, len(age)))
    for first in range(0, len(age), STRETCHES_AT_ONCE):
        part = slice(first, first + STRETCHES_AT_ONCE)
        owner, s, weight = _nodes(intensity, interest, age[part], length[part], ending[part])
        count, h = intensity.count(age[part][owner, None], s), ending[part][owner, None]
        weight *= np.exp(-interest * s)
        alive = weight * np.where(h > 0, np.exp(-h * count), 1.0)
        failed = weight * failures_within(count, h)
        for row, terms in enumerate((alive, alive * s, failed, failed * s)):
            sums[row, part] = np.bincount(owner, terms.sum(axis=1))
    return sums


def _nodes(
    intensity: Intensity, interest: float, age: Floats, length: Floats, ending: Floats
) -> tuple[Ints, Floats, Floats]:
    """Return each panel's stretch, nodes and weights. A short stretch needs just one panel."""
    level = np.minimum(1 / ending, intensity.count(age, length))
    scale = np.minimum(intensity.span(age, 1 / ending), length / np.maximum(1, interest * length))
    first = np.clip(intensity.smooth_span(age) / 2, 1e-16 * scale, scale)
    long = np.flatnonzero((first < length) & (first > 0))
    low, high = np.log(first[long, None]), np.log(length[long, None])
    by_count = np.log(intensity.span(age[long, None], level[long, None] * _COUNT_LEVELS))
    cuts = np.sort(np.hstack([low + (high - low) * _TIME_LEVELS, np.clip(by_count, low, high)]))
    row, column = np.nonzero(np.diff(cuts) > 0)
    start, width = cuts[row, column, None], np.diff(cuts)[row, column, None]
    s = np.exp(start + width * _NODES)
    return (
        np.concatenate([np.arange(len(age)), long[row]]),
        np.vstack([first[:, None] * _NODES, s]),
        np.vstack([first[:, None] * _WEIGHTS, s * width * _WEIGHTS]),
    )
