import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.mdp.cases import EVERY_CRITERION, SOLVERS, compressor, errand, machine, rows


def actions(result):
    return {row["state"]: row["action"] for row in result.to_dict()["policy"]}


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_compressor_by_renewal_reward(solver):
    result = mm.solve(mm.load("compressor"), solver=solver)
    assert result.objective == approx(9 / (5 + 1))
    assert result.baselines["first-listed"].objective == approx((2 / 0.3 + 40) / (5 + 1 / 0.3 + 3))
    assert actions(result) == {"new": "run", "worn": "service", "broken": "rebuild"}


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_step_of_duration_d_is_discounted_by_the_power_d(solver):
    result = mm.solve(compressor(discount=0.5, start="broken"), solver=solver)
    equations = [[1 - 0.4, -0.1, 0], [0, 1 - 0.35, -0.15], [-(0.5**3), 0, 1]]
    running = np.linalg.solve(equations, [0, 2, 40])
    serviced = np.linalg.solve([equations[0], [-0.5, 1, 0], equations[2]], [0, 9, 40])
    assert result.values == approx(np.minimum(running, serviced), rel=1e-6)
    assert result.objective == result.values[2]


@pytest.mark.parametrize("solver", SOLVERS)
def test_rates(solver):
    result = mm.solve(machine(criterion="average"), solver=solver)
    assert result.objective == approx(21 / 11)
    assert result.metrics["secondary_costs"] == approx({"idle_time": 1 / 11})
    assert result.baselines["myopic"].objective == approx(9 / 3)
    r = math.log(2)
    assert mm.solve(machine(discount=0.5), solver=solver).objective == approx(21 / (r * (r + 11)))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_goal_needs_no_rows_and_a_rule_that_never_gets_there_is_marked(solver):
    result = mm.solve(errand(), solver=solver)
    assert (result.objective, actions(result)) == (approx(2), {"home": "walk"})
    assert not result.baselines["myopic"].feasible


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_horizon_gives_a_policy_for_each_step(solver):
    result = mm.solve(compressor(horizon=2, start="worn"), solver=solver)
    assert result.objective == approx(9)
    worn = [row for row in result.to_dict()["policy"] if row["state"] == "worn"]
    assert [(row["step_from"], row["step_to"], row["action"]) for row in worn] == [
        (0, 0, "service"),
        (1, 1, "run"),
    ]


def test_a_reward_column_is_maximised():
    table = {"state": ["a", "a"], "action": ["x", "y"], "next": ["a", "a"], "probability": [1, 1]}
    model = mm.MdpModel(transitions=table | {"reward": [1, 2]}, discount=0.5)
    assert mm.solve(model).objective == approx(4)
    assert mm.solve(model.replace({"maximise": False})).objective == approx(2)


def test_an_infinite_cost_forbids_the_action():
    table = rows(("a", "x", "inf", "a", 1), ("a", "y", 2, "a", 1))
    assert actions(mm.solve(mm.MdpModel(transitions=table, discount=0.5))) == {"a": "y"}


def test_a_constraint_mixes_two_policies_and_an_impossible_one_exits_3(cli, tmp_path):
    (tmp_path / "m.toml").write_text(mm.starter("mdp"))
    free = np.array([2.5 + 0.85 * 9 + 0.15 * 30, 0.85 + 0.15 * 3]) / (10 + 5 + 0.85 + 0.15 * 3)
    price = (1 - free[0]) / free[1]  # oiling costs 1 a week and needs no downtime
    found = cli("solve", tmp_path / "m.toml", "--set", "constraints.downtime=0.05", "--json").json
    assert found["objective"] == approx(1 - 0.05 * price)
    assert found["metrics"]["shadow_prices"] == approx({"downtime": price})
    run = cli("solve", tmp_path / "m.toml", "--set", "constraints.downtime=-1")
    assert run.code == 3
    assert "constraints.downtime = -1: the least possible is 0" in run.out


def test_the_factor_at_which_servicing_stops_paying():
    running = (2 / 0.3 + 40) / (5 + 1 / 0.3 + 3)
    ranges = mm.sensitivity(mm.load("compressor")).metrics["ranges"]
    assert ranges["cost_factors.service"]["high"] == approx(running / 1.5)


@pytest.mark.parametrize("case", EVERY_CRITERION)
def test_a_saved_policy_attains_the_optimum_and_the_report_draws(case, tmp_path):
    model = EVERY_CRITERION[case]()
    result = mm.solve(model)
    result.save(tmp_path / "policy.csv")
    assert mm.evaluate(model, policy=tmp_path / "policy.csv").objective == approx(result.objective)
    assert len(result.details().figures) >= 3


@pytest.mark.parametrize("case", EVERY_CRITERION)
def test_simulation_agrees(case):
    found = mm.simulate(EVERY_CRITERION[case](), runs=200 if case in ("average", "rates") else 4000)
    for each in found.metrics["policies"].values():
        assert each["mean"] == approx(each["computed"], abs=2 * each["half_width"] + 1e-9)
        assert each["half_width"] < 0.05 * each["computed"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_howards_car(outside, solver):
    model = mm.MdpModel(transitions=outside / "howard_car.csv", criterion="average")
    result = mm.solve(model, solver=solver)
    assert result.objective == approx(150.945836, rel=1e-6)
    assert actions(result) == {str(a): "keep" if 3 <= a <= 25 else "buy12" for a in range(1, 41)}
    assert "keep in states 3 to 25" in result.headline


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("file", "goal", "least", "most"),
    [
        ("consensus.2.drn", "finished", 48, 75),
        ("csma.2-2.drn", "all_delivered", 66.999323, 70.66576),
    ],
)
def test_the_published_drn_models(cli, outside, solver, file, goal, least, most):
    line = ("solve", outside / file, "--set", f"goal={goal}", "--solver", solver, "--json")
    assert cli(*line).json["objective"] == approx(least, rel=1e-6)
    assert cli(*line, "--set", "maximise=true").json["objective"] == approx(most, rel=1e-6)
