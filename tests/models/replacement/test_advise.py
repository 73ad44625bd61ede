"""The work list and the forecast, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm

# Replacing at a failure costs so much that Barlow and Hunter's policy is best: age 20, rate 0.4.
PERIODIC = {
    "intensity": {"family": "power-law", "shape": 2, "scale": 10},
    "costs": {"replacement": 4, "repair": 1, "failure_replacement": 50},
}


def advised(ages, conditions=None, periods=12, **keys):
    assets = {"unit": range(len(ages)), "age": ages} | (
        {"condition": conditions} if conditions else {}
    )
    return mm.advise(mm.ReplacementModel(**PERIODIC | keys), assets, periods=periods)


def test_the_work_list_against_closed_forms():
    rows = (
        advised([10, 25, 30, 5, 5], ["working"] * 3 + ["failed", "beyond repair"]).tables[0].rows()
    )
    assert [(row["unit"], row["action"]) for row in rows] == [
        ("4", "replace"), ("3", "repair"), ("2", "replace"), ("1", "replace"), ("0", "keep"),
    ]  # fmt: skip
    # One more period costs its repairs, less the long-run rate.
    assert [row["cost_of_delay"] for row in rows[2:4]] == approx([0.61 - 0.4, 0.51 - 0.4])
    # Keeping a unit from 10 to 20 costs 3 repairs, and earns 10 periods at the rate.
    assert rows[4]["cost_of_acting"] == approx(4 - 3)
    assert rows[4]["failure_chance"] == approx(1 - math.exp(-0.21))


def test_todays_jobs_are_costed_and_a_mission_sets_the_span_of_the_failure_probability():
    conditions = ["working", "working", "failed", "beyond repair"]
    work, forecast = advised([10, 25, 5, 5], conditions, periods=1, mission={"length": 2}).tables
    today = forecast.rows()[0]
    jobs = [today[name] for name in ("repairs", "failure replacements", "planned replacements")]
    assert (jobs, today["spending"]) == ([1, 1, 1], 1 + 50 + 4)
    assert work.rows()[-1]["failure_chance"] == approx(1 - math.exp(-0.44))


def test_the_forecast_follows_a_unit_through_its_replacement():
    forecast = advised([15.5], periods=10).tables[1].columns
    assert np.sum(forecast["planned replacements"][:5]) == approx(0, abs=1e-6)
    assert forecast["planned replacements"][5] == approx(1)
    repairs = 4 - 1.55**2 + 0.55**2
    assert np.sum(forecast["spending"]) == approx(4 + repairs, rel=1e-3)


def test_in_the_long_run_the_forecast_spends_the_optimal_rate():
    keys = {"repairable_share": 0.7, "costs": {"replacement": 4, "repair": 2}}
    rate = mm.solve(mm.ReplacementModel(**PERIODIC | keys)).objective
    spending = advised([0, 7], periods=200, **keys).tables[1].columns["spending"]
    assert spending[-1] == approx(2 * rate, rel=2e-3)


def test_a_blank_condition_is_said_and_an_unknown_one_is_refused():
    assert "row 2: the condition is blank" in advised([1, 2], ["failed", ""]).warnings[0]
    with pytest.raises(mm.InputError, match="row 1: 'faild' is not a known condition"):
        advised([1], ["faild"])
