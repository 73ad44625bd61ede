import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.overhaul.by_hand import coin_keys, expected_cost, random_keys


@pytest.fixture(scope="module")
def destroyer():
    return mm.thresholds(mm.load("destroyer"))


def at_ratio(keys, c):
    return keys | {"costs": keys["costs"] | {"unscheduled": c * keys["costs"]["scheduled"]}}


def on_demand(keys):
    return expected_cost(keys, lambda state, costs: costs["continue"])


@pytest.mark.parametrize("seed", range(6))
def test_demand_stops_being_optimal_exactly_at_the_switch(seed):
    keys = random_keys(seed, life=12)
    switch = mm.thresholds(mm.OverhaulModel(**keys)).metrics["demand_optimal_up_to"]
    below, above = at_ratio(keys, switch * (1 - 1e-6)), at_ratio(keys, switch * (1 + 1e-4))
    assert expected_cost(below) == approx(on_demand(below), rel=1e-13)
    assert expected_cost(above) < on_demand(above) * (1 - 1e-13)


def test_no_ratio_in_the_disputed_range_loses_more_than_the_most(destroyer):
    model, metrics = mm.load("destroyer"), destroyer.metrics
    ratios = np.linspace(*metrics["disagreement"], 9)
    losses = [
        1.5 * c * 5.546114 / mm.solve(model.replace({"costs.unscheduled": 1.5 * c})).objective - 1
        for c in ratios
    ]
    assert max(losses) == approx(metrics["max_loss"], abs=1e-6)
    assert max(losses) == approx(destroyer.worst_loss, abs=1e-6)
    assert f"it costs at most {max(losses):.1%} more" in destroyer.notes[1]


def test_the_published_thresholds(destroyer):
    assert destroyer.metrics["break_even"]["cycle-30"] == approx(5.706440, abs=5e-7)
    assert destroyer.metrics["demand_optimal_up_to"] == approx(3.372137, abs=5e-7)
    assert (destroyer.optimal_threshold, destroyer.loss) == approx((3.372137, 0), abs=5e-7)
    assert destroyer.variable == "costs.unscheduled / costs.scheduled"
    assert destroyer.to_frame().set_index("rule")["break_even"]["cycle-30"] == approx(5.706440)


def test_the_switches_and_the_curves_of_a_single_decision():
    # Cycle-1 overhauls the new unit at a cost of 1. Demand costs 0.2 c.
    found = mm.thresholds(mm.OverhaulModel(**coin_keys(2, 0.2), baselines={"cycles": [1]}))
    assert (found.rule_threshold, found.optimal_threshold) == approx((5, 5))
    optimal, rule, demand = found.details().figures[1].series
    c = np.array(demand.x)
    assert demand.y == approx(0.2 * c)
    assert [optimal.y, rule.y] == [approx(np.minimum(0.2 * c, 1))] * 2


def test_the_verdict_follows_the_models_own_ratio(destroyer):
    assert destroyer.headline.startswith("You may trust")
    costly = mm.thresholds(mm.load("destroyer", {"costs.unscheduled": 12}))
    assert costly.headline.startswith("Do not rely")
    assert costly.metrics["loss_here"] == approx(63.05566 / 48.177246 - 1)
    assert costly.loss == costly.worst_loss == costly.metrics["loss_here"]
    assert costly.rule_threshold == min(costly.metrics["break_even"].values())


def test_a_unit_that_never_fails_is_never_worth_overhauling():
    rows = [{"from": "good", "to": "good", "probability": 1}]
    found = mm.thresholds(mm.load("two_condition_ship", {"transitions": rows}))
    assert found.metrics["demand_optimal_up_to"] == math.inf
    assert set(found.to_dict()["metrics"]["break_even"].values()) == {None}
    assert set(found.to_frame()["break_even"]) == {math.inf}
