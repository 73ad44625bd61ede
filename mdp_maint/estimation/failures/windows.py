"""Where in the observed ages a failure is expected to fall, under a given trend.

Both families with a trend are exponential in a *position* y: failures arrive at ``exp(level +
tilt * y)`` per unit of y. For the log-linear family y is the age over the oldest age, and for the
power law it is the logarithm of that. Positions have no unit of time, so neither has the fit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats, Ints

SERIES_BELOW = 0.02


@dataclass(frozen=True, eq=False)
class Moments:
    """Per group of windows: the log of the integral of ``exp(tilt * y)``, and y's moments."""

    log_mass: Floats
    mean: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Windows:
    """Ranges of position, sorted by their group."""

    high: Floats
    width: Floats
    group: Ints

    @cached_property
    def _first(self) -> Ints:
        return np.flatnonzero(np.diff(self.group, prepend=-1))

    def moments(self, tilt: float) -> Moments:
        log_share, inset, spread = _truncated_exponential(abs(tilt) * self.width)
        dense_end = self.high if tilt >= 0 else self.high - self.width
        log_mass = tilt * dense_end + np.log(self.width) + log_share
        mean = dense_end + inset * (-self.width if tilt >= 0 else self.width)
        variance = spread * self.width**2
        if len(self._first) == len(self.group):
            return Moments(log_mass, mean, variance)
        largest = np.maximum.reduceat(log_mass, self._first)
        weight = np.exp(log_mass - largest[self.group])
        total = np.add.reduceat(weight, self._first)
        centre = np.add.reduceat(weight * mean, self._first) / total
        squares = weight * (variance + (mean - centre[self.group]) ** 2)
        return Moments(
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
