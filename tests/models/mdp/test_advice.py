import math

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.mdp.cases import compressor, errand, machine

UNITS = {"unit": ["A", "B", "C"], "state": ["new", "worn", "broken"]}


def test_the_work_list_of_the_compressor():
    found = mm.advise(mm.load("compressor", {"failed": "broken"}), UNITS, periods=1).to_dict()
    listed = {row["unit"]: row for row in found["work_list"]}
    assert [(unit, row["action"]) for unit, row in listed.items()] == [
        ("C", "rebuild"),
        ("B", "service"),
        ("A", "run"),
    ]
    worn, broken = 9 - 1.5, 40 - 3 * 1.5  # relative values at a gain of 1.5
    assert listed["B"]["cost_of_delay"] == approx(2 - 1.5 + 0.7 * worn + 0.3 * broken - worn)
    assert [row["failure_chance"] for row in listed.values()] == approx([1, 0.3, 0])
    assert [row["spending"] for row in found["forecast"]] == approx([49, 0.2 * 9])


def test_under_a_horizon_the_delay_is_that_of_the_first_step():
    found = mm.advise(compressor(horizon=2), UNITS).to_dict()["work_list"]
    assert found[1]["cost_of_delay"] == approx(2 + 0.7 * 2 + 0.3 * 40 - 9)


def test_a_unit_at_the_goal_needs_nothing():
    found = mm.advise(errand(), {"unit": ["A", "B"], "state": ["shop", "home"]}, periods=2)
    assert found.metrics["actions"] == {"walk": 1}
    assert found.metrics["spending"] == approx(1 + 0.5 + 0.25)


def test_the_forecast_in_continuous_time_follows_the_two_state_formula():
    found = mm.advise(machine(criterion="average"), {"unit": ["A"], "state": ["down"]}, periods=2)
    down = [1 / 11 + 10 / 121 * (math.exp(-11 * t) - math.exp(-11 * t - 11)) for t in range(3)]
    spending = [row["spending"] for row in found.to_dict()["forecast"]]
    assert spending == approx([21 * share for share in down], rel=0.04)


def test_an_unknown_state_is_named_by_row():
    with pytest.raises(mm.InputError, match=r"row 2.*Did you mean 'worn'"):
        mm.advise(mm.load("compressor"), {"unit": ["A", "B"], "state": ["new", "wron"]})
