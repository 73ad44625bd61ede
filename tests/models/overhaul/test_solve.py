import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.models.overhaul.solve import transfer
from tests.models.overhaul.by_hand import every_policy, expected_cost, random_keys


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("solver", ["value-iteration", "lp"])
def test_agrees_with_brute_force_over_all_policies(seed, solver):
    keys = random_keys(seed, life=4, extras=seed % 2 == 1)
    best = min(expected_cost(keys, decide) for decide in every_policy(keys))
    result = mm.solve(mm.OverhaulModel(**keys), solver=solver)
    assert result.objective == approx(best, rel=1e-10)
    assert result.bounds[0] - 1e-13 <= best <= result.bounds[1] + 1e-13


@pytest.mark.parametrize("seed", range(20))
def test_the_policy_returned_attains_the_optimum(seed):
    keys = random_keys(seed, life=1 + seed, extras=True, conditions=4)
    result = mm.solve(mm.OverhaulModel(**keys))
    table = result.policy.to_frame().set_index(["age", "since", "condition"])["action"].to_dict()
    assert result.objective == approx(expected_cost(keys), rel=1e-10)
    assert result.objective == approx(expected_cost(keys, lambda at, costs: costs[table[at]]))


@pytest.mark.parametrize("seed", range(4))
def test_the_compact_policy_is_the_full_one(seed):
    result = mm.solve(mm.OverhaulModel(**random_keys(seed, life=12, extras=True, conditions=4)))
    bands = result.to_dict()["policy"]

    def holds(band, name, value):
        high = band[f"{name}_to"]
        return band[f"{name}_from"] <= value and (high is None or value <= high)

    for state in result.policy.to_frame().itertuples():
        assert [state.action] == [
            band["action"]
            for band in bands
            if band["condition"] == state.condition
            and holds(band, "age", state.age)
            and holds(band, "since", state.since)
        ]


def test_the_unit_of_money_changes_no_decision():
    millions = mm.solve(mm.load("destroyer", {"costs": {"scheduled": 1.5, "unscheduled": 12}}))
    cents = mm.solve(mm.load("destroyer", {"costs": {"scheduled": 1.5e8, "unscheduled": 12e8}}))
    assert cents.objective == approx(1e8 * millions.objective)
    assert np.array_equal(cents.policy.actions, millions.policy.actions)


@pytest.mark.parametrize("solver", ["auto", "value-iteration", "policy-iteration", "lp"])
@pytest.mark.parametrize("seed", range(3))
def test_without_a_life_the_discounted_cost_is_that_of_a_very_long_life(seed, solver):
    keys = random_keys(seed, life=60, extras=True) | {"discount": 0.7}
    result = mm.solve(mm.OverhaulModel(**keys | {"life": None}), solver=solver)
    assert result.objective == approx(expected_cost(keys), rel=2e-6)


@pytest.mark.parametrize("solver", ["auto", "value-iteration", "policy-iteration", "lp"])
@pytest.mark.parametrize("seed", range(3))
def test_without_a_life_the_average_cost_is_that_of_each_further_period(seed, solver):
    keys = random_keys(seed, life=None, extras=True) | {"discount": 1}
    # Twelve periods are a whole number of any short cycle that the policy may settle into.
    further = expected_cost(keys | {"life": 72}) - expected_cost(keys | {"life": 60})
    assert mm.solve(mm.OverhaulModel(**keys), solver=solver).objective == approx(further / 12, 1e-4)


def test_a_policy_carries_over_to_another_draw_of_the_table():
    one, other = (
        mm.OverhaulModel(**random_keys(1, 9, extras=True) | {"transitions": rows})
        for rows in (random_keys(seed, 9)["transitions"] for seed in (1, 2))
    )
    policy = mm.solve(one).policy
    assert transfer(other, policy) == approx(mm.evaluate(other, policy=policy.to_frame()).objective)
