"""Tests of a trend, of a fit and of a constant repairable share; the mean cumulative function."""

import math
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.estimation.failures.intensity import Intensity
from mdp_maint.estimation.failures.likelihood import IntensityFit, scaled_ages
from mdp_maint.estimation.failures.log import FailureLog
from mdp_maint.estimation.sheets import Z_95

MIN_EXPECTED = 5
"""The usual least expected count in a cell of a chi-squared test."""
MAX_BANDS, MAX_GROUPS = 8, 20
"""The most cells in the tests of the fit and of the share. More would only dilute their power."""


@dataclass(frozen=True)
class HypothesisTest:
    """A test's statistic and p-value. NaN where the log is too small for it."""

    statistic: float = math.nan
    p_value: float = math.nan
    degrees_of_freedom: int | None = None


def laplace_test(log: FailureLog, least_failures: int = 1) -> HypothesisTest:
    """Laplace trend test: with no trend, a unit's failures are uniform over its observed ages.

    The statistic is standard normal, and positive for wear-out. A failure that truncates a record
    is left out, as it could not have fallen elsewhere.
    """
    scaled, windows = scaled_ages(log, "constant")
    uniform, free = windows.moments(0.0), ~log.truncating
    counts = np.bincount(log.failure_unit[free], minlength=log.units)
    sums = np.bincount(log.failure_unit[free], scaled[free], log.units)
    used = counts >= least_failures
    if not used.any():
        return HypothesisTest()
    excess = (sums - counts * uniform.mean)[used].sum()
    statistic = float(excess / math.sqrt((counts * uniform.variance)[used].sum()))
    return HypothesisTest(statistic, math.erfc(abs(statistic) / math.sqrt(2)))


def age_bands(log: FailureLog) -> Floats:
    """Return the edges of bands that hold about equally many failures.

    Each band ends at a recorded age, so that ages rounded up to whole months fall as they should.
    """
    bands = max(1, min(MAX_BANDS, log.failures // (2 * MIN_EXPECTED)))
    inner = np.quantile(log.failure_age, np.arange(1, bands) / bands, method="inverted_cdf")
    return np.unique([log.window_start.min(), *inner, log.oldest])


def observed_failures(log: FailureLog, edges: Floats) -> Ints:
    """Count the failures in each band, which includes its upper edge."""
    band = np.searchsorted(edges[1:-1], log.failure_age, side="left")
    return np.bincount(band, minlength=len(edges) - 1)


def expected_failures(log: FailureLog, intensity: Intensity, edges: Floats) -> Floats:
    """Return the expected failures in each band, over the ages that were observed."""
    by_start, by_end = intensity.cumulative(0.0, [log.window_start, log.window_end])
    upto = [np.clip(each, by_start, by_end) for each in intensity.cumulative(0.0, edges)]
    return np.asarray(np.diff(upto, axis=0).sum(axis=1))


def pearson_test(fit: IntensityFit, edges: Floats) -> HypothesisTest:
    """Pearson's chi-squared test of the failures in each band of age against those expected."""
    expected = expected_failures(fit.log, fit.intensity, edges)
    groups = _pooled(expected, MIN_EXPECTED)
    observed = np.add.reduceat(observed_failures(fit.log, edges), groups)
    expected = np.add.reduceat(expected, groups)
    return _chi_squared((observed - expected) ** 2 / expected, len(groups) - len(fit.parameters))


def constant_share_test(log: FailureLog) -> HypothesisTest:
    """Chi-squared test that a unit's first, second and later failures are equally often fatal."""
    share = float(log.fatal.mean())
    if share in (0, 1):
        return HypothesisTest()
    order = np.arange(log.failures) - np.searchsorted(log.failure_unit, log.failure_unit)
    failures, fatal = np.bincount(order).astype(float), np.bincount(order, log.fatal)
    # Cochran's rule: each group expects at least one of the rarer outcome.
    groups = _pooled(failures, max(1 / min(share, 1 - share), log.failures / MAX_GROUPS))
    expected = share * np.add.reduceat(failures, groups)
    terms = (np.add.reduceat(fatal, groups) - expected) ** 2 / (expected * (1 - share))
    return _chi_squared(terms, len(groups) - 1)


def _pooled(sizes: Floats, least: float) -> list[int]:
    """Return where each group starts, when neighbours are joined until they reach ``least``."""
    starts, held = [0], 0.0
    for position, size in enumerate(sizes.tolist(), 1):
        held += size
        if held >= least:
            starts, held = [*starts, position], 0.0
    return starts[:-1] or [0]


def _chi_squared(terms: Floats, freedom: int) -> HypothesisTest:
    from scipy.special import chdtrc

    if freedom < 1:
        return HypothesisTest()
    return HypothesisTest(float(terms.sum()), float(chdtrc(freedom, terms.sum())), freedom)


def mean_cumulative_function(log: FailureLog) -> tuple[Floats, Floats, tuple[Floats, Floats]]:
    """Return the failure ages, the Nelson-Aalen mean failures per unit by then, and a 95% band."""
    ages, failures = np.unique(log.failure_age, return_counts=True)
    starts, ends = np.sort(log.window_start), np.sort(log.window_end)
    entered = np.searchsorted(starts, np.maximum(ages, np.finfo(float).tiny))
    at_risk = np.maximum(entered - np.searchsorted(ends, ages), 1)
    mean = np.cumsum(failures / at_risk)
    factor = np.exp(Z_95 * np.sqrt(np.cumsum(failures / at_risk**2)) / mean)
    return ages, mean, (mean / factor, mean * factor)


def fitted_cumulative(log: FailureLog, intensity: Intensity, ages: Floats) -> Floats:
    """Return the fitted mean cumulative function. It too skips ages at which none was observed."""
    order = np.argsort(log.window_start)
    covered = np.append(0.0, np.maximum.accumulate(log.window_end[order])[:-1])
    gaps = log.window_start[order] > covered
    low, high = covered[gaps], log.window_start[order][gaps]
    skipped = [intensity.cumulative(low, np.clip(age, low, high) - low).sum() for age in ages]
    return np.asarray(intensity.cumulative(0.0, ages) - skipped)
