import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import mdp_maint as mm

COIN = """// Toss until heads, or pay to stop.
@type: MDP
@parameters

@reward_models
money tosses
@nr_states
2
@nr_choices
3
@model
state 0 [1, 0] init
\taction toss [0, 1]
\t\t0 : 3/4
\t\t1 : 0.25
\taction pay [4, 0]
\t\t1 : 1
state 1 [0, 0] "all done"
\taction stay [0, 0]
\t\t1 : 1
"""
CHAIN = """@type: CTMC
@reward_models
down
@nr_states
2
@model
state 0 !1 [0] init
action 0 [2]
1 : 1
state 1 !4 [1]
action 0 [0]
0 : 4
"""
PIECES = [
    "",
    "\n",
    "state 1",
    "action",
    "@model",
    "-1",
    "1/0",
    "nan",
    "[",
    "]",
    ":",
    "9" * 30,
    "\0",
    "1e999",
    "\u0663",
    "\u00b2",
]


def load(folder, text, encoding="utf-8", **keys):
    (folder / "model.drn").write_text(text, encoding=encoding)
    return mm.load(folder / "model.drn", keys or {"goal": "all done"})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_state_and_action_rewards_add_up(tmp_path, encoding, line_end):
    result = mm.solve(load(tmp_path, COIN.replace("\n", line_end), encoding))
    assert result.objective == approx(4)
    assert result.metrics["secondary_costs"] == approx({"tosses": 4})


def test_another_reward_model_can_be_the_objective_or_be_limited(tmp_path):
    assert mm.solve(load(tmp_path, COIN, goal=1, objective="tosses")).objective == 0
    assert mm.solve(load(tmp_path, COIN, goal=1, constraints={"tosses": 1})).objective == approx(
        4.75
    )


def test_a_ctmc_pays_for_time_and_for_jumps(tmp_path):
    assert mm.solve(load(tmp_path, CHAIN, criterion="average")).objective == approx(0.2 + 0.8 * 2)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.25", "0.15", "line 13.*sum to 0.9"),
        ("0.25", "nan", "line 15"),
        ("1 : 0.25", "2 : 0.25", "line 15.*no state 2"),
        ("@nr_choices\n3", "@nr_choices\n4", "it says 4, but 3 follow"),
        ("MDP", "POMDP", "cannot be read"),
        ("@nr_states\n2", "@nr_states\n20000001", "limits.max_states"),
        ("all done", "alldone", "Did you mean 'alldone'"),
    ],
)
def test_a_fault_is_placed(tmp_path, old, new, words):
    with pytest.raises(mm.InputError, match=words):
        load(tmp_path, COIN.replace(old, new))


@settings(max_examples=600)
@given(st.sampled_from([COIN, CHAIN]), st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES))
def test_a_damaged_file_gives_a_model_or_an_input_error(tmp_path_factory, text, at, cut, piece):
    start = int(at * len(text))
    with contextlib.suppress(mm.InputError):
        damaged = text[:start] + piece + text[start + cut :]
        assert load(tmp_path_factory.getbasetemp(), damaged, discount=0.5).kind == "mdp"


def without_rewards(text):
    return re.sub(r" \[.*\]|money tosses|down", "", text)


def test_without_rewards_the_steps_or_the_time_are_counted(tmp_path):
    tosses = mm.solve(load(tmp_path, without_rewards(COIN), goal=1, maximise=True))
    assert (tosses.objective, tosses.objective_label) == (approx(4), "total steps to the goal")
    time = mm.solve(load(tmp_path, without_rewards(CHAIN), goal=0, start=1))
    assert (time.objective, time.objective_label) == (approx(1 / 4), "total time to the goal")


def test_steps_time_and_the_time_at_a_label_can_be_asked_for(tmp_path):
    assert mm.solve(load(tmp_path, CHAIN, goal=0, start=1, objective="steps")).objective == 1
    assert mm.solve(load(tmp_path, CHAIN, goal=0, start=1, objective="time")).objective == 1 / 4
    with pytest.raises(mm.InputError, match=r"no rewards to average.*label"):
        load(tmp_path, without_rewards(CHAIN), criterion="average")
    available = load(tmp_path, without_rewards(CHAIN), criterion="average", objective="init")
    assert mm.solve(available).objective == approx(4 / 5)


@pytest.mark.parametrize(
    ("line", "money", "tosses"),
    [
        (" tosses ", "unnamed", "tosses"),
        (" tosses", "unnamed", "tosses"),
        ("money  ", "money", "unnamed"),
        ("unnamed  ", "unnamed", "unnamed_"),
        (" money tosses", "money", "tosses"),
        ("money  tosses ", "money", "tosses"),
    ],
)
def test_a_reward_model_without_a_name_keeps_its_place(tmp_path, line, money, tosses):
    model = load(tmp_path, COIN.replace("money tosses", line), goal=1, objective=tosses)
    assert mm.solve(model).metrics["secondary_costs"] == approx({money: 5})


def test_where_the_place_of_a_missing_name_is_lost_it_is_not_guessed(tmp_path):
    with pytest.raises(mm.InputError, match=r"found 2 rewards.*a name for each"):
        load(tmp_path, COIN.replace("money tosses", "tosses"))
