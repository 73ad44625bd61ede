"""The fitted families drawn against the log, and tabulated."""

from typing import Any

import numpy as np

from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import labelled
from mdp_maint.estimation.failures import diagnostics
from mdp_maint.estimation.failures.estimate import Estimate
from mdp_maint.estimation.failures.intensity import Intensity, LogLinear, mean_failure_ages
from mdp_maint.estimation.sheets import Z_95

POINTS = 200
MAX_STEPS = 500
FAILURES_FORESEEN = 14


def fit_figures(estimate: Estimate) -> list[Lines]:
    return [_cumulative(estimate), _rates(estimate)]


def _cumulative(estimate: Estimate) -> Lines:
    log = estimate.log
    at, mean, band = diagnostics.mean_cumulative(log)
    kept = np.unique(np.linspace(0, len(at) - 1, MAX_STEPS).astype(int))
    y, low, high = (np.r_[0, each[kept], each[-1]] for each in (mean, *band))
    series = [Series("the log", np.r_[0, at[kept], log.oldest], y, "step", (low, high))]
    ages = np.linspace(0, log.oldest, POINTS)
    for family, fit in estimate.fits.items():
        fitted = diagnostics.fitted_cumulative(log, fit.intensity, ages)
        series.append(Series(family, ages, fitted, "line" if fit is estimate.chosen else "dashed"))
    return Lines(
        "Mean cumulative failures",
        labelled("age", log.time_unit),
        "failures per unit",
        series,
        caption="A curve that bends upward shows wear-out. The band is 95%; the solid fit is used.",
    )


def _rates(estimate: Estimate) -> Lines:
    log = estimate.log
    edges = diagnostics.age_bands(log)
    time = diagnostics.expected_in(log, LogLinear(0.0, 0.0), edges)
    time = np.append(time, time[-1])
    count = diagnostics.observed_in(log, edges)
    count = np.append(count, count[-1])
    # The square root of a Poisson count has a standard deviation of about a half.
    low, high = (np.maximum(np.sqrt(count) + z / 2, 0) ** 2 for z in (-Z_95, Z_95))
    time[time == 0] = np.nan
    series = [Series("the log", edges, count / time, "step", (low / time, high / time))]
    ages = np.linspace(0, log.oldest, POINTS)[2:]
    for family, fit in estimate.fits.items():
        rate = fit.intensity.rate(ages)
        series.append(Series(family, ages, rate, "line" if fit is estimate.chosen else "dashed"))
    return Lines(
        "Failure rate by age",
        labelled("age", log.time_unit),
        f"failures per {log.time_unit or 'unit of time'}",
        series,
        caption="Failures over the time observed, in bands that hold about equally many (95%).",
    )


def fit_table(found: Estimate) -> Table:
    """Tabulate every parameter with its interval, the chosen family first."""
    rows: list[dict[str, Any]] = []
    for fit in sorted(found.fits.values(), key=lambda fit: (fit is not found.chosen, fit.aic)):
        for name, value in fit.parameters.items():
            low, high = fit.intervals[name]
            row = {"family": fit.family, "parameter": name, "estimate": value}
            scores = {"log-likelihood": fit.log_likelihood, "AIC": fit.aic}
            rows.append(row | {"low": low, "high": high} | scores)
    low, high = found.share_interval
    share = {"parameter": "repairable_share", "estimate": found.repairable_share}
    rows.append({"family": "any"} | share | {"low": low, "high": high})
    formats = {"low": ".4g", "high": ".4g", "log-likelihood": ",.2f", "AIC": ",.2f"}
    return Table.from_rows("Fits, with 95% intervals", rows, formats=formats)


def failure_age_table(intensity: Intensity) -> Table:
    ages = mean_failure_ages(intensity, FAILURES_FORESEEN)
    columns = {"failure": np.arange(1, FAILURES_FORESEEN + 1), "mean age": ages}
    return Table("Expected failure ages", columns, note="For a unit that is always repaired.")
