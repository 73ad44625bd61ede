"""The decision process, and what stands in for it past the size limit."""

import itertools

import numpy as np
import pytest

import mdp_maint as mm
from tests.models.repair_shop import reference
from tests.models.repair_shop.reference import RATE_KEYS, STATIONS, drones, random_model

METHODS = ["auto", "value-iteration", "policy-iteration", "lp"]


def encloses(result, value, slack=1e-11):
    return result.bounds[0] - slack * value <= value <= result.bounds[1] + slack * value


@pytest.mark.parametrize("solver", METHODS)
def test_every_method_solves_the_drones(solver):
    result = mm.solve(drones(), solver=solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(2.45653005, rel=1e-6)
    assert encloses(result, reference.optimum(drones()))


@pytest.mark.parametrize(
    ("keys", "states", "optimum", "never", "always"),
    [
        ({}, 210, 2.45653005, 2.38958940, 2.41049151),
        ({"units": 8}, 3003, 3.26760503, 3.24472812, 3.18495540),
        ({"units": 20, "medium_value": 0.85}, 230_230, 3.13157895, 3.13157894, 3.12885327),
    ],
)
def test_recomputed_figures(keys, states, optimum, never, always):
    result = mm.solve(drones(keys))
    assert (result.status, result.metrics["states"]) == ("optimal", states)
    assert result.objective == pytest.approx(optimum, abs=2e-8)
    assert result.baselines["never"].objective == pytest.approx(never, abs=5e-9)
    assert result.baselines["always"].objective == pytest.approx(always, abs=5e-9)


def test_the_optimum_is_the_best_of_all_policies_of_two_units():
    model = drones(units=2, medium_value=0.95)

    # A decision is told by where the other unit is: seven stations, so 128 policies.
    def rule(upgrade):
        def probabilities(state):
            others = [np.subtract(state, np.arange(7) == station) for station in (6, 3)]
            return [upgrade[np.argmax(other)] for other in others]

        return probabilities

    values = [reference.reward_rate(model, rule(u)) for u in itertools.product((0, 1), repeat=7)]
    assert max(values) > max(values[0], values[-1]) * 1.001
    assert mm.solve(model).objective == pytest.approx(max(values), rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_random_shops_agree_with_a_second_algorithm(seed):
    model = random_model(seed, units=3, servers=1 + seed % 2)
    always, never = (reference.mean_counts(model, r) for r in (reference.always, reference.never))
    switch = always[0] / (never[1] - always[1])
    model = model.replace({"medium_value": min(switch, 1.0)})
    result = mm.solve(model)
    assert result.status == "optimal"
    assert encloses(result, reference.optimum(model))
    assert result.objective >= max(rule.objective for rule in result.baselines.values()) - 1e-12


def test_the_policy_attains_the_objective_and_the_counts():
    model = drones(servers=2, medium_value=0.95)
    result = mm.solve(model)
    expected = reference.mean_counts(model, reference.rule_of(result.policy))
    assert [result.metrics[station] for station in STATIONS] == pytest.approx(expected, abs=1e-9)
    assert result.objective == pytest.approx(expected[0] + 0.95 * expected[1], rel=1e-9)
    assert result.slopes["medium_value"] == pytest.approx(expected[1], rel=1e-9)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_unit_of_time_changes_nothing(factor):
    scaled = dict(zip(RATE_KEYS, np.multiply(reference.DRONE_RATES, factor), strict=True))
    result, base = mm.solve(drones(scaled)), mm.solve(drones())
    assert result.objective == pytest.approx(base.objective, rel=1e-9)
    assert result.to_dict()["policy"] == base.to_dict()["policy"]


@pytest.mark.parametrize("zeros", [*itertools.combinations(RATE_KEYS[1:5], 1), RATE_KEYS[1:4]])
def test_zero_rates(zeros):
    model = drones(dict.fromkeys(zeros, 0), units=3, medium_value=0.8)
    result = mm.solve(model)
    assert result.status == "optimal"
    assert result.metrics["states"] < 84
    assert result.objective == pytest.approx(reference.optimum(model), rel=1e-9)


@pytest.mark.parametrize("solver", METHODS)
def test_with_no_medium_state_it_is_the_classical_repairman_problem(solver):
    result = mm.solve(drones({"failure_rates.good_to_medium": 0}), solver=solver)
    weights = np.cumprod([1, *(0.12 * np.arange(4, 0, -1))])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(weights @ np.arange(4, -1, -1) / weights.sum())
    assert result.baselines["never"].objective == pytest.approx(result.objective)
    assert "nothing to decide" in result.headline


@pytest.mark.parametrize(
    ("zeros", "value", "expected"),
    [(RATE_KEYS[:5], 0.9, 4.0), (RATE_KEYS[2:5:2], 0.9, 3.6), (RATE_KEYS[2:5:2], 0.0, 0.0)],
)
def test_fleets_that_stop_coming_to_the_shop(zeros, value, expected):
    result = mm.solve(drones(dict.fromkeys(zeros, 0), medium_value=value))
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize("solver", ["auto", "policy-iteration", "lp"])
@pytest.mark.parametrize(
    "changes",
    [
        {"service_rates.restore_good": 1e6},
        {"failure_rates.good_to_medium": 1e-6, "medium_value": 1},
        {"failure_rates.medium_to_bad": 1e-7, "service_rates.repair_bad": 1e-6, RATE_KEYS[1]: 5e-8},
        {"return_rates.medium": 1e5, "service_rates.restore_medium": 1e6},
        {"failure_rates.good_to_medium": 1e5, "service_rates.upgrade": 5e5},
    ],
)
def test_rates_a_million_times_apart(changes, solver):
    model = drones(changes, units=3)
    result = mm.solve(model, solver=solver)
    assert result.status == "optimal"
    assert encloses(result, reference.optimum(model), slack=1e-9)
    attained = reference.reward_rate(model, reference.rule_of(result.policy))
    assert result.objective == pytest.approx(attained, rel=1e-7)


def test_past_the_size_limit_the_policy_is_a_share_and_says_so(cli):
    run = cli("solve", "drones", "--set", "limits.max_states=209", "--json")
    assert (run.code, run.json["status"]) == (0, "feasible")
    assert run.json["objective"] == pytest.approx(2.41049151)
    assert run.json["bounds"][0] < 2.45653005 < run.json["bounds"][1]
    assert run.json["policy"] == [{"share_after_restoration": 1, "share_after_repair": 1}]
    room = float(run.json["headline"].rpartition("no policy gains more than ")[2].strip("%."))
    assert 0 <= room - 100 * (run.json["bounds"][1] / 2.41049151 - 1) < 1
    assert "best fixed share" in run.json["warnings"][0]
    assert "limits.max_states" in run.json["warnings"][0]


def test_a_saturated_shop_is_proven_optimal_at_any_size():
    result = mm.solve(drones(units=10_000))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(0.9 / (0.5 / 7 + 0.1 / 0.5))
    assert "best fixed share" in result.warnings[0]


@pytest.mark.parametrize(
    "solver", [{"method": "value-iteration", "max_iterations": 3}, {"time_limit": 1e-6}]
)
def test_a_solve_that_stops_early_keeps_honest_bounds(solver):
    result = mm.solve(drones(units=8), solver=solver)
    assert result.status == "limit"
    assert result.warnings
    assert encloses(result, 3.26760503)
    assert result.objective >= 3.24472812 - 1e-8


def test_a_sweep_across_sizes_and_zero_rates_equals_separate_solves():
    vary = {"units": [2, 3], "failure_rates.good_to_bad": [0, 0.05], "medium_value": [0.5, 0.9]}
    for point in mm.sweep(drones(), vary).to_dict()["points"]:
        assert point["objective"] == pytest.approx(reference.optimum(drones(point["values"])))


def test_the_policy_changes_at_the_ends_of_its_range():
    model = drones()
    found = mm.sensitivity(model).metrics["ranges"]["medium_value"]
    rule = reference.rule_of(mm.solve(model).policy)

    def regret(value):
        return reference.optimum(model, value) - reference.reward_rate(model, rule, value)

    for end, outwards in ((found["low"], -1e-4), (found["high"], 1e-4)):
        assert regret(end - outwards) < 1e-13 < 1e-10 < regret(end + outwards)


def test_a_stopped_program_is_not_credited_with_the_fixed_share_that_is_proven():
    result = mm.solve(drones(units=4, servers=4), solver={"method": "lp", "time_limit": 1e-9})
    assert result.status == "optimal"
    assert result.solver.method == "best fixed share, with the flow bound"
