"""The sizing rules against the Pareto front."""

import math
from statistics import NormalDist

import pytest
from pytest import approx

import mdp_maint as mm


@pytest.fixture(scope="module")
def destroyers():
    return mm.thresholds(mm.load("destroyer_fleet"))


def test_the_pareto_front_of_the_destroyer_fleet(destroyers):
    found = destroyers.metrics
    levels = {level["confidence"]: level for level in found["levels"]}
    costs = [levels[asked]["optimal"]["objective"] for asked in (0.9, 0.95, 0.98)]
    assert costs == approx([1175.121244, 1226.213472, 1277.3057])
    assert (levels[0.98]["normal"]["accepted"], levels[0.98]["normal"]["feasible"]) == (True, False)
    assert any(each["from"] < 0.98 < each["to"] for each in found["unsafe_ranges"]["demand"])


def test_the_approximation_keeps_24_destroyers_past_their_exact_confidence(destroyers):
    assert (destroyers.variable, destroyers.loss) == ("confidence", 0)
    assert destroyers.optimal_threshold == approx(0.975, abs=5e-4)
    assert 0.98 < destroyers.rule_threshold < 0.99


def test_near_equal_groups_lose_by_buying_the_costly_units():
    groups = [{"cost": cost, "unavailability": 0.3} for cost in (10, 20)]
    found = mm.thresholds(mm.FleetModel(required=2, confidence=0.9, groups=groups))
    # The procedure takes two of each for 60, not four for 40; at 0.6 it pays 50, not 30.
    assert (found.loss, found.worst_loss) == approx((1 / 2, 2 / 3))
    assert "4 units, which cost 50.0% more than the optimum" in found.headline
    claimed = NormalDist(4 * 0.3, math.sqrt(4 * 0.3 * 0.7)).cdf(2.5)
    assert found.rule_threshold == approx(claimed)
    assert math.isnan(found.optimal_threshold)
    row = found.to_frame().set_index("confidence").loc[0.9]
    assert (row["asked"], row["normal loss"], row["binomial loss"]) == ("90%", 0.5, 0.5)
    risks = {s.name: dict(zip(s.x, s.y, strict=True)) for s in found.details().figures[1].series}
    assert (risks["exact"][4], risks["normal"][4]) == approx((0.0837, 1 - claimed))


def test_a_rule_that_costs_something_is_not_as_cheap_as_an_optimum_that_is_free():
    """The four owned units are all up with probability 0.98 ** 4, which is above 0.9."""
    groups = [
        {"cost": 0, "unavailability": 0.02, "max": 4},
        {"cost": 10, "unavailability": 0.2, "max": 6},
    ]
    found = mm.thresholds(mm.FleetModel(required=4, confidence=0.9, horizon=1, groups=groups))
    assert "as little as" not in found.headline
    assert "which cost more than the optimum" in found.headline
    assert found.loss == float("inf")
