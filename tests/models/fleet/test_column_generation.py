"""Fleets whose best plans stagger their overhauls, and fleets with a past."""

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.fleet import every_policy

THREE_POLICIES = ["demand", "cycle-4", "cycle-5"]


def unit(life, costs, failed_periods, moves):
    keys = ("from", "to", "probability", "since_from", "since_to")
    return {
        "life": life,
        "conditions": [*dict.fromkeys(move[0] for move in moves), "failed"],
        "costs": dict(zip(("scheduled", "unscheduled"), costs, strict=True)),
        "overhaul": {"unscheduled_periods": failed_periods},
        "transitions": [dict(zip(keys, move, strict=False)) for move in moves],
    }


YOUNG = [("good", "good", 0.99, 0, 4), ("good", "failed", 0.01, 0, 4)]
VAN = unit(12, (10, 10), 1, [*YOUNG, ("good", "good", 0.2, 5), ("good", "failed", 0.8, 5)])
GOOD = [("good", "good", 0.85), ("good", "worn", 0.14), ("good", "failed", 0.01)]
BOAT = unit(20, (100, 350), 2, [*GOOD, ("worn", "worn", 0.8), ("worn", "failed", 0.2)])


def life_under(keys, name, from_age=0):
    return every_policy.simulate_lives(keys, every_policy.rule(name, from_age))[0]


STAGGERED = sum(100 + life_under(VAN, name)[0] for name in THREE_POLICIES)


def vans(policies, *most):
    groups = [{"model": VAN, "price": 100, "max": count} for count in most]
    return mm.FleetModel(required=2, confidence=0.9, horizon=8, policies=policies, groups=groups)


def boats(**changes):
    group = {"name": "boats", "model": BOAT, "price": 3000, "age": 10, "max": 9}
    keys = {"required": 4, "confidence": 0.9, "horizon": 1, "policies": ["optimal"]}
    return mm.FleetModel(groups=[group], **keys | changes)


@pytest.fixture(scope="module")
def solved_boats():
    return mm.solve(boats())


def test_optimal_staggers_three_vans_and_gives_its_gap():
    result = mm.solve(vans(["optimal"], 1, 1, 1))
    assert approx(351.631, abs=1e-3) == STAGGERED
    assert result.status == "feasible"
    assert 0.98 * result.objective < result.bounds[0] < result.objective <= STAGGERED
    assert "Proven" not in str(result)


def test_one_policy_for_a_group_is_said_and_so_is_what_splitting_saves():
    result = mm.solve(vans(THREE_POLICIES, 20))
    assert (result.status, result.metrics["size"]) == ("optimal", 15)
    assert "Proven optimal among the listed policies, one for each group" in str(result)
    saving = 1 - STAGGERED / result.objective
    assert f"be {saving:.1%} cheaper: 3 units for 351.631" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("policies", "status"), [(THREE_POLICIES, "infeasible"), (["optimal"], "limit")]
)
def test_a_group_that_would_do_if_split_is_infeasible_only_among_listed_policies(policies, status):
    result = mm.solve(vans(policies, 3))
    assert result.status == status
    assert ("one for each group" if status == "infeasible" else "one may exist") in result.headline
    assert "would meet the requirements: 3 units" in " ".join(result.warnings)


def test_no_policy_can_change_what_is_in_the_yard_now(solved_boats):
    result, on_demand = solved_boats, life_under(BOAT, "demand")[1 + 10]
    assert result.metrics["size"] == 6
    group = {"cost": 1, "unavailability": on_demand, "min": 6, "max": 6}
    same = mm.solve(mm.FleetModel(required=4, confidence=0.9, groups=[group]))
    assert result.metrics["confidence_by_checkpoint"][0] == approx(
        same.metrics["confidence_achieved"]
    )
    bands = result.to_dict()["generated_policies"]["boats"]
    assert min(band["age_from"] for band in bands if band["action"] != "continue") >= 10
    assert mm.solve(boats().replace({"groups.boats.max": 5})).status == "infeasible"


def test_the_headline_compares_with_the_best_rule_of_all_from_now(solved_boats):
    result = solved_boats
    names = ["condition-good", "condition-worn", *(f"cycle-{length}" for length in range(1, 21))]
    costs = {}
    for name in names:
        cost, *down = life_under(BOAT, name, 10)
        # The past alone needs six boats, and seven cost more than six under any of these rules.
        six = np.tile([cost, *down[10:12]], (1, 6, 1))
        if every_policy.feasible({"requirements": [{"required": 4, "confidence": 0.9}]}, six)[0]:
            costs[f"{name} from now"] = 6 * (3000 + cost)
    best = min(costs, key=costs.get)
    assert f"({best})" in result.headline
    assert result.baselines[best].objective == approx(costs[best])
    assert mm.evaluate(boats(), rule=best).objective == approx(costs[best])


def test_a_saved_plan_says_from_when_it_acts():
    row = {"group": "boats", "count": 6, "policy": "condition-worn", "from_age": 10}
    expected = 6 * (3000 + life_under(BOAT, "condition-worn", 10)[0])
    assert mm.evaluate(boats(), policy=[row]).objective == approx(expected)
    with pytest.raises(mm.InputError, match="age of 10 for from now"):
        mm.evaluate(boats(), policy=[row | {"from_age": 7}])
    undated = {"group": "boats", "count": 4, "policy": "optimal", "yard_prices": "1e4 1e4"}
    assert "in the past" in " ".join(mm.evaluate(boats(), policy=[undated]).warnings)


def test_simulated_units_change_policy_now():
    for each in mm.simulate(boats(), runs=1000).metrics["policies"].values():
        assert each["mean"] == approx(each["computed"], abs=2 * each["half_width"])


def test_the_pareto_front_claims_no_optimum_that_splitting_beats():
    found = mm.thresholds(vans(["optimal"], 15).replace({"horizon": 6}))
    step = [step for step in found.metrics["steps"] if step["from"] <= 0.9][-1]
    assert not step["proven"]
    assert step["lower_bound"] <= STAGGERED < step["objective"]
    assert "the optimum" not in found.headline


def test_a_solve_without_time_for_its_bound_keeps_it_true():
    result = mm.solve(vans(["optimal"], 20), solver={"time_limit": 1e-6})
    assert result.status == "limit"
    assert result.bounds[0] <= STAGGERED
