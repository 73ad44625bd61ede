import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.retrofit import cases
from tests.models.retrofit.cases import expected_flow_optimum, optimum, random_wear


@pytest.mark.parametrize("table", [cases.sewage_as_table, cases.sewage_as_one_stay])
def test_fixed_ageing_as_a_table_returns_the_same_figures(table):
    model = table()
    for capacity, cost in ((None, 6163.072684), (10, 6181.309333), (8, 6192.964802)):
        result = optimum(model.replace({"capacity": capacity}), tolerance=1e-10)
        assert result.status == "optimal"
        assert result.objective == approx(cost, abs=2e-6)
    assert result.baselines["all-now"].objective == approx(6228.8)
    assert result.baselines["phase-out"].objective == approx(6115.617668, abs=1e-6)
    for deadline, extra in ((2, 106.292), (8, 69.838), (16, 31.909), (24, 3.092)):
        paced = mm.evaluate(model.replace({"deadline": deadline}), rule="even-pace")
        assert paced.metrics["extra_cost"] == approx(extra, abs=5e-4)


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_equals_a_separate_linear_program(seed):
    limits = [{}, {"capacity": 2}, {"budget": 12.0}, {"capacity": 1, "budget": 25.0}][seed % 4]
    keys = random_wear(seed) | limits
    result, best = optimum(mm.RetrofitModel(**keys)), expected_flow_optimum(keys)
    if math.isinf(best):
        assert result.status == "infeasible"
        earliest = result.metrics["earliest_deadline"]
        assert math.isinf(expected_flow_optimum(keys | {"deadline": earliest - 1}))
        assert math.isfinite(expected_flow_optimum(keys | {"deadline": earliest}))
        return
    assert result.status == "optimal"
    assert (result.objective, *result.bounds) == approx((best,) * 3, rel=1e-6)
    assert result.metrics["breaks"] == []
    for rule in result.baselines.values():
        assert not rule.feasible or rule.objective >= best * (1 - 1e-9)


@pytest.mark.parametrize("solver", ["value-iteration", "policy-iteration", "lp"])
def test_every_profile_agrees(solver):
    keys = random_wear(4)
    result = mm.solve(mm.RetrofitModel(**keys), solver=solver)
    assert result.objective == approx(expected_flow_optimum(keys))


def test_k_equals_value_iteration():
    keys = random_wear(0)
    states = mm.evaluate(mm.RetrofitModel(**keys), rule="all-now").metrics["states"].columns
    _, plain, equipped = cases.iterated_values(keys)
    assert states["left_alone"] == approx(plain)
    assert states["retrofitted"] == approx(equipped + list(keys["costs"]["retrofit"].values()))
    assert states["replaced"] == approx(8 + equipped[0])


def test_beta_and_gamma_of_a_semi_markov_table_in_closed_form():
    states = mm.evaluate(mm.load("ferry_retrofit"), rule="all-now").metrics["states"]
    at = {(row["condition"], row["held"]): row for row in states.rows()}
    d, poor, sound = 0.95, at["poor", 0], at["sound", 0]
    assert poor["running"] == approx(3.2 / (1 - 0.6 * d))
    assert poor["running_retrofitted"] == approx(3.3 / (1 - 0.6 * d))
    assert poor["end_discount"] == approx(0.4 * d / (1 - 0.6 * d))
    # Equations 13 and 15. After four years as new, one or two are left, at odds of 2 to 1.
    for held, stays in ((0, {4: 0.25, 5: 0.5, 6: 0.25}), (4, {1: 2 / 3, 2: 1 / 3})):
        onward = sum(chance * d**years for years, chance in stays.items())
        assert at["new", held]["end_discount"] == approx(onward * sound["end_discount"])
        running = 2.0 * (1 - onward) / (1 - d) + onward * sound["running"]
        assert at["new", held]["running"] == approx(running)


def test_the_worth_of_a_slot_and_the_curve():
    keys = random_wear(4) | {"capacity": 1}
    metrics = mm.solve(mm.RetrofitModel(**keys)).metrics
    worth = expected_flow_optimum(keys) - expected_flow_optimum(keys | {"capacity": 2})
    assert metrics["slot_worth"] == approx(worth, abs=1e-3)
    assert worth > 0.1
    for row in metrics["cost_by_deadline"].rows(6):
        assert row["cost"] == approx(expected_flow_optimum(keys | {"deadline": row["deadline"]}))


def test_without_money_a_life_with_no_end_misses_every_deadline():
    result = mm.solve(mm.RetrofitModel(**random_wear(4), budget=0))
    assert result.status == "infeasible"
    assert result.metrics["earliest_deadline"] is None
    assert "No deadline up to" in result.headline


def test_the_bands_hold_the_whole_policy():
    result = mm.solve(mm.load("ferry_retrofit"))
    from_bands = {
        (year, band["condition"], band["held"], band["action"]): band["probability"]
        for band in result.to_dict()["policy"]
        for year in range(band["year_from"], band["year_to"] + 1)
    }
    in_full = {
        (row["year"], row["condition"], row["held"], row["action"]): row["probability"]
        for row in result.policy.to_table().rows()
    }
    assert from_bands == approx(in_full, abs=1e-8)
    assert len({key[:3] for key in in_full}) == 8 * 9


@pytest.mark.parametrize(
    "model",
    [
        lambda: mm.load("ferry_retrofit").replace({"capacity": 3, "discount": 0.8}),
        lambda: mm.RetrofitModel(**random_wear(4), capacity=1),
    ],
)
def test_simulation_agrees_with_every_objective(model):
    findings = mm.simulate(model(), runs=6000, seed=1)
    policies = findings.metrics["policies"]
    for each in policies.values():
        assert each["mean"] == approx(each["computed"], abs=2 * each["half_width"])
        difference = each["computed"] - policies["optimal"]["computed"]
        assert each["difference"] == approx(difference, abs=2 * each["difference_half_width"])
    assert not findings.warnings


def test_simulation_finds_the_binomial_chance_of_passing_the_capacity():
    from scipy.stats import binom

    model = mm.RetrofitModel(
        deadline=2,
        discount=0.5,
        conditions=["up", "gone"],
        transitions={"from": ["up", "up"], "to": ["up", "gone"], "probability": [0.6, 0.4]},
        fleet=[{"condition": "up", "count": 10}],
        capacity=6,
        costs={"operating": 1, "operating_retrofitted": 1, "retrofit": 1, "replacement": 50},
    )
    metrics = mm.simulate(model, runs=20_000).metrics
    assert metrics["over_capacity_by_year"] == approx([0, binom.sf(6, 10, 0.6)], abs=0.012)
    assert metrics["over_capacity"] == metrics["over_capacity_by_year"][1]


def test_simulation_of_a_fixed_life_is_the_objective():
    findings = mm.simulate(mm.load("sewage_retrofit").replace({"capacity": 8}), runs=2)
    means = [each["mean"] for each in findings.metrics["policies"].values()]
    assert np.array(means) == approx([6192.964802, 6115.617668, 6228.8, 6185.455342], abs=1e-5)


def test_a_simulation_that_would_never_end_is_refused():
    with pytest.raises(mm.InputError, match=r"Give at most [\d,]+ runs"):
        mm.simulate(mm.RetrofitModel(**random_wear(0) | {"discount": 0.9999}), runs=100_000)


def test_a_rule_that_passes_an_expected_limit_by_more_than_rounding_breaks_it():
    ferries = mm.load("ferry_retrofit")
    units = mm.evaluate(ferries, rule="all-now").metrics["retrofits"]
    for short, breaks in ((0, []), (1e-9, ["budget"])):
        budget = {"costs.retrofit": 1e-9, "budget": 1e-9 * units * (1 - short), "capacity": None}
        assert mm.evaluate(ferries.replace(budget), rule="all-now").metrics["breaks"] == breaks
