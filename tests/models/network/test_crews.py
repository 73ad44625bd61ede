from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import mdp_maint as mm
from mdp_maint.models.network.schema.checks import count_transitions
from mdp_maint.models.registry import kind_named
from tests.models.network import reference
from tests.models.network.reference import link, random_keys


@pytest.fixture(scope="module")
def frigate():
    return mm.load("frigate_network", {"crews": 1})


@pytest.mark.parametrize("solver", ["auto", "value-iteration", "policy-iteration", "lp"])
def test_the_frigate_with_one_crew(frigate, solver):
    result = mm.solve(frigate, solver=solver)
    assert (result.status, result.objective) == ("optimal", approx(0.535816, abs=1e-6))
    assert result.baselines["listed-order"].objective == approx(0.415742, abs=1e-6)
    assert result.bounds[1] - result.bounds[0] <= 1e-6 * result.objective


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_agrees_with_value_iteration_in_which_crews_may_idle(seed):
    keys, crews = random_keys(seed, components=5, failing_links=1), 1 + seed % 3
    result, exact = (
        mm.solve(mm.NetworkModel(**keys, crews=crews)),
        reference.best_with_crews(keys, crews),
    )
    assert result.objective == approx(exact, rel=2e-6)
    assert result.bounds[0] - 1e-10 <= exact <= result.bounds[1] + 1e-10
    assert result.bounds[1] - result.bounds[0] <= 1e-6 * result.objective
    assert max(rule.objective for rule in result.baselines.values()) <= exact * (1 + 2e-6)


@pytest.mark.parametrize("crews", [1, 2])
def test_a_priority_list_agrees_with_its_own_chain(crews):
    keys = random_keys(5, components=5, failing_links=1)
    order = [row["name"] for row in reference.failing(keys)][::-1]
    model = mm.NetworkModel(**keys, crews=crews, horizon=4)
    metrics = mm.evaluate(model, policy={"name": order}).metrics
    sets, rates = reference.generator(keys, lambda down: [n for n in order if n in down][:crews])
    probability = reference.stationary(rates)
    live = np.array([reference.mission_live(keys, down) for down in sets])
    assert metrics["mission_availability"] == approx(probability @ live, rel=1e-5)
    frequency = probability[live] @ rates[live][:, ~live].sum(axis=1)
    assert metrics["failure_frequency"] == approx(frequency, rel=1e-5)
    for name, share in metrics["availability"].items():
        assert share == approx(
            probability @ [name in reference.live_in(keys, s) for s in sets], rel=1e-5
        )
        assert metrics["failed"][name] == approx(probability @ [name in s for s in sets], rel=1e-5)
    point = metrics["over_time"]
    expected = [expm(rates * time)[0] @ live for time in point["time"][::20]]
    assert point["availability"][::20] == approx(expected)


@pytest.mark.parametrize("ratio", [1e-2, 1e-4])
def test_three_in_parallel_with_one_crew_is_the_machine_repair_queue(ratio):
    feeders = [{"name": name, "failure_rate": ratio, "repair_rate": 1} for name in "abc"]
    components = [*feeders, {"name": "load", "availability": 1}]
    links = [link(name, "load") for name in "abc"]
    result = mm.solve(mm.NetworkModel(components=components, links=links, mission="load", crews=1))
    weights = [1, 3 * ratio, 6 * ratio**2, 6 * ratio**3]
    assert result.status == "optimal"
    assert result.metrics["unavailability"] == approx(weights[3] / sum(weights), rel=1e-5, abs=0)
    assert result.metrics["mean_outage"] == approx(1, rel=1e-4)


def test_with_a_crew_for_each_component_nothing_waits(frigate):
    result = mm.solve(frigate.replace({"crews": 8}))
    assert result.objective == result.baselines["listed-order"].objective == approx(0.615790)
    points = mm.sweep(frigate, {"crews": [1, 2, 7, 8]}).to_frame()["objective"].tolist()
    assert points == sorted(points)
    assert points[2] == approx(points[3], rel=1e-5)


def test_a_saved_table_can_be_edited_and_evaluated(frigate, tmp_path):
    result = mm.solve(frigate)
    result.save(tmp_path / "policy.xlsx")
    assert mm.evaluate(frigate, policy=tmp_path / "policy.xlsx").objective == approx(
        result.objective
    )
    table = result.policy.to_frame()
    table["action"] = [failed.split(" + ")[0] for failed in table["failed"]]
    assert mm.evaluate(frigate, policy=table).objective == approx(0.415742, abs=1e-6)


def test_each_list_can_be_evaluated_by_name():
    model = mm.load("frigate_2", {"crews": 1})
    for name, rule in mm.solve(model).baselines.items():
        result = mm.evaluate(model, rule=name)
        assert result.objective == approx(rule.objective)
        assert ", ".join(rule.metrics["order"]) in result.headline


def test_a_solve_that_is_stopped_says_so():
    keys = random_keys(1, components=5, failing_links=1)
    solver = {"method": "value-iteration", "max_iterations": 2}
    result = mm.solve(mm.NetworkModel(**keys, crews=1), solver=solver)
    assert (result.status, bool(result.warnings)) == ("limit", True)
    assert result.bounds[0] <= reference.best_with_crews(keys, 1) <= result.bounds[1]


def test_thresholds_give_what_each_list_loses_and_the_crews_that_are_enough(frigate):
    metrics = mm.thresholds(frigate).metrics
    assert metrics["loss_here"]["listed-order"] == approx(0.584258 / 0.464184 - 1, rel=1e-4)
    enough = metrics["enough_crews"]
    downtime = [1 - mm.solve(frigate.replace({"crews": k})).objective for k in (enough - 1, enough)]
    assert downtime[0] > 1.01 * (1 - 0.615790) >= downtime[1]


@pytest.mark.parametrize("crews", [1, 3, 8])
def test_the_size_is_known_beforehand(frigate, crews):
    process = kind_named("network").problem(frigate.replace({"crews": crews})).process
    assert process.transitions.nnz == count_transitions(8, crews)


def test_the_exported_process_has_the_same_downtime(frigate, tmp_path):
    mm.export(frigate, tmp_path / "frigate.drn")
    exported = mm.load(tmp_path / "frigate.drn", {"criterion": "average"})
    assert mm.solve(exported).objective == approx(1 - 0.535816, abs=2e-6)


def test_the_bounds_on_an_availability_near_one_enclose_it():
    parts = [{"name": name, "failure_rate": 1e-9, "repair_rate": 1} for name in "ab"]
    model = mm.NetworkModel(components=parts, mission=["a", "b"], crews=1)
    low, high = mm.solve(model).bounds
    # A birth-death chain on the number failed, with weights 1, 2 r and 2 r^2.
    r = Fraction(1e-9)
    assert low <= 1 / (1 + 2 * r + 2 * r**2) <= high


def test_a_policy_that_no_list_matches_is_compared_with_the_fitted_list_too():
    result = mm.solve(mm.NetworkModel(**random_keys(0, components=5), crews=1))
    downtime = {name: rule.metrics["unavailability"] for name, rule in result.baselines.items()}
    assert result.metrics["unavailability"] < downtime.pop("fitted-list") < min(downtime.values())
    assert "than the best list tried (fitted-list)" in result.headline
