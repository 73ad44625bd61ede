"""The estimators, against published figures, other people's fits and simulated logs."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize

import mdp_maint as mm
from mdp_maint.estimation.failures.columns import COLUMNS
from mdp_maint.estimation.failures.likelihood import fit_family
from mdp_maint.estimation.failures.log import failure_log
from mdp_maint.files.tables import read_table

PUMP = Path(__file__).parents[3] / "models" / "pump_failures.csv"


def fitted(source, family, **options):
    fit = mm.fit(source, **options).extra["fits"][family]
    return (*fit["parameters"].values(), fit["log_likelihood"])


def test_the_pump():
    found = mm.fit(PUMP).metrics
    counts = [found[name] for name in ("units", "failures", "fatal_failures", "exposure")]
    assert (counts, found["family"]) == ([61, 140, 14, 2020], "power-law")
    laplace = [found["tests"][name]["statistic"] for name in ("laplace_4_or_more", "laplace")]
    assert laplace == approx([2.015559, 1.912274], abs=5e-7)
    assert fitted(PUMP, "log-linear") == approx((-2.885194, 0.01009280, -512.094450), rel=5e-7)
    assert fitted(PUMP, "power-law") == approx((1.226120, 17.257662, -510.298568), abs=1e-6)
    assert fitted(PUMP, "constant") == approx((140 / 2020, 140 * math.log(140 / 2020) - 140))


def test_the_conditional_likelihood_gives_the_thesis_and_a_warning():
    found = mm.fit(PUMP, likelihood="conditional")
    alpha, beta = found.extra["fits"]["log-linear"]["parameters"].values()
    assert (alpha, beta) == (approx(-3.185056, abs=5e-7), approx(0.0225823081, abs=5e-11))
    assert "overstates wear-out" in found.warnings[0]


@pytest.mark.parametrize("factor", [1e-9, 730.5, 1e12])
def test_the_unit_of_time_changes_nothing(factor):
    log = pd.read_csv(PUMP)
    log["age"] *= factor
    assert fitted(log, "power-law")[:2] == approx((1.226120, 17.257662 * factor), rel=1e-6, abs=0)
    assert fitted(log, "log-linear")[1] * factor == approx(0.01009280)


@pytest.mark.parametrize(
    ("name", "sheet", "power_law", "log_linear"),
    [
        ("valve_seats.csv", None, (1.399579, 553.6430), (-6.832387, 0.00165719)),
        ("transformers.csv", None, (2.008474, 24618.63), (-11.456659, 9.557174e-5)),
        ("failure_logs_as_saved.xlsx", 1, (1.20508, 152.534), None),
        ("failure_logs_as_saved.xlsx", 2, (1.20508, 152.534), None),
        ("failure_logs_as_saved.xlsx", 3, (1.399579, 553.6430), (-6.832387, 0.00165719)),
        ("failure_logs_as_saved.xlsx", 4, (1.399579, 553.6430), (-6.832387, 0.00165719)),
    ],
)
def test_other_peoples_logs(outside, name, sheet, power_law, log_linear):
    source = {"path": outside / name, "sheet": sheet}
    assert fitted(source, "power-law")[:2] == approx(power_law, rel=5e-6)
    if log_linear:
        assert fitted(source, "log-linear")[:2] == approx(log_linear, rel=5e-6)
    else:
        assert any("no end of observation" in text for text in mm.fit(source).warnings)


def test_the_workbook_as_saved_names_the_option_that_it_needs(cli, outside):
    run = cli("fit", outside / "failure_logs_as_saved.xlsx")
    assert (run.code, run.says("option sheet")) == (2, True)


def simulated(rng, count, age_at, units=60, late=True):
    """A log with late entry, in which one failure in ten is fatal. ``age_at`` inverts ``count``."""
    rows = []
    for unit in range(units):
        start, end = late * rng.uniform(0, 10), rng.uniform(11, 65)
        rows.append((unit, start, "start"))
        level, event = count(start), "repair"
        while event == "repair":
            level += rng.exponential()
            event = "replacement" if rng.random() < 0.1 else "repair"
            event = "end" if level > count(end) else event
            rows.append((unit, min(age_at(level), end), event))
    return dict(zip(("unit", "age", "event"), zip(*rows, strict=True), strict=True))


TRUTHS = {
    "power-law": ((1.6, 20), lambda t: (t / 20) ** 1.6, lambda n: 20 * n ** (1 / 1.6)),
    "log-linear": (
        (math.log(0.04), 0.02),
        lambda t: 2 * math.expm1(0.02 * t),
        lambda n: 50 * math.log1p(n / 2),
    ),
    "constant": ((0.07,), lambda t: 0.07 * t, lambda n: n / 0.07),
}


@pytest.mark.parametrize("family", TRUTHS)
def test_simulated_logs_give_the_truth_and_intervals_that_cover_it(family):
    (truth, *law), rng = TRUTHS[family], np.random.default_rng(1)
    found = [mm.fit(simulated(rng, *law)) for _ in range(500)]
    fits = [each.extra["fits"][family] for each in found]
    assert np.mean([[*fit["parameters"].values()] for fit in fits], 0) == approx(truth, rel=0.04)
    ends = [
        [*fit["intervals"].values(), each.metrics["repairable_share_interval"]]
        for fit, each in zip(fits, found, strict=True)
    ]
    low, high = np.moveaxis(ends, 2, 0)
    assert ((low <= (*truth, 0.9)) & (high >= (*truth, 0.9))).mean(0) == approx(0.95, abs=0.035)


def test_with_no_trend_the_conditional_likelihood_finds_one_and_the_full_does_not():
    rng = np.random.default_rng(2)
    tables = [simulated(rng, *TRUTHS["constant"][1:], late=False) for _ in range(150)]
    logs = [failure_log(read_table(table, COLUMNS, place="log")) for table in tables]
    full, conditional = (
        np.mean([fit_family(log, "log-linear", which).parameters["beta"] for log in logs])
        for which in ("full", "conditional")
    )
    assert (full, conditional) == approx((0, 0.007), abs=0.002)


def test_late_entry_gaps_and_ties_against_a_likelihood_written_out():
    events = [
        "start",
        "repair",
        "repair",
        "end",
        "start",
        "repair",
        "end",
        "repair",
        "replacement",
        "end",
    ]
    log = {"unit": [*"aaaaaaabbc"], "age": [2, 5, 5, 8, 12, 15, 20, 9, 17, 11], "event": events}
    ages, start, end = (
        np.array([5, 5, 15, 9, 17]),
        np.array([2, 12, 0, 0]),
        np.array([8, 20, 17, 11]),
    )

    def deviance(x):
        shape, scale = np.exp(x)
        expected = ((end / scale) ** shape - (start / scale) ** shape).sum()
        return expected - np.log(shape / scale * (ages / scale) ** (shape - 1)).sum()

    best = minimize(deviance, [0, 2], tol=1e-10)
    assert fitted(log, "power-law") == approx((*np.exp(best.x), -best.fun), rel=1e-5)
