"""What ``fit`` says of a failure log."""

import math
from typing import Any, TypeVar, get_args

from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.records import Records
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, listed, number
from mdp_maint.estimation.failures import diagnostics
from mdp_maint.estimation.failures.diagnostics import Outcome
from mdp_maint.estimation.failures.estimate import CLOSE_AIC, Estimate, estimate
from mdp_maint.estimation.failures.figures import failure_age_table, fit_figures, fit_table
from mdp_maint.estimation.failures.intensity import PARAMETERS
from mdp_maint.estimation.failures.likelihood import Fit, Likelihood
from mdp_maint.estimation.failures.log import failure_log
from mdp_maint.results.findings import Findings

SIGNIFICANT = 0.05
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
    found = estimate(failure_log(records, time_unit), named, used)
    log, edges = found.log, diagnostics.age_bands(found.log)
    of_fit = {name: diagnostics.goodness_of_fit(fit, edges) for name, fit in found.fits.items()}
    tests = {
        "laplace": diagnostics.laplace(log),
        "laplace_4_or_more": diagnostics.laplace(log, 4),
        "goodness_of_fit": of_fit[found.chosen.family],
        "constant_share": diagnostics.constant_share(log),
    }
    ahead = failure_age_table(found.chosen.intensity)
    return Findings(
        title=f"Failure log {log.source}",
        headline=_headline(found, chosen_by_user=named is not None),
        notes=_notes(found),
        metrics=_metrics(found)
        | {"likelihood": used, "mean_failure_ages": ahead.columns["mean age"]}
        | {"tests": {name: vars(outcome) for name, outcome in tests.items()}},
        tables=[fit_table(found), _test_table(tests)],
        warnings=[*records.warnings, *found.warnings, *_doubts(found, tests)],
        extra={"fits": {name: _described(fit, of_fit[name]) for name, fit in found.fits.items()}},
        details=lambda: Details(fit_figures(found), [ahead]),
    )


def _option(name: str, given: str | None, valid: tuple[_Option, ...]) -> _Option | None:
    if given is not None and given not in valid:
        raise InputError(name, f"found {given!r}", suggest(given, valid))
    return next((each for each in valid if each == given), None)


def _described(fit: Fit, goodness: Outcome) -> dict[str, Any]:
    return {
        "parameters": fit.parameters,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "intervals": fit.intervals,
        "goodness_of_fit": vars(goodness),
    }


def _metrics(found: Estimate) -> dict[str, Any]:
    log = found.log
    return {
        "family": found.chosen.family,
        "units": log.units,
        "failures": log.failures,
        "fatal_failures": found.fatal,
        "exposure": log.exposure,
        "oldest_age": log.oldest,
        "time_unit": log.time_unit,
        "repairable_share": found.repairable_share,
        "repairable_share_interval": found.share_interval,
    }


def _headline(found: Estimate, *, chosen_by_user: bool) -> str:
    fit = found.chosen
    values = listed([f"{name} {number(value, 4)}" for name, value in fit.parameters.items()])
    which = f"{'Fitted as asked' if chosen_by_user else 'Best fit'}: {fit.family}, with {values}."
    if fit.family == "constant":
        return which if chosen_by_user else f"The log shows no trend with age. {which}"
    name, flat = ("beta", 0) if fit.family == "log-linear" else ("shape", 1)
    low, high = fit.intervals[name]
    way = "more" if fit.intensity.trend > 0 else "less"
    if low <= flat <= high:
        return f"Units may fail {way} often as they age, or the trend may be chance. {which}"
    return f"Units fail {way} often as they age. {which}"


def _notes(found: Estimate) -> list[str]:
    log = found.log
    notes = [
        f"{counted(log.units, 'unit')}, {counted(log.failures, 'failure')} ({found.fatal:,} beyond "
        f"repair), {number(log.exposure)} in time observed, up to age {number(log.oldest)}"
        + (f" (unit of time: {log.time_unit})." if log.time_unit else ".")
    ]
    others = [fit for fit in found.fits.values() if fit is not found.chosen]
    rivals = [fit.family for fit in others if fit.aic < found.chosen.aic + CLOSE_AIC]
    if rivals:
        notes.append(
            f"The log does not rule out {listed(rivals, 'or')}, and the decision may depend on "
            "which is right: `solve` shows it under each."
        )
    return notes


def _doubts(found: Estimate, tests: dict[str, Outcome]) -> list[str]:
    doubts = {
        "goodness_of_fit": f"The {found.chosen.family} family fits the failures by age poorly",
        "constant_share": "The repairable share seems to change with the number of failures",
    }
    return [
        f"{doubt} (p = {tests[name].p_value:.2g})."
        for name, doubt in doubts.items()
        if tests[name].p_value < SIGNIFICANT
    ]


def _test_table(tests: dict[str, Outcome]) -> Table:
    rows = (
        {"hypothesis": TEST_NAMES[name], "statistic": outcome.statistic}
        | {"degrees of freedom": outcome.degrees_of_freedom, "p": outcome.p_value}
        for name, outcome in tests.items()
        if not math.isnan(outcome.statistic)
    )
    return Table.from_rows("Tests", rows, formats={"statistic": ".3f", "p": ".3f"})
