"""Sweeps, sensitivity and simulation of a process that is built from arrays."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import mdp_maint as mm
from mdp_maint.analysis import sweep as sweeping


def machine(failure=0.25):
    """Once it is down, waiting costs 3 a period for ever, and a repair costs 10."""
    wait, repair = [[1 - failure, failure], [0, 1]], [[1, 0], [1, 0]]
    return mm.DecisionProcess.from_arrays(
        [wait, repair], [[0, math.inf], [3, 10]], states=["up", "down"], actions=["wait", "repair"]
    )


def discounted_cost(discount, failure=0.25):
    until_down = discount * failure / (1 - discount * (1 - failure))
    return until_down * min(3 / (1 - discount), 10 / (1 - discount * until_down))


def test_a_swept_key_need_not_be_in_the_question():
    found = mm.sweep(machine(), {"discount": [-1, 0.5, 0.99]})
    assert [point.cause for point in found.points] == ["input", None, None]
    assert found.objectives[1:] == approx([discounted_cost(0.5), discounted_cost(0.99)])
    by_horizon = mm.sweep(machine(), {"horizon": [1, 2]}, terminal=np.array([0, 1]))
    assert by_horizon.objectives == approx([0.25, 0.25 * (3 + 1) + 0.75 * 0.25])


def test_cost_factors_are_swept_over_a_grid():
    vary = {"cost_factors.repair": [1, 2], "cost_factors.wait": [0.5, 1, 2]}
    found = mm.sweep(machine(), vary, criterion="average")
    assert found.axes == vary
    assert found.objectives == approx(np.minimum.outer([2, 4], [1.5, 3, 6]))


def test_a_checkpoint_serves_another_grid_and_no_other_process(tmp_path, monkeypatch):
    solved, point, kept = [], sweeping._point, tmp_path / "kept"
    monkeypatch.setattr(sweeping, "_point", lambda v, r: solved.append(v) or point(v, r))
    mm.sweep(machine(), {"discount": [0.9]}, checkpoint=kept)
    found = mm.sweep(machine(), {"discount": [0.5, 0.9]}, checkpoint=kept)
    assert found.objectives == approx([discounted_cost(0.5), discounted_cost(0.9)])
    assert solved == [{"discount": 0.9}, {"discount": 0.5}]
    with pytest.raises(mm.InputError, match="same model"):
        mm.sweep(machine(0.5), {"discount": [0.9]}, checkpoint=kept)


def test_repair_pays_until_its_average_cost_reaches_that_of_waiting():
    found = mm.sensitivity(machine(), criterion="average")
    repair, wait = (found.ranges[f"cost_factors.{action}"] for action in ("repair", "wait"))
    assert (found.objective, repair.high, repair.slope, wait.low) == approx((2, 1.5, 2, 2 / 3))
    found = mm.sensitivity(machine(), "cost_factors.repair", (1, 2), criterion="average")
    assert found.breakpoints == approx([1.5])
    assert [(piece.objective, piece.slope) for piece in found.pieces] == [
        approx((2, 2)),
        approx((3, 0)),
    ]


def test_the_runs_of_two_periods_follow_the_binomial_distribution():
    found = mm.simulate(machine(), horizon=2, runs=4000, seed=1)
    runs = found.outcomes["optimal"]
    assert (found.runs, found.seed, len(runs), set(runs)) == (4000, 1, 4000, {0, 3})
    assert stats.binom(4000, 0.25).cdf(np.count_nonzero(runs)) == approx(0.5, abs=0.499)
    assert found.policies["optimal"].computed == approx(0.75)


@pytest.mark.parametrize(
    "ask",
    [mm.simulate, mm.sensitivity, lambda given, **keys: mm.sweep(given, {"name": ["a"]}, **keys)],
)
def test_a_process_needs_a_question_and_a_model_takes_none(ask):
    with pytest.raises(mm.InputError, match="nothing says what to optimise"):
        ask(machine())
    with pytest.raises(mm.InputError, match="Did you mean 'discount'"):
        ask(machine(), discont=0.9)
    with pytest.raises(mm.InputError, match="does not apply to a model"):
        ask(mm.load("compressor"), discount=0.9)


@pytest.mark.parametrize("seed", range(12))
def test_each_point_of_a_sweep_is_the_best_of_every_policy(seed):
    """Rewards, forbidden actions, durations, a start, cost factors and scales, all combined."""
    rng, states = np.random.default_rng(seed), np.arange(4)
    moves, durations = rng.dirichlet(np.full(4, 0.3), (3, 4)), rng.integers(1, 4, (4, 3))
    costs = rng.normal(size=(4, 3)) * 10.0 ** rng.choice([-12, 0, 12])
    allowed = (rng.random((4, 3)) < 0.7) | (np.arange(3) == 0)
    maximise, start = bool(seed % 2), int(rng.integers(4))
    process = mm.DecisionProcess.from_arrays(
        moves, costs, allowed=allowed, durations=durations, maximise=maximise, start=start
    )
    vary = {"cost_factors.0": [-2, 0.5, 30], "discount": [0.3, 0.999]}
    solver = ["auto", "lp", "value-iteration"][seed % 3]
    for point in mm.sweep(process, vary, solver=solver).points:
        factor, discount = point.values.values()
        values = []
        for actions in itertools.product(*map(np.flatnonzero, allowed)):
            chain = discount ** durations[states, actions][:, None] * moves[actions, states]
            paid = (costs * [factor, 1, 1])[states, actions]
            values.append(np.linalg.solve(np.eye(4) - chain, paid)[start])
        best = max(values) if maximise else min(values)
        rounding = 1e-11 * abs(best)
        assert point.status == "optimal"
        assert point.bounds[0] - rounding <= best <= point.bounds[1] + rounding
        assert abs(point.objective - best) <= 1e-6 * abs(best)
