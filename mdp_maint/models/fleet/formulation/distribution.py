"""The exact (Poisson-binomial) distribution of the number of units in the yard, and its moments.

It is built by convolution, one unit at a time. That sums positive terms only, so a small tail keeps
its digits. SciPy's `poisson_binom` is several times slower, and `scipy.stats` is slow to import.
"""

from collections.abc import Sequence

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.compiled import kernel

NEGLIGIBLE = 1e-35
"""Probabilities below this are dropped from the ends of a distribution, to keep it short."""


def poisson_binomial(unavailability: Floats, counts: Ints) -> Floats:
    """Return the probability of 0, 1, 2, ... units in the yard. Both arguments are by group."""
    pmf = np.zeros(int(counts.sum()) + 1)
    _convolve(np.array(unavailability, np.float64), np.array(counts, np.int64), pmf)
    return pmf


def upper_tails(unavailability: Floats, counts: Ints, max_down: Sequence[int]) -> Floats:
    """Return, for each of ``max_down`` and each checkpoint, the probability of more in the yard.

    ``unavailability`` is by group and checkpoint; ``counts`` is by group, or by both.
    """
    by_checkpoint = np.array(unavailability.T, np.float64, order="C")
    units = np.array(np.broadcast_to(counts.T, by_checkpoint.shape), np.int64, order="C")
    limits = np.array(max_down, np.int64)
    tails = np.empty((len(by_checkpoint), len(limits)))
    pmf = np.empty(units.sum(axis=1).max() + 1)
    for t in range(len(tails)):
        _fill_tails(by_checkpoint[t], units[t], limits, pmf, tails[t])
    return tails.T


def moments(units: Floats | Ints, unavailability: Floats) -> tuple[Floats, Floats]:
    """Return the mean and variance of the number in the yard, by checkpoint."""
    return units @ unavailability, units @ (unavailability * (1 - unavailability))


def z_scores(tails: Floats) -> Floats:
    """Return the standard normal quantiles that leave these upper tails, clipped to be finite."""
    from scipy.special import ndtri

    return np.asarray(-ndtri(np.clip(tails, 1e-18, 1 - 1e-9)))


@kernel
def add_unit(pmf: Floats, low: int, high: int, unavailability: float) -> tuple[int, int]:
    """Add a unit to a distribution that is 0 outside ``low`` to ``high``; return its new ends."""
    pmf[high + 1] = 0.0
    for i in range(high + 1, low, -1):
        pmf[i] = pmf[i] * (1 - unavailability) + pmf[i - 1] * unavailability
    pmf[low] *= 1 - unavailability
    high += 1
    while pmf[high] < NEGLIGIBLE:
        pmf[high] = 0.0
        high -= 1
    while pmf[low] < NEGLIGIBLE:
        pmf[low] = 0.0
        low += 1
    return low, high


@kernel
def _convolve(unavailability: Floats, counts: Ints, pmf: Floats) -> tuple[int, int]:
    pmf[0] = 1.0
    low = high = int(np.int64(0))  # not a literal, for which the callee would be compiled again
    for group in range(len(counts)):
        for _ in range(counts[group]):
            low, high = add_unit(pmf, low, high, unavailability[group])
    return low, high


@kernel
def _fill_tails(
    unavailability: Floats, counts: Ints, limits: Ints, pmf: Floats, tails: Floats
) -> None:
    low, high = _convolve(unavailability, counts, pmf)
    for k in range(len(limits)):
        tail = 0.0
        for i in range(high, max(limits[k], low - 1), -1):
            tail += pmf[i]
        tails[k] = 1.0 if limits[k] < low else min(tail, 1.0)
