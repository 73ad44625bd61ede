import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from mdp_maint import DecisionProcess, InputError

RUN = np.array([[0.8, 0.2, 0], [0, 0.7, 0.3], [0, 0, 1]])
RENEW = np.tile(RUN[0], (3, 1))
COSTS = np.array([[0.0, 9], [2, 9], [50, 40]])


def spelled_out(process):
    """By state and action, the cost and the row."""
    rows = process.transitions.toarray()
    return {
        (int(state), int(action)): (cost, *np.round(rows[post], 12))
        for state, action, cost, post in zip(
            process.state_of, process.action, process.cost, process.post, strict=True
        )
    }


EXPECTED = {(s, a): (COSTS[s, a], *(RUN, RENEW)[a][s]) for s in range(3) for a in range(2)}


def pymdptoolbox_sparse():
    matrices = np.empty(2, object)
    matrices[:] = [sparse.csr_matrix(RUN), sparse.csr_matrix(RENEW)]
    return matrices


@pytest.mark.parametrize(
    "transitions",
    [
        [RUN, RENEW],
        np.array([RUN, RENEW]),
        [RUN.tolist(), RENEW.tolist()],
        (sparse.coo_array(RUN), sparse.lil_matrix(RENEW)),
        pymdptoolbox_sparse(),
    ],
)
def test_every_layout_by_action_gives_the_same_process(transitions):
    assert spelled_out(DecisionProcess.from_arrays(transitions, COSTS)) == EXPECTED


def test_quantecon_product_form_forbids_by_minus_infinity():
    rewards = COSTS.copy()
    rewards[0, 1] = -np.inf
    stacked = np.stack([RUN, RENEW], axis=1)
    process = DecisionProcess.from_arrays(stacked, rewards, by_state=True, maximise=True)
    assert spelled_out(process) == {pair: row for pair, row in EXPECTED.items() if pair != (0, 1)}


def test_pairs_may_come_in_any_order():
    state, action = np.array([[2, 0, 1, 0, 2, 1], [1, 1, 0, 0, 0, 1]])
    rows = sparse.csr_array(np.array([RUN, RENEW])[action, state])
    process = DecisionProcess.from_pairs(rows, COSTS[state, action], state, action)
    assert spelled_out(process) == EXPECTED


def test_costs_by_transition_are_averaged():
    by_transition = np.tile([0.0, 10, 100], (2, 3, 1))
    process = DecisionProcess.from_arrays([RUN, RENEW], by_transition)
    assert process.cost == pytest.approx([2, 2, 37, 2, 100, 2])


@given(st.integers(0, 10**6))
def test_each_distinct_row_is_stored_once(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 12))
    pool = rng.integers(0, 3, (5, size)) + np.eye(size)[rng.integers(size, size=5)]
    matrices = (pool / pool.sum(axis=1, keepdims=True))[rng.integers(5, size=(3, size))]
    process = DecisionProcess.from_arrays(matrices, 0)
    given_rows = matrices[process.action, process.state_of]
    assert process.transitions.toarray()[process.post] == pytest.approx(given_rows)
    assert process.transitions.shape[0] == len(np.unique(given_rows, axis=0))


def test_sparse_input_stays_sparse_and_unchanged():
    size = 200_000
    stay = sparse.eye_array(size, format="csr") * (1 + 1e-12)
    process = DecisionProcess.from_arrays([stay, stay], np.ones((size, 2)))
    assert process.transitions.nnz == size
    assert (stay.data == 1 + 1e-12).all()


def test_rows_and_costs_of_forbidden_actions_are_ignored():
    costs, renew = COSTS.copy(), RENEW.copy()
    costs[0, 1], renew[0] = np.nan, 0
    process = DecisionProcess.from_arrays([RUN, renew], costs, allowed=np.isfinite(costs))
    assert np.diff(process.first_choice).tolist() == [1, 2, 2]


def test_all_faults_are_reported_together_by_name():
    run, costs = RUN.copy(), COSTS.copy()
    run[1, 1], costs[2, 1] = 0.6, np.nan
    with pytest.raises(InputError) as caught:
        DecisionProcess.from_arrays(
            [run, RENEW], costs, states=["new", "worn", "broken"], actions=["run", "renew"]
        )
    assert [(fault.place, fault.problem) for fault in caught.value.faults] == [
        ("state broken, action renew", "the cost is nan"),
        ("state worn, action run", "the probabilities sum to 0.9, not 1"),
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"costs": COSTS.T}, "transposed"),
        ({"costs": np.full((3, 2), np.inf)}, "no action is allowed"),
        ({"costs": np.full((3, 2), -np.inf)}, "cost is -inf"),
        ({"costs": "cheap"}, "not an array of real numbers"),
        ({"transitions": RUN}, "not a matrix per action"),
        ({"transitions": []}, "not a matrix per action"),
        ({"transitions": np.stack([RUN, RENEW], axis=1)}, "by_state=True"),
        ({"transitions": [RUN, 2 * RENEW - RUN]}, "is -0.3"),
        ({"transitions": [RUN, RENEW * np.nan]}, "is nan"),
        ({"transitions": [RUN, RENEW * 0]}, "sum to 0"),
        ({"durations": -1}, "duration is -1"),
        ({"durations": 2, "rates": True}, "rates set the durations"),
        ({"states": ["a", "a", "b"]}, "more than once"),
        ({"states": {"age": [1, 1, 2]}}, "described alike"),
        ({"actions": ["only"]}, "give 2"),
        ({"start": 3}, "no state 3"),
        ({"states": ["new", "worn", "bad"], "start": "wron"}, "did you mean 'worn'"),
    ],
)
def test_bad_arrays_are_refused(changes, words):
    with pytest.raises(InputError, match=f"(?i){words}"):
        DecisionProcess.from_arrays(**{"transitions": [RUN, RENEW], "costs": COSTS} | changes)


def test_a_pair_given_twice_is_refused():
    with pytest.raises(InputError, match="state 1 with action 0 is given twice"):
        DecisionProcess.from_pairs(RUN[[0, 1, 2, 1]], [1, 2, 3, 4], [0, 1, 2, 1], [0] * 4)


def test_rounded_rows_are_rescaled_with_a_warning():
    with pytest.warns(UserWarning, match="rounding"):
        process = DecisionProcess.from_arrays([np.full((3, 3), 0.333)], 1)
    assert process.transitions.data == pytest.approx(1 / 3)


@pytest.mark.parametrize("diagonal", [0, 1])
def test_rates_become_jumps_with_mean_durations(diagonal):
    rates = np.array([[-4.0 * diagonal, 1, 3], [2, -2 * diagonal, 0], [0, 0, 0]])
    process = DecisionProcess.from_arrays([rates], [8, 6, 5], rates=True)
    assert process.transitions.toarray()[process.post].tolist() == [
        [0, 0.25, 0.75],
        [1, 0, 0],
        [0, 0, 1],
    ]
    assert process.duration.tolist() == [0.25, 0.5, 1]
    assert process.cost.tolist() == [2, 3, 5]


def test_the_start_may_be_named_by_columns():
    columns = {"age": [0, 1, 1], "condition": ["good", "good", "bad"]}
    start = {"age": 1, "condition": "bad"}
    assert DecisionProcess.from_arrays([RUN], 0, states=columns, start=start).start == 2
