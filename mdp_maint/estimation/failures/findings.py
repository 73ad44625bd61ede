"""The fit to a failure log in words, tables and figures: what ``fit`` shows."""

import math
from typing import Any, TypeVar, get_args

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.records import Records
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, labelled, listed, number
from mdp_maint.estimation.failures import diagnostics
from mdp_maint.estimation.failures.diagnostics import HypothesisTest
from mdp_maint.estimation.failures.intensity import (
    PARAMETERS,
    Intensity,
    LogLinear,
    mean_failure_ages,
)
from mdp_maint.estimation.failures.likelihood import (
    CLOSE_AIC,
    FailureLogFit,
    IntensityFit,
    Likelihood,
    fit_families,
)
from mdp_maint.estimation.failures.log import failure_log
from mdp_maint.estimation.sheets import Z_95
from mdp_maint.results.findings import Findings

SIGNIFICANCE_LEVEL = 0.05
"""A p-value below this earns a warning."""
CURVE_POINTS, MAX_STEPS = 200, 500
"""Enough for a fitted curve to look smooth, and for the log's steps to look whole."""
FAILURES_TABULATED = 14
"""How many of a unit's first failures are given a mean age: a table that fits on a screen."""
TEST_NAMES = {
    "laplace": "no trend (Laplace)",
    "laplace_4_or_more": "no trend, units with 4+ failures",
    "goodness_of_fit": "the family fits (chi-squared)",
    "constant_share": "the repairable share is constant",
}

_Option = TypeVar("_Option", bound=str)


def fit_failure_log(
    records: Records, family: str | None = None, likelihood: str | None = None, time_unit: str = ""
) -> Findings:
    """Fit every family of intensity to a failure log, and test the one that is chosen."""
    named = _option("family", family, tuple(PARAMETERS))
    used: Likelihood = _option("likelihood", likelihood, get_args(Likelihood)) or "full"
    found = fit_families(failure_log(records, time_unit), named, used)
    log, edges = found.log, diagnostics.age_bands(found.log)
    of_fit = {name: diagnostics.pearson_test(fit, edges) for name, fit in found.fits.items()}
    tests = {
        "laplace": diagnostics.laplace_test(log),
        "laplace_4_or_more": diagnostics.laplace_test(log, 4),
        "goodness_of_fit": of_fit[found.chosen.family],
        "constant_share": diagnostics.constant_share_test(log),
    }
    failure_ages = failure_age_table(found.chosen.intensity)
    return Findings(
        title=f"Failure log {log.source}",
        headline=_headline(found, chosen_by_user=named is not None),
        notes=_notes(found),
        metrics=_metrics(found)
        | {"likelihood": used, "mean_failure_ages": failure_ages.columns["mean age"]}
        | {"tests": {name: vars(test) for name, test in tests.items()}},
        tables=[fit_table(found), _test_table(tests)],
        warnings=[*records.warnings, *found.warnings, *_rejections(found, tests)],
        extra={"fits": {name: _fit_json(fit, of_fit[name]) for name, fit in found.fits.items()}},
        details=lambda: Details(fit_figures(found), [failure_ages]),
    )


def _option(name: str, given: str | None, valid: tuple[_Option, ...]) -> _Option | None:
    if given is not None and given not in valid:
        raise InputError(name, f"found {given!r}", suggest(given, valid))
    return next((each for each in valid if each == given), None)


def _fit_json(fit: IntensityFit, goodness: HypothesisTest) -> dict[str, Any]:
    return {
        "parameters": fit.parameters,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "intervals": fit.intervals,
        "goodness_of_fit": vars(goodness),
    }


def _metrics(found: FailureLogFit) -> dict[str, Any]:
    log = found.log
    return {
        "family": found.chosen.family,
        "units": log.units,
        "failures": log.failures,
        "fatal_failures": found.fatal_failures,
        "exposure": log.exposure,
        "oldest_age": log.oldest,
        "time_unit": log.time_unit,
        "repairable_share": found.repairable_share,
        "repairable_share_interval": found.share_interval,
    }


def fit_words(fit: IntensityFit) -> str:
    """Return a phrase such as "power-law, with shape 1.226 and scale 17.26"."""
    values = [f"{name} {number(value, 4)}" for name, value in fit.parameters.items()]
    return f"{fit.family}, with {listed(values)}"


def _headline(found: FailureLogFit, *, chosen_by_user: bool) -> str:
    fit = found.chosen
    which = f"{'Fitted as asked' if chosen_by_user else 'Best fit'}: {fit_words(fit)}."
    if fit.family == "constant":
        return which if chosen_by_user else f"The log shows no trend with age. {which}"
    name, flat = ("beta", 0) if fit.family == "log-linear" else ("shape", 1)
    low, high = fit.intervals[name]
    way = "more" if fit.intensity.trend > 0 else "less"
    if low <= flat <= high:
        return f"Units may fail {way} often as they age, or the trend may be chance. {which}"
    return f"Units fail {way} often as they age. {which}"


def _notes(found: FailureLogFit) -> list[str]:
    log = found.log
    time_unit = f" (unit of time: {log.time_unit})" if log.time_unit else ""
    notes = [
        f"{counted(log.units, 'unit')}, {counted(log.failures, 'failure')} "
        f"({found.fatal_failures:,} beyond repair), {number(log.exposure)} in time observed, "
        f"up to age {number(log.oldest)}{time_unit}."
    ]
    others = [fit for fit in found.fits.values() if fit is not found.chosen]
    rivals = [fit.family for fit in others if fit.aic < found.chosen.aic + CLOSE_AIC]
    if rivals:
        notes.append(
            f"The log does not rule out {listed(rivals, 'or')}, and the decision may depend on "
            "which is right: `solve` shows it under each."
        )
    return notes


def _rejections(found: FailureLogFit, tests: dict[str, HypothesisTest]) -> list[str]:
    meanings = {
        "goodness_of_fit": f"The {found.chosen.family} family fits the failures by age poorly",
        "constant_share": "The repairable share seems to change with the number of failures",
    }
    return [
        f"{meaning} (p = {tests[name].p_value:.2g})."
        for name, meaning in meanings.items()
        if tests[name].p_value < SIGNIFICANCE_LEVEL
    ]


def _test_table(tests: dict[str, HypothesisTest]) -> Table:
    rows = (
        {"hypothesis": TEST_NAMES[name], "statistic": test.statistic}
        | {"degrees of freedom": test.degrees_of_freedom, "p": test.p_value}
        for name, test in tests.items()
        if not math.isnan(test.statistic)
    )
    return Table.from_rows("Tests", rows, formats={"statistic": ".3f", "p": ".3f"})


def fit_figures(found: FailureLogFit) -> list[Lines]:
    """Draw each family against the log: the mean cumulative function, and the intensity."""
    return [_mean_cumulative_figure(found), _intensity_figure(found)]


def _mean_cumulative_figure(found: FailureLogFit) -> Lines:
    log = found.log
    at, mean, band = diagnostics.mean_cumulative_function(log)
    kept = np.unique(np.linspace(0, len(at) - 1, MAX_STEPS).astype(int))
    y, low, high = (np.r_[0, each[kept], each[-1]] for each in (mean, *band))
    series = [Series("the log", np.r_[0, at[kept], log.oldest], y, "step", (low, high))]
    ages = np.linspace(0, log.oldest, CURVE_POINTS)
    for family, fit in found.fits.items():
        fitted = diagnostics.fitted_cumulative(log, fit.intensity, ages)
        series.append(Series(family, ages, fitted, "line" if fit is found.chosen else "dashed"))
    return Lines(
        "Mean cumulative failures",
        labelled("age", log.time_unit),
        "failures per unit",
        series,
        caption="A curve that bends upward shows wear-out. The band is 95%; the solid fit is used.",
    )


def _intensity_figure(found: FailureLogFit) -> Lines:
    log = found.log
    edges = diagnostics.age_bands(log)
    time = diagnostics.expected_failures(log, LogLinear(0.0, 0.0), edges)
    time = np.append(time, time[-1])
    count = diagnostics.observed_failures(log, edges)
    count = np.append(count, count[-1])
    # The square root of a Poisson count has a standard deviation of about a half.
    low, high = (np.maximum(np.sqrt(count) + z / 2, 0) ** 2 for z in (-Z_95, Z_95))
    time[time == 0] = np.nan
    series = [Series("the log", edges, count / time, "step", (low / time, high / time))]
    ages = np.linspace(0, log.oldest, CURVE_POINTS)[2:]
    for family, fit in found.fits.items():
        rate = fit.intensity.rate(ages)
        series.append(Series(family, ages, rate, "line" if fit is found.chosen else "dashed"))
    return Lines(
        "Failure rate by age",
        labelled("age", log.time_unit),
        f"failures per {log.time_unit or 'unit of time'}",
        series,
        caption="Failures over the time observed, in bands that hold about equally many (95%).",
    )


def fit_table(found: FailureLogFit) -> Table:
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
    """Tabulate the mean age at each of the first failures under minimal repair."""
    ages = mean_failure_ages(intensity, FAILURES_TABULATED)
    columns = {"failure": np.arange(1, FAILURES_TABULATED + 1), "mean age": ages}
    return Table("Expected failure ages", columns, note="For a unit that is always repaired.")
