import math

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.retrofit import cases
from tests.models.retrofit.cases import (
    exhaustive,
    expected_flow_optimum,
    optimum,
    random_wear,
    small_fleet,
    unit_cost,
    within_limits,
)


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize(
    ("changes", "cost", "replaced"),
    [
        ({}, 6163.072684, 0),
        ({"capacity": 10}, 6181.309333, 0),
        ({"capacity": 8}, 6192.964802, 4),
        ({"budget": 3}, 6181.309333, 0),
    ],
)
def test_the_sewage_optima(sewage, changes, cost, replaced, method):
    result = optimum(sewage.replace(changes), method=method)
    assert result.status == "optimal"
    assert (result.objective, *result.bounds) == approx((cost,) * 3, abs=1e-6)
    assert result.metrics["early_replacements"] == replaced
    assert result.metrics["retrofits"] == 68 - replaced


@pytest.mark.parametrize("seed", range(150))
def test_the_optimum_equals_exhaustive_search(seed):
    keys = small_fleet(seed)
    result, best = optimum(mm.RetrofitModel(**keys), tolerance=1e-10), exhaustive(keys)
    if math.isinf(best):
        assert result.status == "infeasible"
        earliest = result.metrics["earliest_deadline"]
        if earliest <= 4:
            assert math.isinf(exhaustive(keys | {"deadline": earliest - 1}))
            assert math.isfinite(exhaustive(keys | {"deadline": earliest}))
        return
    assert result.status == "optimal"
    assert (result.objective, *result.bounds) == approx((best,) * 3, rel=1e-10)
    rows = result.policy.to_table().rows()
    jobs = [(row["action"], row["year"]) for row in rows for _ in range(row["count"])]
    assert within_limits(keys, jobs)
    for rule in result.baselines.values():
        assert not rule.feasible or rule.objective >= best * (1 - 1e-10)


def test_a_time_limit_is_honoured(sewage):
    result = mm.solve(sewage.replace({"capacity": 8}), solver={"time_limit": 1e-9})
    assert result.status == "limit"
    assert result.bounds[0] <= 6192.964802 <= result.bounds[1]
    free = mm.solve(sewage, solver={"time_limit": 1e-9})
    assert free.status == "optimal"
    assert "cost curve stopped at a limit" in free.warnings[0]


def test_a_budget_that_is_met_exactly_is_met(sewage):
    changes = {"fleet": [{"age": 0, "count": 3}], "deadline": 1, "costs.retrofit": 0.1}
    assert optimum(sewage.replace(changes | {"budget": 0.3})).status == "optimal"
    assert optimum(sewage.replace(changes | {"budget": 0.29999})).status == "infeasible"


@pytest.mark.parametrize("seed", [1, 3, 4, 10])
def test_the_shadow_price_of_capacity_equals_exhaustive_search(seed):
    keys = small_fleet(seed) | {"deadline": 2, "capacity": [1, 0]}
    keys.pop("budget", None)
    keys["costs"]["retrofit"] = 0.1
    result = mm.solve(mm.RetrofitModel(**keys))
    saving = [
        exhaustive(keys) - exhaustive(keys | {"capacity": c}) for c in ([2, 1], [2, 0], [1, 1])
    ]
    assert result.metrics["slot_worth"] == approx(saving[0], abs=1e-9)
    (by_year,) = (table for table in result.details().tables if "yard slot" in table.title)
    assert by_year.columns["saves"] == approx(saving[1:], abs=1e-9)
    assert saving[0] > 0


def test_an_impossible_deadline_exits_3_with_the_earliest_one(cli):
    # Three retrofits a year: 45 by deadline 15, for 40 ships; 42 by deadline 14, for 44.
    run = cli("solve", "sewage_retrofit", "--set", "budget=1", "--json")
    assert (run.code, run.json["status"]) == (3, "infeasible")
    assert run.json["metrics"]["earliest_deadline"] == 15
    assert "earliest attainable deadline is 15" in run.err
    assert cli("solve", "sewage_retrofit", "--set", "budget=0").out.count("deadline is 25") == 1


def test_the_unit_of_money_changes_no_decision(sewage):
    model = sewage.replace({"capacity": 8, "budget": 60})
    base = optimum(model)
    for scale in (1e-6, 1e9):
        costs = {key: scale * cost for key, cost in model.costs}
        scaled = optimum(model.replace({"costs": costs, "budget": 60 * scale}))
        assert scaled.status == "optimal"
        assert scaled.objective == approx(scale * base.objective, rel=1e-12)
        assert scaled.policy.to_table().rows() == base.policy.to_table().rows()


def test_a_fleet_that_is_all_worn_out_needs_no_plan(sewage):
    keys = small_fleet(1) | {"fleet": [{"age": 90, "count": 2}], "capacity": 0, "budget": 0}
    result = mm.solve(mm.RetrofitModel(**keys), solver="lp")
    assert result.objective == approx(2 * unit_cost(keys, 90))
    assert result.headline.startswith("Do nothing")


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


def test_the_shadow_price_of_capacity_and_the_curve():
    keys = random_wear(4) | {"capacity": 1}
    metrics = mm.solve(mm.RetrofitModel(**keys)).metrics
    saving = expected_flow_optimum(keys) - expected_flow_optimum(keys | {"capacity": 2})
    assert metrics["slot_worth"] == approx(saving, abs=1e-3)
    assert saving > 0.1
    for row in metrics["cost_by_deadline"].rows(6):
        assert row["cost"] == approx(expected_flow_optimum(keys | {"deadline": row["deadline"]}))


def test_without_money_a_life_with_no_end_misses_every_deadline():
    result = mm.solve(mm.RetrofitModel(**random_wear(4), budget=0))
    assert result.status == "infeasible"
    assert result.metrics["earliest_deadline"] is None
    assert "No deadline up to" in result.headline
