"""The intensity (rate of occurrence of failures) of an NHPP in a unit's age: three families.

Each is monotone in age. The cumulative intensity is taken over a span from an age, and not as a
difference of two totals, so that it keeps its digits at great ages. Overflow gives infinity,
silently.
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
TRAPEZOID_STEP = 0.05
"""In the log of the expected count. It leaves an error below 1e-12 in a mean failure age."""


@dataclass(frozen=True)
class LogLinear:
    """The intensity ``exp(alpha + beta * age)`` (Cox and Lewis, 1966); constant if beta is 0."""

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
    def cumulative(self, age: ArrayLike, span: ArrayLike) -> Floats:
        """Return the cumulative intensity: the failures expected in the ``span`` after an age."""
        span = np.asarray(span, float)
        if self.beta == 0:
            return np.asarray(self.rate(age) * span)
        highest = self.rate(age + span if self.beta > 0 else age)
        share = -np.expm1(-abs(self.beta) * span) / abs(self.beta)
        return np.where(span > 0, highest * share, 0.0)

    @np.errstate(all="ignore")
    def inverse_cumulative(self, age: ArrayLike, count: ArrayLike) -> Floats:
        """Return the span after an age in which ``count`` failures are expected, or infinity."""
        if self.beta == 0:
            return np.asarray(np.asarray(count, float) / self.rate(age))
        scaled = np.log(abs(self.beta) * np.asarray(count, float)) - self._log_rate(age)
        if self.beta > 0:
            return np.asarray(np.logaddexp(0.0, scaled) / self.beta)
        return np.asarray(np.log1p(-np.minimum(np.exp(scaled), 1.0)) / self.beta)

    def e_folding_time(self, age: Floats) -> Floats:
        """Return a time after an age in which the intensity changes by a factor of e at most."""
        return np.full_like(age, 1 / abs(self.beta) if self.beta else math.inf)

    def _log_rate(self, age: ArrayLike) -> Floats:
        age = np.asarray(age, float)
        return np.asarray(self.alpha + (self.beta * age if self.beta else np.zeros_like(age)))


@dataclass(frozen=True)
class PowerLaw:
    """The power-law process (Crow, 1974), of cumulative intensity ``(age / scale) ** shape``."""

    shape: float
    scale: float

    @property
    def trend(self) -> float:
        """Positive if the intensity rises with age, negative if it falls."""
        return self.shape - 1

    @np.errstate(all="ignore")
    def rate(self, age: ArrayLike) -> Floats:
        """Return the failures per unit of time at an age."""
        relative = np.asarray(age, float) / self.scale
        return np.asarray(self.shape / self.scale * relative ** (self.shape - 1))

    @np.errstate(all="ignore")
    def age_at_rate(self, rate: float) -> float:
        """Return the first age at which a rising intensity is at least ``rate``."""
        relative = np.float64(max(rate, 0.0) * self.scale / self.shape)
        return float(self.scale * relative ** (1 / (self.shape - 1)))

    @np.errstate(all="ignore")
    def cumulative(self, age: ArrayLike, span: ArrayLike) -> Floats:
        """Return the cumulative intensity: the failures expected in the ``span`` after an age."""
        age, span = np.asarray(age, float), np.asarray(span, float)
        share = -np.expm1(-self.shape * np.log1p(span / age))
        return np.where(span > 0, ((age + span) / self.scale) ** self.shape * share, 0.0)

    @np.errstate(all="ignore")
    def inverse_cumulative(self, age: ArrayLike, count: ArrayLike) -> Floats:
        """Return the span after an age in which ``count`` failures are expected."""
        age, count = np.asarray(age, float), np.asarray(count, float)
        before = (age / self.scale) ** self.shape
        short = age * np.expm1(np.log1p(count / before) / self.shape)
        long = self.scale * (before + count) ** (1 / self.shape) - age
        return np.asarray(np.where(count < before, short, np.maximum(long, 0.0)))

    def e_folding_time(self, age: Floats) -> Floats:
        """Return a time after an age in which the intensity changes by a factor of e at most."""
        return np.asarray(age / max(1.0, self.shape))


Intensity: TypeAlias = LogLinear | PowerLaw


def intensity_of(family: Family, parameters: dict[str, float]) -> Intensity:
    """Build a family's intensity. A power law of shape 1 becomes the constant that it is."""
    if family == "constant":
        return LogLinear(math.log(parameters["rate"]), 0.0)
    if parameters.get("shape") == 1:
        return LogLinear(-math.log(parameters["scale"]), 0.0)
    return LogLinear(**parameters) if family == "log-linear" else PowerLaw(**parameters)


def age_scale(intensity: Intensity, failures: float) -> float:
    """Return the age by which so many failures are expected, or half of all if that is fewer."""
    half = float(intensity.cumulative(0.0, math.inf)) / 2
    return float(intensity.inverse_cumulative(0.0, min(failures, half)))


def mean_failure_ages(intensity: Intensity, failures: int) -> Floats:
    """Return the mean age at each of the first failures of a unit that is always repaired.

    By the k-th failure the expected count is Gamma(k) distributed. The trapezoidal rule in its
    logarithm converges geometrically; it is taken over the range where the density is not lost in
    rounding.
    """
    if np.isfinite(intensity.cumulative(0.0, math.inf)):
        return np.full(failures, math.inf)
    log_count = np.arange(-40, math.log(200 + 3 * failures), TRAPEZOID_STEP)
    order = np.arange(1, failures + 1)[:, None]
    log_gamma = np.vectorize(math.lgamma)(order)
    density = np.exp(order * log_count - np.exp(log_count) - log_gamma)
    ages = intensity.inverse_cumulative(0.0, np.exp(log_count))
    return np.asarray(TRAPEZOID_STEP * density @ ages)
