"""Actions that take no time, however the process is built."""

import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.mdp.cases import SOLVERS, call_out, inspected, rows

CALL_OUT = (4 / 3 + 9 / 10) / (1 + 1 / 10)
"""By renewal reward: 4/3 calls and a tenth of a unit of time down, for each failure."""
WEIGHTS = np.array(
    [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0.25, 0, 0.75], [2, 0, 0, 0], [10, 0, 0, 0]], float
)
COSTS, STATE, ACTION = np.array([0, 0, 1, 9, 9]), [0, 1, 1, 2, 3], [0, 0, 1, 0, 0]
DURATIONS = np.array([np.nan, 0, 0, np.nan, np.nan])


def from_pairs(weights=WEIGHTS):
    return mm.DecisionProcess.from_pairs(
        weights, COSTS, STATE, ACTION, durations=DURATIONS, rates=True
    )


def from_arrays():
    moves, costs, durations = np.zeros((2, 4, 4)), np.full((4, 2), np.inf), np.ones((4, 2))
    moves[ACTION, STATE], costs[STATE, ACTION] = WEIGHTS, COSTS
    durations[STATE, ACTION] = DURATIONS
    return mm.DecisionProcess.from_arrays(moves, costs, durations=durations, rates=True)


def explored():
    def choices(state):
        for pair in np.flatnonzero(np.equal(STATE, state)):
            yield pair, COSTS[pair], dict(enumerate(WEIGHTS[pair])), *[0] * (state == 1)

    return mm.DecisionProcess.explore(0, choices, rates=True)


@pytest.mark.parametrize("build", [from_pairs, from_arrays, explored])
def test_every_builder_takes_them_beside_rates(build):
    process = build()
    assert process.duration.tolist() == [1, 0, 0, 0.5, 0.1]
    assert mm.solve(process, criterion="average").objective == approx(CALL_OUT)


def test_the_probabilities_of_an_action_beside_rates_must_sum_to_1():
    with pytest.raises(mm.InputError, match=r"state 1, action 0.*sum to 2"):
        from_pairs(2 * WEIGHTS)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_table_with_rates(solver):
    result = mm.solve(call_out(criterion="average"), solver=solver)
    assert (result.status, result.objective) == ("optimal", approx(CALL_OUT))
    assert result.baselines["myopic"].objective == approx(4.5 / 1.5)
    r = math.log(2)
    fails, mended = 1 / (1 + r), 10 / (10 + r)
    discounted = fails * (4 / 3 + 9 / (10 + r)) / (1 - fails * mended)
    assert mm.solve(call_out(discount=0.5), solver=solver).objective == approx(discounted)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_table_in_periods(solver):
    assert mm.solve(inspected(criterion="average"), solver=solver).objective == approx(5 / 3)
    noisy = 0.45 / 0.55
    discounted = noisy * 5 / (1 - noisy * (0.5 + 0.5 * 0.81))
    assert mm.solve(inspected(discount=0.9), solver=solver).objective == approx(discounted)


@pytest.mark.parametrize(("build", "right"), [(call_out, CALL_OUT), (inspected, 5 / 3)])
def test_the_average_is_simulated_and_comes_back_from_an_export(build, right, tmp_path):
    model = build(criterion="average")
    assert mm.simulate(model, runs=50).metrics["policies"]["optimal"]["mean"] == approx(right, 0.02)
    for name in ("t.csv", "t.xlsx"):
        keys = mm.export(model, tmp_path / name).metrics["keys"]
        assert mm.solve(mm.MdpModel(transitions=tmp_path / name, **keys)).objective == approx(right)
    mm.export(model, tmp_path / "t.drn")
    assert mm.solve(mm.load(tmp_path / "t.drn", {"criterion": "average"})).objective == approx(
        right
    )


def test_the_forecast_counts_what_follows_within_the_period():
    found = mm.advise(
        inspected(criterion="average"), {"unit": ["A"], "state": ["noisy"]}, periods=1
    )
    assert [row["spending"] for row in found.to_dict()["forecast"]] == approx([5, 5 / 4], rel=0.05)
    found = mm.advise(call_out(criterion="average"), {"unit": ["A"], "state": ["down"]}, periods=1)
    down = 1 / 11 + 10 / 121 * (1 - math.exp(-11))
    first = 4 / 3 * (1 + (1 - down)) + 9 * down
    assert found.to_dict()["forecast"][0]["spending"] == approx(first, rel=0.03)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"rate": 1, "duration": 0}, "row 2.*it has a rate"),
        ({"probability": 1}, "row 2.*it has a probability.*duration 0"),
        ({"rate": 1, "duration": 2}, "row 2.*rates set the durations"),
        ({"probability": 0.5, "duration": 0}, "row 2.*sum to 0.5"),
        ({"duration": 0}, "row 2.*probability is blank"),
    ],
)
def test_a_row_that_is_neither_timed_nor_instant_is_refused(row, words):
    first = rows(("a", "x", 1, "b", 1), weight="rate", duration=[None])
    table = [*first, {"state": "b", "action": "y", "cost": 1, "next": "a"} | row]
    with pytest.raises(mm.InputError, match=words):
        mm.MdpModel(transitions=table, criterion="average")


@pytest.mark.parametrize(("keys", "right"), [({"criterion": "average"}, 2), ({"discount": 0.5}, 4)])
def test_a_rule_that_stops_the_clock_does_not_count(keys, right):
    table = rows(("a", "spin", 0, "a", 1), ("a", "work", 2, "a", 1), duration=[0, 1])
    model = mm.MdpModel(transitions=table, **keys)
    assert mm.solve(model).headline.endswith(f"is {right}; no rule of thumb lets time pass.")
    assert mm.evaluate(model, rule="first-listed").status == "infeasible"
    assert list(mm.simulate(model, runs=2).metrics["policies"]) == ["optimal"]
