import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import mdp_maint as mm
from tests.models.overhaul.by_hand import every_policy, expected_cost, random_keys


def cost_and_yard_time(keys):
    yard = keys | {"discount": 1, "costs": {"scheduled": 0, "unscheduled": 0, "downtime": 1}}
    pairs = [(expected_cost(keys, d), expected_cost(yard, d)) for d in every_policy(keys)]
    return np.array(pairs).T


@pytest.mark.parametrize("seed", range(6))
def test_a_cap_gives_the_best_mixture_of_all_policies(seed):
    keys = random_keys(seed, life=4)
    cost, yard = cost_and_yard_time(keys)
    cap = (yard.min() + yard[cost.argmin()]) / 2 + 1e-3
    mixture = linprog(cost, [yard], [cap], [np.ones(len(cost))], [1])
    result = mm.solve(mm.OverhaulModel(**keys, constraints={"max_yard_periods": cap}))
    assert result.objective == approx(mixture.fun, rel=1e-7)
    price = result.metrics["shadow_prices"]["max_yard_periods"]
    assert price == approx(-mixture.ineqlin.marginals[0], abs=1e-6)


def test_an_impossible_cap_names_the_least_that_is_possible(cli):
    run = cli("solve", "destroyer", "--set", "constraints.max_yard_periods=2")
    assert run.code == 3
    assert "constraints.max_yard_periods = 2" in run.out
    assert "5.54611" in run.out  # the overhauls on demand, a period each


def test_a_floor_holds_at_every_age_by_the_forward_recursions():
    model = mm.load("destroyer", {"costs.unscheduled": 12, "constraints.min_availability": 0.85})
    result = mm.solve(model)
    assert result.status == "optimal"
    assert model.state_probabilities(result.policy)["in the yard"].max() == approx(0.15)
    assert 48.177246 < result.objective < 12 * 5.546114


def test_an_impossible_floor_is_infeasible():
    # A tenth of all ships fail in the first period, unless they are overhauled in it.
    result = mm.solve(mm.load("two_condition_ship", {"constraints.min_availability": 0.95}))
    assert result.status == "infeasible"
    assert "constraints.min_availability = 0.95" in result.headline


@pytest.mark.parametrize("discount", [1, 0.95])
def test_a_floor_without_a_life_and_its_shadow_price(discount):
    model = mm.load("destroyer", {"costs.unscheduled": 12, "life": None, "discount": discount})
    tight, looser = (
        mm.solve(model.replace({"constraints.min_availability": floor}), solver={"tolerance": 1e-9})
        for floor in (0.85, 0.8499)
    )
    assert tight.metrics["yard_share"] == approx(0.15)
    slope = (tight.objective - looser.objective) / 1e-4
    assert tight.metrics["shadow_prices"]["min_availability"] == approx(slope, rel=1e-3)


def test_a_randomised_policy_survives_a_file(tmp_path):
    model = mm.load("destroyer", {"costs.unscheduled": 12, "constraints.max_yard_periods": 10})
    mm.solve(model).save(tmp_path / "policy.csv")
    assert mm.evaluate(model, policy=tmp_path / "policy.csv").objective == approx(60.540348)


@pytest.mark.parametrize("life", [None, 11])
@pytest.mark.parametrize(("floor", "met"), [(1, False), (1 - 5e-11, False), (1 - 2e-10, True)])
def test_a_rule_meets_a_floor_only_to_rounding_however_rare_failures_are(life, floor, met):
    moves = {"from": ["good"] * 2, "to": ["good", "failed"], "probability": [1 - 1e-10, 1e-10]}
    model = mm.OverhaulModel(
        conditions=["good", "failed"],
        transitions=moves,
        costs={"scheduled": 1, "unscheduled": 10},
        life=life,
        constraints={"min_availability": floor},
    )
    assert mm.evaluate(model, rule="demand").baselines["demand"].feasible == met


def test_a_cap_that_is_only_just_missed_is_shown_with_enough_digits():
    result = mm.solve(mm.load("destroyer", {"constraints.max_yard_periods": 5.546111}))
    assert "5.546111: the fewest expected periods in the yard are 5.546114." in result.headline
