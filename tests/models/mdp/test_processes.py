import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm

KEEP, RENEW = [[0.5, 0.5], [0, 1]], [[1, 0], [1, 0]]
PROCESS = mm.DecisionProcess.from_arrays(
    [KEEP, RENEW],
    [[0, 3], [2, 3]],
    actions=["keep", "renew"],
    secondary_costs={"renewals": [[0, 1], [0, 1]]},
)


def test_the_keywords_choose_the_criterion():
    assert mm.solve(PROCESS, criterion="average").objective == approx(1)
    assert mm.solve(PROCESS, discount=0.9).values == approx(
        np.linalg.solve([[0.55, -0.45], [-0.9, 1]], [0, 3])
    )
    assert mm.solve(PROCESS, horizon=2).objective == approx(1)
    assert mm.solve(PROCESS, horizon=1, terminal=[0, 10]).objective == approx(3)
    assert mm.solve(PROCESS, horizon=1, terminal={1: 4}).objective == approx(2)
    assert mm.solve(PROCESS, goal=1).objective == 0
    limited = mm.solve(PROCESS, criterion="average", constraints={"renewals": 0.25})
    assert limited.objective == approx(2 - 3 * 0.25)


@pytest.mark.parametrize("policy", [["keep", "keep"], [0, 0], np.zeros(2, int)])
def test_a_policy_may_be_a_list_of_actions(policy):
    assert mm.evaluate(PROCESS, policy=policy, criterion="average").objective == approx(2)


def test_a_policy_for_a_horizon_is_not_taken_for_a_stationary_one():
    policy = mm.solve(PROCESS, horizon=3).policy
    with pytest.raises(mm.InputError, match="varies by step"):
        mm.evaluate(PROCESS, policy=policy, discount=0.9)


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({"discont": 0.9}, "Did you mean 'discount'"),
        ({"discount": 1.5}, "at most 1"),
        ({"horizon": 2, "terminal": [1, 2, 3]}, "give 2 finite numbers"),
        ({"goal": []}, "holds no state"),
    ],
)
def test_a_wrong_keyword_is_named(question, words):
    with pytest.raises(mm.InputError, match="(?i)" + words):
        mm.solve(PROCESS, **question)
