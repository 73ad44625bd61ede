"""The optimum and the baselines, against exhaustive search and the thesis."""

from functools import cache
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.fleet import exhaustive
from tests.starters import starter_file

CONFIDENCES = (0.6, 0.75, 0.9, 0.95, 0.99, 0.999)
POLICIES = ["demand", "cycle-3", "condition-worn"]


def given_groups(rng, count=3):
    return [
        {
            "cost": rng.uniform(1, 2),
            "unavailability": (rng.random(3) ** 2 * rng.choice([0.1, 0.3, 0.9])).tolist(),
            "min": int(rng.integers(2)),
            "max": int(rng.integers(3, 8)),
        }
        for _ in range(count)
    ]


def random_ship(rng):
    wear, failure = rng.uniform(0.1, 0.4), rng.uniform(0.2, 0.6)
    moves = [("good", "good", 1 - wear), ("good", "worn", wear)]
    moves += [("worn", "worn", 1 - failure), ("worn", "failed", failure)]
    return mm.OverhaulModel(
        life=14,
        conditions=["good", "worn", "failed"],
        transitions=[dict(zip(("from", "to", "probability"), m, strict=True)) for m in moves],
        costs={"scheduled": 1, "unscheduled": rng.uniform(1, 5)},
        overhaul={"unscheduled_periods": 3},
    )


@cache
def destroyers_at(confidence):
    return mm.solve(mm.load("destroyer_fleet", {"confidence": confidence}))


def agrees(result, best):
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert result.objective == approx(best, rel=1e-6)
        assert result.bounds[0] <= best * (1 + 1e-12)
        assert result.to_dict()["relaxation_bound"] <= best * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(72))
def test_given_groups_against_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    groups = given_groups(rng)
    needs = [{"required": int(rng.integers(3, 9)), "confidence": CONFIDENCES[seed % 6]}]
    if seed % 5 == 0:
        needs.append({"required": needs[0]["required"] - 2, "confidence": 0.999})
    yard = {"berths": int(rng.integers(2, 5)), "confidence": 0.9} if seed % 7 < 2 else None
    result = mm.solve(mm.FleetModel(requirements=needs, yard=yard, groups=groups))
    down = [group["unavailability"] for group in groups]
    options = [[(group["cost"], group["unavailability"])] for group in groups]
    ranges = [range(group["min"], group["max"] + 1) for group in groups]
    agrees(result, exhaustive.cheapest(options, ranges, needs, yard))
    if result.status == "optimal":
        counts = list(result.metrics["counts"].values())
        assert exhaustive.meets(down, counts, needs, yard)
        exact = exhaustive.confidence(down, counts, sum(counts) - needs[0]["required"])
        assert result.metrics["confidence_achieved"] == approx(exact, abs=1e-12)
    elif len(needs) == 1 and yard is None:
        most = [group["max"] for group in groups]
        best = exhaustive.confidence(down, most, sum(most) - needs[0]["required"])
        assert result.metrics["best_attainable_confidence"] == approx(best, abs=1e-9)


@pytest.mark.parametrize(("seed", "asked"), list(product(range(2), CONFIDENCES)))
def test_different_ships_with_a_choice_of_policy_against_exhaustive_search(seed, asked):
    rng = np.random.default_rng([seed, int(1000 * asked)])
    groups = [{"model": random_ship(rng), "age": age, "price": 10, "max": 6} for age in (0, 3, 8)]
    needs = [{"required": 6, "confidence": asked}]

    def option(group, policy):
        alone = mm.evaluate(group["model"], rule=policy)
        return 10 + alone.objective, alone.metrics["in_yard_by_age"][group["age"] :][:4]

    options = [[option(group, policy) for policy in POLICIES] for group in groups]
    model = mm.FleetModel(requirements=needs, horizon=3, policies=POLICIES, groups=groups)
    agrees(mm.solve(model), exhaustive.cheapest(options, [range(7)] * 3, needs))


@pytest.mark.parametrize(
    ("asked", "size", "cost"),
    [(0.9, 23, 1175.121244), (0.95, 24, 1226.213472), (0.98, 25, 1277.3057)],
)
def test_the_destroyer_fleet(asked, size, cost):
    result = destroyers_at(asked)
    assert (result.status, result.metrics["size"]) == ("optimal", size)
    assert result.objective == approx(cost, abs=1e-6)


def test_the_thesis_procedure_and_where_it_misleads():
    rules = destroyers_at(0.95).baselines
    names = ("cycle-12", "cycle-18", "cycle-24", "cycle-30", "demand")
    assert [rules[name].metrics["size"] for name in names] == [26, 25, 24, 24, 24]
    result = destroyers_at(0.98)
    demand = result.baselines["demand"]
    assert (demand.metrics["size"], demand.feasible) == (24, False)
    assert demand.metrics["confidence_achieved"] == approx(0.975, abs=5e-4)
    assert "normal approximation" in " ".join(result.warnings)


def test_the_program_has_the_exact_optimum_and_can_be_extended():
    program = mm.program(mm.load("destroyer_fleet"))
    pyo.SolverFactory("highs").solve(program)
    assert pyo.value(program.cost) == approx(1226.213472)
    program.more = pyo.Constraint(expr=sum(program.units.values()) >= 25)
    pyo.SolverFactory("highs").solve(program)
    assert pyo.value(program.cost) == approx(1277.3057)


def test_the_probability_of_a_full_yard():
    group = {"cost": 1, "unavailability": 0.5, "min": 3, "max": 3}
    model = mm.FleetModel(required=1, confidence=0.8, yard={"berths": 1}, groups=[group])
    assert mm.solve(model).metrics["berths_exceeded"] == approx(0.5)


def test_like_ships_and_one_fewer():
    group = {"name": "all", "cost": 1, "unavailability": 0.357255}
    model = mm.FleetModel(required=30, confidence=0.95, groups=[group])
    assert mm.solve(model).metrics["confidence_achieved"] == approx(0.963118, abs=1e-6)
    fewer = mm.evaluate(model, policy=[{"group": "all", "count": 55}])
    assert fewer.metrics["confidence_achieved"] == approx(0.948323, abs=1e-6)
    assert not fewer.metrics["feasible"]
    assert fewer.warnings


def test_generated_policies_do_no_worse_and_say_what_the_bound_covers(tmp_path):
    model = mm.load(starter_file("fleet", tmp_path))
    generated, named = mm.solve(model), mm.solve(model.replace({"policies": model.policies[:-1]}))
    assert generated.objective <= named.objective
    assert "all policies that a unit can follow on its own from now" in generated.scope
    assert named.scope == "among the listed policies, one for each group"


def test_overhauls_hidden_between_checkpoints_are_pointed_out():
    # A new ship on this cycle is all but sure to be in the yard at age 3.
    group = {"model": "destroyer", "price": 40}
    keys = {"policies": ["cycle-3"], "checkpoints": [1, 4], "groups": [group]}
    result = mm.solve(mm.FleetModel(required=5, confidence=0.9, **keys))
    assert "between" in " ".join(result.warnings).lower()


def test_an_impossible_requirement_exits_3_with_the_best_confidence(cli):
    run = cli("solve", "destroyer_fleet", "--set", "required=29", "--json")
    ship = mm.evaluate(mm.load("destroyer"), rule="demand").metrics["in_yard_by_age"]
    down = [ship[age : age + 13 : 3] for age in (60, 54, 48, 42, 36)]
    assert run.code == 3
    assert run.json["metrics"]["best_attainable_confidence"] < 0.95
    assert (
        run.json["metrics"]["best_attainable_confidence"]
        >= exhaustive.confidence(down, [6] * 5, 1) - 1e-9
    )
    assert run.says("best attainable")


def test_a_search_that_is_cut_short_says_so_and_keeps_true_bounds():
    model = mm.FleetModel(
        required=12, confidence=0.9, groups=given_groups(np.random.default_rng(3), 6)
    )
    short, whole = mm.solve(model, solver={"time_limit": 1e-6}), mm.solve(model)
    assert (short.status, whole.status) == ("limit", "optimal")
    assert short.bounds[0] <= whole.objective <= short.bounds[1]


def test_a_cheaper_fleet_past_the_size_limit_is_not_ruled_out():
    groups = [{"cost": 100, "unavailability": 0.0}, {"cost": 1, "unavailability": 0.9}]
    model = mm.FleetModel(required=2, confidence=0.9, groups=groups)
    capped = mm.solve(model.replace({"limits.max_units": 10}))
    assert capped.status == "limit"
    assert capped.bounds[0] <= mm.solve(model).objective == 38
