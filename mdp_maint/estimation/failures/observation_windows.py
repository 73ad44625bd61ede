"""The cumulative intensity over observation windows, and the moments of a failure's age in them.

Both families with a trend are log-linear in a *scaled age* y: failures arrive at ``exp(intercept +
slope * y)`` per unit of y. For the log-linear family y is the age over the oldest age, and for the
power law it is the logarithm of that. Scaled ages have no unit of time, so neither has the fit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats, Ints

SERIES_BELOW = 0.02
"""Below this rate the closed forms lose digits by cancellation, and Taylor series take over."""


@dataclass(frozen=True, eq=False)
class WindowMoments:
    """Per group of windows: the log of the integral of ``exp(slope * y)``, and y's moments."""

    log_integral: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class ObservationWindows:
    """Ranges of scaled age over which units were observed, sorted by their group."""

    high: Floats
    width: Floats
    group: Ints

    @cached_property
    def _first(self) -> Ints:
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    def moments(self, slope: float) -> WindowMoments:
        """Return the moments of y under the density proportional to ``exp(slope * y)``."""
        log_share, unit_mean, unit_variance = _truncated_exponential(abs(slope) * self.width)
        dense_end = self.high if slope >= 0 else self.high - self.width
        log_integral = slope * dense_end + np.log(self.width) + log_share
        mean = dense_end + unit_mean * (-self.width if slope >= 0 else self.width)
        variance = unit_variance * self.width**2
        if len(self._first) == len(self.group):
            return WindowMoments(log_integral, mean, variance)
        largest = np.maximum.reduceat(log_integral, self._first)
        weight = np.exp(log_integral - largest[self.group])
        total = np.add.reduceat(weight, self._first)
        centre = np.add.reduceat(weight * mean, self._first) / total
        squares = weight * (variance + (mean - centre[self.group]) ** 2)
        return WindowMoments(
            largest + np.log(total), centre, np.add.reduceat(squares, self._first) / total
        )


def _truncated_exponential(rate: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the log integral of ``exp(-rate * x)`` from 0 to 1, and x's mean and variance."""
    small = rate < SERIES_BELOW
    z = np.where(small, 1.0, rate)
    inside, square = -np.expm1(-z), rate**2
    odds = (1 - inside) / inside
    return (
        np.where(small, -rate / 2 + square / 24 - square**2 / 2880, np.log(inside / z)),
        np.where(small, 0.5 - rate * (1 / 12 - square / 720 + square**2 / 30240), 1 / z - odds),
        np.where(small, 1 / 12 - square / 240 + square**2 / 6048, 1 / z**2 - odds / inside),
    )
