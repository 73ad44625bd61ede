"""Cases on which other solvers return a wrong value in silence, each on every method."""

from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import mdp_maint as mm
from tests.solvers.brute_force import METHODS

pytestmark = pytest.mark.parametrize("solver", METHODS)

STAY, SWAP = np.eye(2), np.eye(2)[::-1]
LEAVE = np.array([[0.0, 1.0], [0.0, 1.0]])


def process(moves, costs, **options):
    names = ["a", "b", "c"][: len(costs)]
    return mm.DecisionProcess.from_arrays(moves, np.array(costs, float), states=names, **options)


def proven(result, value):
    assert (result.status, result.objective) == ("optimal", approx(value, rel=1e-6))
    assert result.bounds[0] - 1e-12 <= value <= result.bounds[1] + 1e-12


def test_a_discount_near_one(solver):
    result = mm.solve(process([SWAP], [[1], [3]]), discount=0.999, solver=solver)
    exact = Fraction(0.999)  # in floats, 1 - 0.999**2 loses more digits than the bounds do
    proven(result, float((1 + 3 * exact) / (1 - exact**2)))


def test_a_cap_on_iterations_is_never_met_in_silence(solver):
    profile = {"method": solver, "max_iterations": 1}
    result = mm.solve(process([STAY, SWAP], [[2, 5], [1, 9]]), discount=0.999, solver=profile)
    best = 5 + 0.999 / 0.001
    assert result.bounds[0] - 1e-9 <= best <= result.bounds[1] + 1e-9
    if result.status == "optimal":
        assert result.objective == approx(best)
    else:
        assert (result.status, bool(result.warnings)) == ("limit", True)


def test_a_periodic_chain(solver):
    proven(mm.solve(process([SWAP], [[0], [2]]), criterion="average", solver=solver), 1)


def test_each_closed_class_has_its_own_gain(solver):
    moves = np.array([[0, 0.25, 0.75], [0, 1, 0], [0, 0, 1]])
    result = mm.solve(process([moves], [[100], [1], [5]]), criterion="average", solver=solver)
    proven(result, 4)
    assert list(result.values) == approx([4, 1, 5])


@pytest.mark.parametrize("cost", [0, 7])
def test_a_first_sweep_without_any_span(solver, cost):
    flat = process([STAY, SWAP], np.full((2, 2), cost))
    proven(mm.solve(flat, discount=0.9, solver=solver), 10 * cost)
    proven(mm.solve(flat, criterion="average", solver=solver), cost)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,run,1,a,0.9", "0.9"),
        ("a,run,nan,a,1", "the cost is blank"),
        ("a,run,1,a,1\na,run,2,a,1", "given more than once"),
    ],
)
def test_a_faulty_process_is_refused(cli, tmp_path, solver, rows, words):
    (tmp_path / "t.csv").write_text(f"state,action,cost,next_state,probability\n{rows}\n")
    (tmp_path / "m.toml").write_text('kind = "mdp"\ndiscount = 0.9\ntransitions = "t.csv"\n')
    run = cli("solve", tmp_path / "m.toml", "--solver", solver)
    assert (run.code, "t.csv" in run.err, words in run.err) == (2, True, True), run.err


def test_sparse_input_with_an_action_allowed_in_one_state(solver):
    n = 2_000 if solver == "lp" else 200_000  # dense, the larger would take 320 GB
    onward = sparse.csr_array((np.ones(n), (np.arange(n), np.minimum(np.arange(n) + 1, n - 1))))
    back = sparse.csr_array((np.ones(n), (np.arange(n), np.zeros(n, int))), shape=(n, n))
    allowed = np.column_stack([np.ones(n, bool), np.arange(n) == 2])
    costs = np.column_stack([np.ones(n), np.zeros(n)])
    chain = mm.DecisionProcess.from_arrays([onward, back], costs, allowed=allowed)
    proven(mm.solve(chain, discount=0.5, solver=solver), 1.5 / (1 - 0.5**3))


@pytest.mark.parametrize("price", [0, 4])
def test_a_free_loop_does_not_keep_the_policy_from_the_goal(solver, price):
    result = mm.solve(process([STAY, LEAVE], [[0, price], [0, 0]]), goal=["b"], solver=solver)
    proven(result, price)
    assert result.policy.actions[0] == 1


def test_an_action_of_infinite_cost(solver):
    slowly = np.array([[0.5, 0.5], [0, 1]])
    result = mm.solve(process([LEAVE, slowly], [[np.inf, 3], [0, 0]]), goal=["b"], solver=solver)
    proven(result, 6)


def test_negative_costs_on_the_way_to_a_goal(solver):
    slowly = np.array([[0.75, 0.25], [0, 1]])
    paying = process([LEAVE, slowly], [[-3, -1], [0, 0]])
    result = mm.solve(paying, goal=["b"], solver=solver)
    proven(result, -4)
    assert mm.evaluate(paying, policy=result.policy, goal=["b"]).objective == approx(-4)


def test_a_horizon_has_a_policy_for_each_step(solver):
    # Moving costs 2.5 once and staying 1 a step, so it pays only with three steps left.
    result = mm.solve(process([STAY, LEAVE], [[1, 2.5], [0, 0]]), horizon=3, solver=solver)
    proven(result, 2.5)
    assert result.policy.actions[:, 0].tolist() == [1, 0, 0]
