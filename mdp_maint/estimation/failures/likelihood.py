"""Maximum likelihood for each family of NHPP intensity, and the choice between them by AIC.

With ``exp(intercept + slope * y)`` failures per unit of scaled age y (see `observation_windows`),
the best intercept makes the expected and the observed count equal. The profile likelihood that is
left is concave in the slope, and highest where the failures' mean y equals its expectation: over
all the windows together for the full likelihood, and unit by unit for the conditional one
(Dudenhoeffer, 1994). That root of the score is unique, so no start is needed; Newton's method finds
it to a relative 1e-13.

The count and the slope are orthogonal in the information matrix: the log count has variance 1/n,
and the slope 1/(n var y). The intervals are Wald's, in the logarithm for positive parameters.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress
from mdp_maint.estimation.failures.intensity import (
    MAX_SHAPE,
    MIN_SHAPE,
    PARAMETERS,
    Family,
    Intensity,
    intensity_of,
)
from mdp_maint.estimation.failures.log import FailureLog
from mdp_maint.estimation.failures.newton import safeguarded_newton
from mdp_maint.estimation.failures.observation_windows import ObservationWindows
from mdp_maint.estimation.sheets import Z_95, wilson_interval

Likelihood: TypeAlias = Literal["full", "conditional"]

SLOPE_RANGES = {
    "constant": (0.0, 0.0),
    "log-linear": (-200.0, 200.0),
    "power-law": (MIN_SHAPE, MAX_SHAPE),
}
"""By family, the slopes that floating point can be trusted with."""
FLAT_SLOPE = 1e-12
"""A slope this close to that of no trend is rounding, and must not give a finite best age."""
FEW_FAILURES = 15
"""With fewer, the large-sample intervals are rough."""
CLOSE_AIC = 4.0
"""A family within this of another's AIC is not ruled out beside it."""
WIDTH_FROM_NEW = 50 / MIN_SHAPE
"""The width that stands for infinity where a power law's window starts at age 0."""


class NoFitError(Exception):
    """The likelihood has no maximum that can be used. The text says why."""


@dataclass(frozen=True, eq=False)
class IntensityFit:
    """One family of intensity, fitted to a log."""

    family: Family
    log: FailureLog
    windows: ObservationWindows
    slope: float
    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    """At 95%."""
    log_likelihood: float
    """The full one, whichever was maximised, without the term for which failures were fatal."""
    slope_error: float
    """The standard error of ``slope``."""

    @property
    def aic(self) -> float:
        """Akaike's information criterion, of the full likelihood."""
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @property
    def intensity(self) -> Intensity:
        """The intensity at the estimates."""
        return intensity_of(self.family, self.parameters)

    def draw_parameters(self, rng: np.random.Generator) -> dict[str, float]:
        """Return parameters drawn from the sampling distribution of the estimate."""
        count, shift = rng.gamma(self.log.failures), self.slope_error * rng.standard_normal()
        power = self.family == "power-law"
        slope = self.slope * math.exp(min(shift / self.slope, 50)) if power else self.slope + shift
        slope = float(np.clip(slope, *SLOPE_RANGES[self.family]))
        intercept = math.log(count) - self.windows.moments(slope).log_integral[0]
        return _parameters(self.family, self.log.oldest, float(intercept), slope)


def fit_family(log: FailureLog, family: Family, likelihood: Likelihood) -> IntensityFit:
    """Fit one family by maximum likelihood, or raise `NoFitError`."""
    scaled, by_unit = scaled_ages(log, family)
    total, n = float(scaled.sum()), log.failures
    pooled = ObservationWindows(by_unit.high, by_unit.width, np.zeros_like(by_unit.group))
    if family == "constant":
        slope = 0.0
    elif likelihood == "full":
        slope = _best_slope(pooled, np.array([float(n)]), total, family)
    else:
        counts = np.bincount(log.failure_unit, minlength=log.units).astype(float)
        slope = _best_slope(by_unit, counts, total, family)
    moments = pooled.moments(slope)
    intercept = math.log(n) - float(moments.log_integral[0])
    error = 0.0 if family == "constant" else 1 / math.sqrt(n * moments.variance[0])
    log_jacobian = n * math.log(log.oldest) + (total if family == "power-law" else 0.0)
    parameters = _parameters(family, log.oldest, intercept, slope)
    intervals = _intervals(parameters, log, float(moments.mean[0]), error)
    log_likelihood = n * intercept + slope * total - n - log_jacobian
    return IntensityFit(family, log, pooled, slope, parameters, intervals, log_likelihood, error)


def scaled_ages(log: FailureLog, family: Family) -> tuple[Floats, ObservationWindows]:
    """Return the scaled ages of the failures, and the windows grouped by unit."""
    start, end, oldest = log.window_start, log.window_end, log.oldest
    if family != "power-law":
        windows = ObservationWindows(end / oldest, (end - start) / oldest, log.window_unit)
        return log.failure_age / oldest, windows
    if not log.failure_age.all():
        raise NoFitError("a failure at age 0 makes its likelihood infinite")
    with np.errstate(divide="ignore"):
        width = np.minimum(np.log1p((end - start) / start), WIDTH_FROM_NEW)
    windows = ObservationWindows(np.log(end / oldest), width, log.window_unit)
    return np.log(log.failure_age / oldest), windows


def _best_slope(windows: ObservationWindows, counts: Floats, total: float, family: Family) -> float:
    def minus_score(slope: float) -> tuple[float, float]:
        moments = windows.moments(slope)
        return float(counts @ moments.mean) - total, float(counts @ moments.variance)

    low, high = SLOPE_RANGES[family]
    if minus_score(low)[0] >= 0 or minus_score(high)[0] <= 0:
        raise NoFitError("the failures lie too close to the youngest or the oldest age observed")
    flat = 1.0 if family == "power-law" else 0.0
    value, information = minus_score(flat)
    if abs(value) <= FLAT_SLOPE * information:
        return flat
    return safeguarded_newton(minus_score, low, high, flat)


def _parameters(family: Family, oldest: float, intercept: float, slope: float) -> dict[str, float]:
    if family == "constant":
        return {"rate": math.exp(intercept) / oldest}
    if family == "log-linear":
        return {"alpha": intercept - math.log(oldest), "beta": slope / oldest}
    return {"shape": slope, "scale": oldest * math.exp((math.log(slope) - intercept) / slope)}


def _intervals(
    parameters: dict[str, float], log: FailureLog, mean: float, error: float
) -> dict[str, tuple[float, float]]:
    count_error = 1 / math.sqrt(log.failures)
    if "rate" in parameters:
        return {"rate": _log_wald(parameters["rate"], count_error)}
    if "beta" in parameters:
        errors = {"alpha": math.hypot(count_error, mean * error), "beta": error / log.oldest}
        return {
            name: (value - Z_95 * errors[name], value + Z_95 * errors[name])
            for name, value in parameters.items()
        }
    shape, scale = parameters["shape"], parameters["scale"]
    gradient = 1 / shape + mean - math.log(scale / log.oldest)
    scale_error = math.hypot(count_error, gradient * error) / shape
    return {"shape": _log_wald(shape, error / shape), "scale": _log_wald(scale, scale_error)}


def _log_wald(value: float, log_error: float) -> tuple[float, float]:
    factor = math.exp(min(Z_95 * log_error, 700))
    return value / factor, value * factor


@dataclass(frozen=True, eq=False)
class FailureLogFit:
    """Every family fitted to one log, the one that is used, and the repairable share."""

    log: FailureLog
    fits: Mapping[Family, IntensityFit]
    """Without the families that have no maximum."""
    chosen: IntensityFit
    warnings: tuple[str, ...]

    @property
    def fatal_failures(self) -> int:
        """How many failures were beyond repair."""
        return int(self.log.fatal.sum())

    @property
    def repairable_share(self) -> float:
        """The share of the failures that were repaired."""
        return (self.log.failures - self.fatal_failures) / self.log.failures

    @property
    def share_interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for the repairable share."""
        return wilson_interval(self.repairable_share, self.log.failures)

    def draw_share(self, rng: np.random.Generator) -> float:
        """Draw from Jeffreys' posterior. A log of one kind of failure only is taken at its word."""
        repaired = self.log.failures - self.fatal_failures
        if not (repaired and self.fatal_failures):
            return self.repairable_share
        return float(rng.beta(repaired + 0.5, self.fatal_failures + 0.5))


def fit_families(log: FailureLog, family: Family | None, likelihood: Likelihood) -> FailureLogFit:
    """Fit each family, and choose the one named, or else the one of least AIC."""
    fits, warnings = {}, list(log.warnings)
    for each in PARAMETERS:
        report_progress(f"fitting the {each} family")
        try:
            fits[each] = fit_family(log, each, likelihood)
        except NoFitError as reason:
            problem = f"the {each} family cannot be fitted: {reason}"
            if each == family:
                remedy = "choose another family, or correct or extend the log"
                raise InputError(log.source, problem, remedy) from None
            warnings.append(f"{log.source}: {problem}.")
    if log.failures < FEW_FAILURES:
        warnings.append(
            f"With fewer than {FEW_FAILURES} failures, the fit and its intervals are rough."
        )
    if likelihood == "conditional":
        warnings.append(
            "The conditional likelihood overstates wear-out where records end in a failure, and "
            "its intervals are too narrow. The full likelihood has neither fault."
        )
    chosen = fits[family] if family else min(fits.values(), key=lambda fit: fit.aic)
    return FailureLogFit(log, fits, chosen, tuple(warnings))
