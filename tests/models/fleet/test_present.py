"""What is shown of four like units, against the binomial distribution."""

from statistics import NormalDist

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.fleet.exhaustive import LIKE_UNITS

# At unavailabilities of 0.1, 0.3 and 0.2: P(at most 2 of 4 in the yard), and P(more than 3).
CONFIDENCE, YARD_FULL = [0.9963, 0.9163, 0.9728], [0.0001, 0.0081, 0.0016]


@pytest.fixture(scope="module")
def result():
    model = mm.FleetModel(**LIKE_UNITS, yard={"berths": 3, "confidence": 0.98})
    return mm.evaluate(model, rule="normal")


@pytest.fixture(scope="module")
def shown(result):
    """The tables and the figures, by title."""
    details = result.details()
    parts = [*result.tables, *details.tables], details.figures
    return [{each.title: each for each in part} for part in parts]


def test_the_worst_checkpoint_is_the_one_of_greatest_risk(result):
    assert result.metrics["worst_checkpoint"] == 2
    assert result.metrics["confidence_by_checkpoint"] == approx(CONFIDENCE)
    assert result.metrics["berths_exceeded"] == approx(0.0081)
    assert "is 91.63% at the worst checkpoint, where 90% is required" in result.headline
    assert result.notes[0].endswith("at the worst checkpoint, where 2% is allowed.")


def test_an_infeasible_model_names_its_worst_checkpoint():
    result = mm.solve(mm.FleetModel(**LIKE_UNITS).replace({"groups.0.max": 3}))
    assert "0.784 (78.40%), with 3 units" in result.headline
    assert result.notes[0].startswith("Period 2 is the worst.")


def test_the_tables(shown):
    tables, claimed = shown[0], NormalDist(1.2, 0.84**0.5).cdf(2.5)
    assert tables["The fleet"].rows()[0]["in the yard, at worst"] == 0.3
    rules = {row["policy"]: row for row in tables["Against the rules of thumb"].rows()}
    assert (rules["normal"]["confidence"], rules["normal"]["claimed"]) == approx((0.9163, claimed))
    by_checkpoint = tables["Confidence at each checkpoint"].columns
    assert by_checkpoint["expected available"] == approx([3.6, 2.8, 3.2])
    assert by_checkpoint["at least 2 units available"] == approx(CONFIDENCE)


def test_the_figures(shown):
    figures = shown[1]
    assert figures["Confidence over time"].series[0].y == approx(CONFIDENCE)
    assert figures["Berths exceeded"].series[0].y == approx(YARD_FULL)
    bars = figures["Units available at the worst checkpoint (period 2)"].stacks
    assert bars["too few"] == approx([0.0081, 0.0756, 0, 0, 0])
    assert bars["enough"] == approx([0, 0, 0.2646, 0.4116, 0.2401])


def test_a_sweep_keeps_the_warning_of_a_search_that_was_cut_short():
    model = mm.FleetModel(**LIKE_UNITS).replace({"limits.max_units": 3})
    (point,) = mm.sweep(model, {"confidence": [0.9]}).to_dict()["points"]
    assert "more than 3 units were not considered" in " ".join(point["warnings"])
