import base64
import math
import re

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.core.status import SolverRun

KEEP = np.array([[0.7, 0.3, 0.0], [0.0, 0.6, 0.4], [0.0, 0.0, 1.0]])
RENEW = np.array([[1.0, 0.0, 0.0]] * 3)
COSTS = np.array([[0.0, 10], [2, 10], [15, 20]])
STATES = ["good", "worn", "failed"]


def machine(costs=COSTS, **options):
    return mm.DecisionProcess.from_arrays(
        [KEEP, RENEW], costs, states=STATES, actions=["keep", "renew"], **options
    )


def backed_up(values, discount=1.0):
    return COSTS + discount * np.column_stack([KEEP @ values, RENEW @ values])


@pytest.mark.parametrize("sign", [1, -1])
def test_discounted_values_and_q_values_solve_the_bellman_equation(sign):
    values = np.zeros(3)
    for _ in range(400):
        values = backed_up(values, 0.9).min(axis=1)
    result = mm.solve(machine(sign * COSTS, maximise=sign < 0), discount=0.9)
    table, q = result.value_table(), result.q_table()
    assert list(table.index) == list(q.index) == STATES
    assert list(table["action"]) == ["keep", "renew", "renew"]
    assert table["value"].to_numpy() == approx(sign * values)
    assert q[["keep", "renew"]].to_numpy() == approx(sign * backed_up(values, 0.9))


def test_under_the_average_criterion_q_values_are_relative_to_the_start():
    gain = 10 / (1 / 0.3 + 1)
    bias = np.array([0, 10 - gain, 20 - gain])
    result = mm.solve(machine(start="worn"), criterion="average")
    assert result.value_table()["value"].to_numpy() == approx(gain)
    assert result.value_table()["relative_value"].to_numpy() == approx(bias - bias[1], abs=1e-9)
    assert result.q_table().to_numpy() == approx(backed_up(bias - bias[1]) - gain, abs=1e-9)


def test_over_a_horizon_q_values_are_those_of_the_first_step():
    q = mm.solve(machine(), horizon=2).q_table()
    assert q.to_numpy() == approx(backed_up(COSTS.min(axis=1)))


def test_a_forbidden_action_has_no_q_value_and_a_goal_has_no_row():
    allowed = [[True, False], [True, True], [True, True]]
    q = mm.solve(machine(allowed=allowed), goal="failed").q_table()
    assert list(q.index) == ["good", "worn"]
    assert q.to_numpy().ravel() == approx([5, np.nan, 5, 15], nan_ok=True)


@pytest.mark.parametrize("name", ["destroyer", "compressor"])
def test_a_models_states_are_labelled_as_in_its_policy_table(name):
    result = mm.solve(mm.load(name))
    table, q, policy = result.value_table(), result.q_table(), result.policy.to_frame()
    assert table["action"].reset_index().equals(policy)
    assert q.min(axis=1).to_numpy() == approx(table.iloc[:, -1].to_numpy(), abs=1e-9)


def test_a_decision_that_is_not_made_by_state_says_so():
    with pytest.raises(mm.InputError, match="no values by state"):
        mm.solve(mm.load("pump_published")).q_table()


def test_a_notebook_shows_each_figure_as_a_picture():
    figures = mm.solve(machine(), discount=0.9).plot()
    pictures = re.findall(r'src="data:image/png;base64,([^"]+)"', figures._repr_html_())
    assert isinstance(figures, list)
    assert [base64.b64decode(picture)[:4] for picture in pictures] == [b"\x89PNG"] * 2


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        (
            {"status": "feasible", "objective": 10.0, "bounds": (9.0, 10.0)},
            "Best found: cost 10; the optimum is between 9 and 10, a gap of 10.0%",
        ),
        (
            {"status": "limit", "objective": 8.0, "bounds": (8.0, 10.0), "given": True},
            "Stopped at a limit: cost 8; the exact value is between 8 and 10, a gap of 25.0%",
        ),
        (
            {"status": "limit", "bounds": (9.0, math.inf)},
            "Stopped at a limit: no figure; the optimum is at least 9",
        ),
        (
            {"status": "limit", "objective": math.inf},
            "Stopped at a limit: cost infinite; the optimum is unknown",
        ),
        (
            {"status": "optimal", "objective": 2.0, "bounds": (2.0, 2.0), "scope": "on a grid"},
            "Proven optimal on a grid: cost 2; the bounds coincide",
        ),
    ],
)
def test_the_proof_says_what_the_bounds_cover_and_how_wide_they_are(keys, text):
    result = mm.Result(kind="mdp", solver=SolverRun("search", 0.0), **keys)
    assert result.document().proof == f"{text} (search, 0.00 s)."
