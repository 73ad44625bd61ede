import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.overhaul.by_hand import expected_cost, random_keys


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


def test_no_ratio_in_the_disputed_range_loses_more_than_the_most():
    model = mm.load("destroyer")
    metrics = mm.thresholds(model).metrics
    ratios = np.linspace(*metrics["disagreement"], 9)
    losses = [
        1.5 * c * 5.546114 / mm.solve(model.replace({"costs.unscheduled": 1.5 * c})).objective - 1
        for c in ratios
    ]
    assert max(losses) == approx(metrics["max_loss"], abs=1e-6)


def test_the_verdict_follows_the_models_own_ratio():
    assert mm.thresholds(mm.load("destroyer")).headline.startswith("You may trust")
    dear = mm.thresholds(mm.load("destroyer", {"costs.unscheduled": 12}))
    assert dear.headline.startswith("Do not rely")
    assert dear.metrics["loss_here"] == approx(63.05566 / 48.177246 - 1)


def test_a_unit_that_never_fails_is_never_worth_overhauling():
    rows = [{"from": "good", "to": "good", "probability": 1}]
    found = mm.thresholds(mm.load("two_condition_ship", {"transitions": rows}))
    assert found.metrics["demand_optimal_up_to"] == math.inf
    assert set(found.to_dict()["metrics"]["break_even"].values()) == {None}
