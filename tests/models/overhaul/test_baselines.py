"""The comparison is with the best cycle of any length, whichever are listed."""

import math

import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.models.overhaul.baselines import best_cycle
from tests.models.overhaul.by_hand import expected_cost, random_keys

FORTY_PERIODS = {
    "conditions": ["good", "failed"],
    "transitions": [{"from": "good", "to": "failed", "probability": 1}],
    "holding_times": [{"from": "good", "periods": 40, "probability": 1}],
    "costs": {"scheduled": 1, "unscheduled": 10},
}


def by_cycle(keys, length):
    return expected_cost(keys, lambda at, c: c["overhaul" if at[1] >= length - 1 else "continue"])


def least_rule(result, prefix=""):
    rules = [each for name, each in result.baselines.items() if name.startswith(prefix)]
    return min((each.objective for each in rules if each.feasible), default=math.inf)


def assert_best_cycle(model, least, rel=1e-6):
    result = mm.solve(model)
    assert min(best_cycle(model).cost, least_rule(result, "demand")) == approx(least, rel=rel)
    assert least_rule(result) == approx(min(least, least_rule(result, "condition-")), rel=rel)


def wearing_out(seed, life):
    """Failures rise after a few periods, so that the best cycle lies in between."""
    keys = random_keys(seed, life, extras=seed % 2 == 1) | {"baselines": {"cycles": []}}
    for row in keys["transitions"]:
        if "since_to" in row:
            row |= {
                "since_to": 2 + seed % 4,
                "probability": {"c0": 0.9, "c1": 0.09}.get(row["to"], 0.01),
            }
        else:
            row["since_from"] = 3 + seed % 4
    return keys


@pytest.mark.parametrize("seed", range(12))
def test_the_best_cycle_within_a_cap_is_found_unlisted(seed):
    keys = wearing_out(seed, life=16)
    yard = keys | {"discount": 1, "costs": {"scheduled": 0, "unscheduled": 0, "downtime": 1}}
    cycles = [(by_cycle(keys, length), by_cycle(yard, length)) for length in range(2, 18)]
    cap = min(cycles)[1] * (0.99 if seed % 3 == 0 else 2)
    cap = max(cap, min(periods for _, periods in cycles))
    model = mm.OverhaulModel(**keys, constraints={"max_yard_periods": cap * (1 + 1e-7)})
    assert_best_cycle(model, min(cost for cost, periods in cycles if periods <= cap))


@pytest.mark.parametrize("seed", range(4))
def test_without_a_life_the_best_discounted_cycle_is_that_of_a_very_long_life(seed):
    keys = wearing_out(seed, life=45) | {"discount": 0.7}
    least = min(by_cycle(keys, length) for length in (*range(2, 12), 99))
    assert_best_cycle(mm.OverhaulModel(**keys | {"life": None}), least, rel=1e-5)


def test_a_cycle_longer_than_the_states_count_is_found():
    model = mm.OverhaulModel(**FORTY_PERIODS)
    # Forty periods at work and one in the yard.
    assert mm.solve(model).baselines["cycle-41"].objective == approx(1 / 41)


def test_a_floor_on_availability_rules_out_the_cheaper_cycles():
    model = mm.load("destroyer", {"costs.unscheduled": 12, "constraints.min_availability": 0.7})
    allowed = [
        length
        for length in range(2, 30)
        if model.state_probabilities(f"cycle-{length}")["in the yard"].max() <= 0.3
    ]
    listed = mm.evaluate(model.replace({"baselines.cycles": allowed}), rule="demand")
    unlisted = mm.evaluate(model.replace({"baselines.cycles": []}), rule="demand")
    assert least_rule(unlisted, "cycle-") == approx(least_rule(listed, "cycle-"))
    assert least_rule(unlisted) < unlisted.baselines["demand"].objective


def test_a_search_that_cannot_cover_every_length_says_so():
    model = mm.OverhaulModel(
        conditions=["good", "failed"],
        transitions={
            "from": ["good"] * 2,
            "to": ["good", "failed"],
            "probability": [1 - 1e-6, 1e-6],
        },
        costs={"scheduled": 1, "unscheduled": 10},
    )
    assert "cycle of up to 10,000 periods" in str(mm.solve(model))


def test_a_sweep_compares_with_the_best_cycle_too():
    model = mm.OverhaulModel(**FORTY_PERIODS)
    (point,) = mm.sweep(model, {"costs.unscheduled": [12]}).to_dict()["points"]
    assert (point["best_baseline"], point["saving"]) == ("cycle-41", 0)
