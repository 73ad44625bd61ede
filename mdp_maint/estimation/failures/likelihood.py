"""Maximum likelihood for one family of intensity.

With ``exp(level + tilt * y)`` failures per unit of position y (see `windows`), the best level makes
the expected and the observed count equal. What is left is concave in the tilt, and highest where
the failures' mean position equals its expectation: over all the windows together for the full
likelihood, and unit by unit for the conditional one. That root is unique, so no start is needed.

The count and the tilt are orthogonal in the information matrix: the log count has variance 1/n,
and the tilt 1/(n var y). Intervals for positive parameters are symmetric in the logarithm.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.estimation.failures.intensity import (
    MAX_SHAPE,
    MIN_SHAPE,
    Family,
    Intensity,
    intensity_of,
)
from mdp_maint.estimation.failures.log import FailureLog
from mdp_maint.estimation.failures.roots import rising_root
from mdp_maint.estimation.failures.windows import Windows
from mdp_maint.estimation.sheets import Z_95

Likelihood: TypeAlias = Literal["full", "conditional"]

TILTS = {
    "constant": (0.0, 0.0),
    "log-linear": (-200.0, 200.0),
    "power-law": (MIN_SHAPE, MAX_SHAPE),
}
FROM_NEW = 50 / MIN_SHAPE
"""The width that stands for infinity where a power law's window starts at age 0."""


class NoFitError(Exception):
    """The likelihood has no maximum that can be used. The text says why."""


@dataclass(frozen=True, eq=False)
class Fit:
    """One family, fitted to a log."""

    family: Family
    log: FailureLog
    windows: Windows
    tilt: float
    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    """At 95%."""
    log_likelihood: float
    """The full one, whichever was maximised, without the term for which failures were fatal."""
    tilt_error: float

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @property
    def intensity(self) -> Intensity:
        return intensity_of(self.family, self.parameters)

    def drawn(self, rng: np.random.Generator) -> dict[str, float]:
        """Return parameters drawn from the sampling distribution of the estimate."""
        count, shift = rng.gamma(self.log.failures), self.tilt_error * rng.standard_normal()
        power = self.family == "power-law"
        tilt = self.tilt * math.exp(min(shift / self.tilt, 50)) if power else self.tilt + shift
        tilt = float(np.clip(tilt, *TILTS[self.family]))
        level = math.log(count) - self.windows.moments(tilt).log_mass[0]
        return _parameters(self.family, self.log.oldest, float(level), tilt)


def fit_family(log: FailureLog, family: Family, likelihood: Likelihood) -> Fit:
    """Return the fit, or raise `NoFitError`."""
    position, by_unit = positions(log, family)
    total, n = float(position.sum()), log.failures
    pooled = Windows(by_unit.high, by_unit.width, np.zeros_like(by_unit.group))
    if family == "constant":
        tilt = 0.0
    elif likelihood == "full":
        tilt = _tilt(pooled, np.array([float(n)]), total, family)
    else:
        counts = np.bincount(log.failure_unit, minlength=log.units).astype(float)
        tilt = _tilt(by_unit, counts, total, family)
    moments = pooled.moments(tilt)
    level = math.log(n) - float(moments.log_mass[0])
    error = 0.0 if family == "constant" else 1 / math.sqrt(n * moments.variance[0])
    per_age = n * math.log(log.oldest) + (total if family == "power-law" else 0.0)
    parameters = _parameters(family, log.oldest, level, tilt)
    intervals = _intervals(parameters, log, float(moments.mean[0]), error)
    log_likelihood = n * level + tilt * total - n - per_age
    return Fit(family, log, pooled, tilt, parameters, intervals, log_likelihood, error)


def positions(log: FailureLog, family: Family) -> tuple[Floats, Windows]:
    """Return the positions of the failures, and the windows grouped by unit."""
    start, end, oldest = log.window_start, log.window_end, log.oldest
    if family != "power-law":
        windows = Windows(end / oldest, (end - start) / oldest, log.window_unit)
        return log.failure_age / oldest, windows
    if not log.failure_age.all():
        raise NoFitError("a failure at age 0 makes its likelihood infinite")
    with np.errstate(divide="ignore"):
        width = np.minimum(np.log1p((end - start) / start), FROM_NEW)
    return np.log(log.failure_age / oldest), Windows(np.log(end / oldest), width, log.window_unit)


def _tilt(windows: Windows, counts: Floats, total: float, family: Family) -> float:
    def excess(tilt: float) -> tuple[float, float]:
        moments = windows.moments(tilt)
        return float(counts @ moments.mean) - total, float(counts @ moments.variance)

    low, high = TILTS[family]
    if excess(low)[0] >= 0 or excess(high)[0] <= 0:
        raise NoFitError("the failures lie too close to the youngest or the oldest age observed")
    flat = 1.0 if family == "power-law" else 0.0
    value, slope = excess(flat)
    # Rounding must not turn no trend into a faint one, which would have a finite best age.
    return flat if abs(value) <= 1e-12 * slope else rising_root(excess, low, high, flat)


def _parameters(family: Family, oldest: float, level: float, tilt: float) -> dict[str, float]:
    if family == "constant":
        return {"rate": math.exp(level) / oldest}
    if family == "log-linear":
        return {"alpha": level - math.log(oldest), "beta": tilt / oldest}
    return {"shape": tilt, "scale": oldest * math.exp((math.log(tilt) - level) / tilt)}


def _intervals(
    parameters: dict[str, float], log: FailureLog, mean: float, error: float
) -> dict[str, tuple[float, float]]:
    count_error = 1 / math.sqrt(log.failures)
    if "rate" in parameters:
        return {"rate": _around(parameters["rate"], count_error)}
    if "beta" in parameters:
        halves = {"alpha": math.hypot(count_error, mean * error), "beta": error / log.oldest}
        return {
            name: (value - Z_95 * halves[name], value + Z_95 * halves[name])
            for name, value in parameters.items()
        }
    shape, scale = parameters["shape"], parameters["scale"]
    lever = 1 / shape + mean - math.log(scale / log.oldest)
    scale_error = math.hypot(count_error, lever * error) / shape
    return {"shape": _around(shape, error / shape), "scale": _around(scale, scale_error)}


def _around(value: float, log_error: float) -> tuple[float, float]:
    factor = math.exp(min(Z_95 * log_error, 700))
    return value / factor, value * factor
