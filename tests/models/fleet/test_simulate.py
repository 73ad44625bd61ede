"""Simulated fleets against computed ones."""

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.fleet.exhaustive import LIKE_UNITS
from tests.starters import starter_file


@pytest.mark.parametrize("name", ["destroyer_fleet", "starter"])
def test_simulation_agrees_on_cost_and_confidence(name, tmp_path):
    model = mm.load(starter_file("fleet", tmp_path) if name == "starter" else name)
    found = mm.simulate(model, runs=1000)
    for each in found.metrics["policies"].values():
        assert each["mean"] == approx(each["computed"], abs=2 * each["half_width"])
    assert not [warning for warning in found.warnings if "simulated" in warning]


def test_the_table_shows_the_worst_checkpoint():
    tables = mm.simulate(mm.FleetModel(**LIKE_UNITS), runs=1000).tables
    (row,) = next(table for table in tables if "worst checkpoint" in table.title).rows()
    assert row["computed"] == approx(0.9163)
    assert row["standard error"] == approx((0.9163 * 0.0837 / 1000) ** 0.5)
    assert row["simulated"] == approx(0.9163, abs=3 * row["standard error"])
