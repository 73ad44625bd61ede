"""The normal approximation. It is the thesis's method, and here also guides the search."""

from collections.abc import Sequence

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.fleet.sizing import Fleet, Promise


def spare(promise: Promise, size: Floats | Ints | float, mean: Floats) -> Floats:
    """Return the room left above the mean number in the yard, with the continuity correction."""
    return np.asarray((promise.units if promise.yard else size - promise.units) + 0.5 - mean)


def normal_confidence(
    promise: Promise, size: Floats | Ints | float, mean: Floats, variance: Floats
) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(spare(promise, size, mean) / np.sqrt(variance.clip(min=1e-30))))


def claimed(fleet: Fleet, promise: Promise) -> float:
    """Return the confidence that the approximation gives a fleet at its worst checkpoint."""
    mean, variance = moments(fleet.counts, fleet.down)
    return float(normal_confidence(promise, fleet.size, mean, variance).min())


def moments(units: Floats | Ints, down: Floats) -> tuple[Floats, Floats]:
    """Return the mean and variance of the number in the yard, by checkpoint."""
    return units @ down, units @ (down * (1 - down))


def deviates(risks: Floats | Sequence[float]) -> Floats:
    """Return the standard deviations above the mean that leave these upper tails."""
    from scipy.special import ndtri

    return np.asarray(-ndtri(np.clip(risks, 1e-18, 1 - 1e-9)))


def margins(
    promises: Sequence[Promise], size: Floats | float, mean: Floats, variance: Floats
) -> Floats:
    """Return, by promise first, about how many units the fleet has in hand."""
    spread = np.sqrt(variance.clip(min=0))
    wanted = deviates([promise.risk for promise in promises])
    return np.array(
        [spare(p, size, mean) - z * spread for p, z in zip(promises, wanted, strict=True)]
    )
