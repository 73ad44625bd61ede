"""A discount of 1: the total cost for ever."""

import itertools

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.mdp.cases import SOLVERS, rows

HALVES = [("a", "x", 1, "a", 0.5), ("a", "x", 1, "end", 0.5)]
END = ("end", "stay", 0, "end", 1)


def model(*moves, **keys):
    return mm.MdpModel(transitions=rows(*moves), discount=1, **keys)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_absorbing_state_ends_the_total(solver):
    process = mm.DecisionProcess.from_arrays([[[0.5, 0.5], [0, 1]]], [[1], [0]])
    for result in (
        mm.solve(process, discount=1.0, solver=solver),
        mm.solve(model(*HALVES, END), solver=solver),
    ):
        assert (result.status, result.objective) == ("optimal", approx(2))
        assert result.objective_label == "total cost"


def test_unlike_a_goal_it_lets_a_policy_wait_for_ever():
    waiting = model(*HALVES, ("a", "wait", 0, "a", 1), END)
    result = mm.solve(waiting)
    assert (result.objective, result.decision) == (0, "choose wait at a")
    assert result.baselines["first-listed"].objective == approx(2)
    assert mm.solve(waiting.replace({"goal": "end"})).objective == approx(2)


@pytest.mark.parametrize(
    ("moves", "words"),
    [
        ([*HALVES, ("end", "stay", 1, "end", 1)], "unbounded: from state a no policy is sure"),
        ([*HALVES, ("a", "earn", -1, "a", 1), END], "unbounded: a policy can have a negative"),
        ([*HALVES, ("a", "y", 1, "b", 1), ("b", "y", -1, "a", 1), END], "undefined"),
        (HALVES, "end is led to, but has no rows"),
    ],
)
def test_a_total_that_is_not_finite_is_refused(moves, words):
    with pytest.raises(mm.InputError, match=words):
        model(*moves)


def test_a_constraint_is_summed_for_ever_too():
    moves = [("a", "slow", 1, "end", 1), ("a", "fast", 5, "end", 1), END]
    table = rows(*moves, days=[10, 2, 0])
    keys = {"secondary_costs": ["days"], "constraints": {"days": 4}}
    assert mm.solve(mm.MdpModel(transitions=table, discount=1, **keys)).objective == approx(4)


@pytest.mark.parametrize("waits", [False, True])
def test_every_command_takes_it(waits, tmp_path):
    resting = [("a", "y", 1.5, "b", 1), ("b", "wait", 0, "b", 1), ("b", "x", 1, "end", 1)]
    given, best = model(*HALVES, *(resting if waits else []), END), 1.5 if waits else 2
    result = mm.solve(given)
    assert result.objective == approx(best)
    assert result.details().figures
    result.save(tmp_path / "policy.csv")
    assert mm.evaluate(given, policy=tmp_path / "policy.csv").objective == approx(best)
    assert mm.simulate(given).metrics["policies"]["optimal"]["mean"] == approx(best, rel=0.05)
    advice = mm.advise(given, {"unit": ["A"], "state": ["a"]}, periods=30)
    assert advice.metrics["spending"] == approx(best)
    keys = mm.export(given, tmp_path / "t.csv").metrics["keys"]
    assert mm.solve(mm.MdpModel(transitions=tmp_path / "t.csv", **keys)).objective == approx(best)


def total_of(matrix, cost):
    """Sum the first 2^24 steps by repeated doubling; what is still being paid then never ends."""
    for _ in range(24):
        late = matrix @ cost
        cost, matrix = cost + late, matrix @ matrix
    return cost[0] if abs(late[0]) < 1e-6 else np.copysign(np.inf, late[0])


@pytest.mark.parametrize("maximise", [False, True])
def test_against_every_policy(maximise):
    rng, states, solved = np.random.default_rng(5), np.arange(4), 0
    for _ in range(60):
        moves = np.eye(4)[rng.integers(4, size=(2, 2, 4))].mean(axis=0)
        costs = rng.integers(1, 9, (4, 2)) * (rng.random((4, 2)) < 0.5)
        moves[:, 3], costs[3] = np.eye(4)[3], 0
        totals = [
            total_of(moves[policy, states], costs[states, policy])
            for policy in map(list, itertools.product(range(2), repeat=4))
        ]
        best = max(totals) if maximise else min(totals)
        process = mm.DecisionProcess.from_arrays(moves, costs, maximise=maximise)
        if np.isinf(best):
            with pytest.raises(mm.InputError, match="unbounded"):
                mm.solve(process, discount=1)
            continue
        result = mm.solve(process, discount=1)
        policy = result.policy.actions
        assert (result.status, result.objective) == ("optimal", approx(best))
        assert total_of(moves[policy, states], costs[states, policy]) == approx(best)
        solved += 1
    assert solved > 20
