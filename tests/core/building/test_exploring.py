import math
from typing import NamedTuple

import pytest

from mdp_maint import DecisionProcess, InputError


class Pump(NamedTuple):
    age: int
    leaking: bool


def pump(state):
    if state.age < 2 and not state.leaking:
        yield "run", 1, {Pump(state.age + 1, False): 0.75, Pump(state.age + 1, True): 0.25}
    yield "replace", {"cost": 10, "downtime": 2}, [(Pump(0, False), 0.5)] * 2, 3


def test_reachable_states_become_columns():
    process = DecisionProcess.explore(Pump(0, False), pump)
    assert process.states["age"].tolist() == [0, 1, 1, 2, 2]
    assert process.states["leaking"][:].tolist() == ["False", "False", "True", "False", "True"]
    assert process.action_names == ("run", "replace")
    assert process.cost.tolist() == [1, 10, 1, 10, 10, 10, 10]
    assert process.duration.tolist() == [1, 3, 1, 3, 3, 3, 3]
    assert process.secondary_costs["downtime"].tolist() == [0, 2, 0, 2, 2, 2, 2]
    assert process.transitions.toarray().tolist() == [
        [0, 0.75, 0.25, 0, 0],
        [1, 0, 0, 0, 0],
        [0, 0, 0, 0.75, 0.25],
    ]


def test_impossible_outcomes_and_forbidden_actions_are_not_followed():
    def choices(n):
        return [("stay", 1, {n: 1, n + 1: 0}), ("leap", math.inf, {n + 2: 1})]

    assert DecisionProcess.explore(0, choices).n_states == 1


def test_an_endless_space_names_the_limit():
    with pytest.raises(InputError, match="max_states: more than 50 states"):
        DecisionProcess.explore(0, lambda n: [("age", 1, {n + 1: 1})], max_states=50)


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ([], "no action is allowed"),
        ([("a", 1)], "cannot read the choice"),
        ([("a", "dear", {0: 1})], "cannot read the choice"),
        ([("a", 1, [([0], 1)])], "cannot read the choice"),
        ([7], "cannot read the choice"),
        ([("a", 1, {0: 0.9})], "sum to 0.9"),
        ([("a", 1, {0: 1})] * 2, "given twice"),
        ([("a", {"price": 1}, {0: 1})], "name the main one"),
    ],
)
def test_bad_choices_are_refused(choices, words):
    with pytest.raises(InputError, match=f"(?i){words}"):
        DecisionProcess.explore(0, lambda state: choices)


def test_errors_in_the_users_function_reach_them():
    def broken(state):
        yield "a", 1, ((int("one"), 1) for _ in range(1))

    with pytest.raises(ValueError, match="invalid literal") as caught:
        DecisionProcess.explore(0, broken)
    assert not isinstance(caught.value, InputError)
