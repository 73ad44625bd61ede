"""The thesis's policy against the optimum, by published figures and closed forms."""

import math

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.replacement.cases import power_law


@pytest.fixture(scope="module")
def pump():
    return mm.thresholds(mm.load("pump_published"))


def test_the_repair_cost_that_makes_60_months_best(pump):
    assert pump.metrics["repair_cost_for_age"]["age-60"] == approx(32_372.7, abs=0.05)
    assert "a repair and a planned replacement together (115,900 $)" in pump.notes[0]


def test_the_thresholds_are_the_ages_at_which_each_stops_repairing(pump):
    assert pump.variable == "age"
    assert (pump.rule_threshold, pump.optimal_threshold) == approx((110.962, 103.93), abs=5e-3)
    assert pump.loss == pump.metrics["loss"] == approx(2226.4116 / 2216.0640 - 1, rel=1e-4)
    assert pump.worst_loss == pump.to_frame()["loss"].max() > pump.loss


def test_the_frame_has_numbers_beside_the_text_that_is_shown(pump):
    frame = pump.to_frame()
    own = frame[frame[""] == "this model"].iloc[0]
    shown = own[["repair cost", "thesis: age", "optimum: on failure from", "planned age"]]
    assert list(shown) == [4900, 111, 103.9, "never"]
    ages = ["rule_age", "replace_on_failure_from", "age"]
    assert list(own[ages]) == approx([110.962, 103.93, math.inf], abs=5e-3)
    assert (frame[ages].dtypes == "float64").all()
    assert "rule_age" not in pump.tables[0].columns


def test_the_table_counts_a_constant_operating_cost():
    # Barlow and Hunter: at a repair cost c, the best age T costs 5 / T + c T / 100 = sqrt(c / 5).
    model = power_law(surcharge=50, costs_by_age={"age": [0], "operating": [3]})
    for row in mm.thresholds(model).metrics["by_repair_cost"]:
        assert row["rule_objective"] == approx(3 + math.sqrt(row["repair"] / 5))


def test_where_costs_vary_with_age_the_frame_has_the_one_comparison():
    # Failures cost nothing, so the rate is 5 / T + 0.05 T.
    by_age = {"age": [0, 100], "operating": [0, 10]}
    found = mm.thresholds(power_law(1, 1, 0, 50, costs_by_age=by_age, grid={"step": 5}))
    row = found.to_frame().iloc[0]
    assert (row["headline"], row["rule_age"], row["objective"]) == (found.headline, 10, approx(1))
    assert (found.optimal_threshold, found.loss, math.isnan(found.worst_loss)) == (10, 0, True)
