"""The families of failure intensity for a non-homogeneous Poisson process in a unit's age.

Each is monotone in age. Counts are taken over a *span* from an age, and not as a difference of
two totals, so that they keep their digits at great ages. Overflow gives infinity, silently.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mdp_maint.core.arrays import Floats

Family: TypeAlias = Literal["constant", "log-linear", "power-law"]
PARAMETERS: dict[Family, tuple[str, ...]] = {
    "constant": ("rate",),
    "log-linear": ("alpha", "beta"),
    "power-law": ("shape", "scale"),
}
MIN_SHAPE, MAX_SHAPE, MAX_ALPHA = 0.05, 50.0, 300.0
"""The ranges over which floating point, and the quadrature built on it, can be trusted."""


@dataclass(frozen=True)
class LogLinear:
    """``exp(alpha + beta * age)``. With ``beta`` 0 this is the constant family."""

    alpha: float
    beta: float

    @property
    def trend(self) -> float:
        """Positive if the intensity rises with age, negative if it falls."""
        return self.beta

    @np.errstate(all="ignore")
    def rate(self, age: ArrayLike) -> Floats:
        """Return the failures per unit of time at an age."""
        return np.asarray(np.exp(self._log_rate(age)))

    def age_at_rate(self, rate: float) -> float:
        """Return the first age at which a rising intensity is at least ``rate``."""
        return max(0.0, (math.log(rate) - self.alpha) / self.beta) if rate > 0 else 0.0

    @np.errstate(all="ignore")
    def count(self, age: ArrayLike, span: ArrayLike) -> Floats:
        """Return the expected number of failures in the ``span`` after an age."""
        span = np.asarray(span, float)
        if self.beta == 0:
            return np.asarray(self.rate(age) * span)
        highest = self.rate(age + span if self.beta > 0 else age)
        share = -np.expm1(-abs(self.beta) * span) / abs(self.beta)
        return np.where(span > 0, highest * share, 0.0)

    @np.errstate(all="ignore")
    def span(self, age: ArrayLike, count: ArrayLike) -> Floats:
        """Return the time after an age in which ``count`` failures are expected, or infinity."""
        if self.beta == 0:
            return np.asarray(np.asarray(count, float) / self.rate(age))
        scaled = np.log(abs(self.beta) * np.asarray(count, float)) - self._log_rate(age)
        if self.beta > 0:
            return np.asarray(np.logaddexp(0.0, scaled) / self.beta)
        return np.asarray(np.log1p(-np.minimum(np.exp(scaled), 1.0)) / self.beta)

    def smooth_span(self, age: Floats) -> Floats:
        """Return a time after an age in which the intensity changes by a factor of e at most."""
        return np.full_like(age, 1 / abs(self.beta) if self.beta else math.inf)

    def _log_rate(self, age: ArrayLike) -> Floats:
        age = np.asarray(age, float)
        return np.asarray(self.alpha + (self.beta * age if self.beta else np.zeros_like(age)))


@dataclass(frozen=True)
class PowerLaw:
    """``(age / scale) ** shape`` failures are expected by an age. The methods are as above."""

    shape: float
    scale: float

    @property
    def trend(self) -> float:
        return self.shape - 1

    @np.errstate(all="ignore")
    def rate(self, age: ArrayLike) -> Floats:
        relative = np.asarray(age, float) / self.scale
        return np.asarray(self.shape / self.scale * relative ** (self.shape - 1))

    @np.errstate(all="ignore")
    def age_at_rate(self, rate: float) -> float:
        relative = np.float64(max(rate, 0.0) * self.scale / self.shape)
        return float(self.scale * relative ** (1 / (self.shape - 1)))

    @np.errstate(all="ignore")
    def count(self, age: ArrayLike, span: ArrayLike) -> Floats:
        age, span = np.asarray(age, float), np.asarray(span, float)
        share = -np.expm1(-self.shape * np.log1p(span / age))
        return np.where(span > 0, ((age + span) / self.scale) ** self.shape * share, 0.0)

    @np.errstate(all="ignore")
    def span(self, age: ArrayLike, count: ArrayLike) -> Floats:
        age, count = np.asarray(age, float), np.asarray(count, float)
        before = (age / self.scale) ** self.shape
        short = age * np.expm1(np.log1p(count / before) / self.shape)
        long = self.scale * (before + count) ** (1 / self.shape) - age
        return np.asarray(np.where(count < before, short, np.maximum(long, 0.0)))

    def smooth_span(self, age: Floats) -> Floats:
        return np.asarray(age / max(1.0, self.shape))


Intensity: TypeAlias = LogLinear | PowerLaw


def intensity_of(family: Family, parameters: dict[str, float]) -> Intensity:
    if family == "constant":
        return LogLinear(math.log(parameters["rate"]), 0.0)
    if parameters.get("shape") == 1:
        return LogLinear(-math.log(parameters["scale"]), 0.0)
    return LogLinear(**parameters) if family == "log-linear" else PowerLaw(**parameters)


def mean_failure_ages(intensity: Intensity, failures: int) -> Floats:
    """Return the mean age at each of the first failures of a unit that is always repaired.

    By the k-th failure the expected count is Gamma(k) distributed. The trapezoidal rule in its
    logarithm converges geometrically, and this step leaves an error below 1e-12.
    """
    if np.isfinite(intensity.count(0.0, math.inf)):
        return np.full(failures, math.inf)
    step = 0.05
    log_count = np.arange(-40, math.log(200 + 3 * failures), step)
    order = np.arange(1, failures + 1)[:, None]
    log_gamma = np.vectorize(math.lgamma)(order)
    density = np.exp(order * log_count - np.exp(log_count) - log_gamma)
    return np.asarray(step * density @ intensity.span(0.0, np.exp(log_count)))
