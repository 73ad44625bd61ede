import lzma

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.files.drn import write_drn
from tests.files.drn.test_reading import load

HYBRID = """@type: Markov Automaton
@reward_models
cost
@nr_states
4
@model
state 0 !7 [100] init
action 0 [0]
3 : 1
action slow [0]
1 : 1
action fast [1]
2 : 1
state 1 !1 [6]
action 0 [0]
3 : 1
state 2 !4 [6]
action 0 [3]
3 : 1
state 3 !1/2 [0] done
action 0 [0]
0 : 1
"""


def test_a_state_with_actions_does_not_wait(tmp_path):
    for text in (HYBRID, HYBRID.replace("!7", "!0").replace("action 0 [0]\n3 : 1\n", "", 1)):
        assert mm.solve(load(tmp_path, text, goal="done", objective="time")).objective == 0.25


def test_state_rewards_are_rates_and_action_rewards_are_lump_sums(tmp_path):
    result = mm.solve(load(tmp_path, HYBRID, goal="done"))
    assert result.objective == approx(1 + 6 / 4 + 3)
    assert result.baselines["first-listed"].objective == approx(6)
    assert mm.solve(load(tmp_path, HYBRID, criterion="average")).objective == approx(6 / 3)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("!4 ", "", "line 17.*exit rate is missing"),
        ("!4", "!-4", "line 17.*exit rate is -4"),
        ("!4", "!fast", "line 17.*'fast'"),
        ("[3]\n3 : 1", "[3]\n3 : 4", "line 18.*sum to 4"),
        ("action 0 [0]\n0 : 1\n", "", "state 3.*no action"),
    ],
)
def test_a_fault_is_placed(tmp_path, old, new, words):
    with pytest.raises(mm.InputError, match=words):
        load(tmp_path, HYBRID.replace(old, new), goal="done")


def test_the_published_job_scheduling_model(outside, tmp_path):
    text = lzma.decompress((outside / "qvbs" / "jobs.10-3.drn.xz").read_bytes()).decode()
    result = mm.solve(load(tmp_path, text, goal="all_jobs_finished"))
    assert (result.status, result.objective) == ("optimal", approx(2.45620076, rel=1e-8))


def random_automaton(rng, size=7):
    """Actions lead only to later states and the last one waits, so time always passes."""
    lines = ["@type: Markov Automaton\n@parameters\n\n@reward_models\ncost\n@nr_states", size]
    body, count = ["@model"], 0
    for state in range(size):
        acts = rng.integers(3) if state < size - 1 else 0
        rate = rng.integers(0 if acts else 1, 4)
        label = {0: " init", size - 1: " goal"}.get(state, "")
        body.append(f"state {state} !{rate} [{rng.integers(9)}]{label}")
        for action in range(acts + (rate > 0)):
            targets = np.arange(0 if rate and not action else state + 1, size)
            chances = rng.dirichlet(np.ones(len(targets))).tolist()
            body.append(f"\taction {action} [{rng.integers(9)}]")
            body += [f"\t\t{t} : {p!r}" for t, p in zip(targets, chances, strict=True)]
            count += 1
    return "\n".join(map(str, [*lines, "@nr_choices", count, *body, ""]))


def by_storm(path, query):
    stormpy = pytest.importorskip("stormpy", minversion="2")
    model = stormpy.build_model_from_drn(str(path))
    model.close()
    found = stormpy.model_checking(model, stormpy.parse_properties(query)[0])
    return found.get_value(model.initial_states[0])


@pytest.mark.parametrize("seed", range(8))
def test_storm_agrees_on_random_automata(tmp_path, seed):
    text = random_automaton(np.random.default_rng(seed))
    for query, keys in {
        'Rmin=? [F "goal"]': {"goal": "goal"},
        'Tmax=? [F "goal"]': {"goal": "goal", "objective": "time", "maximise": True},
        "Rmin=? [LRA]": {"criterion": "average"},
        'LRAmax=? ["goal"]': {"criterion": "average", "objective": "goal", "maximise": True},
    }.items():
        model = load(tmp_path, text, **keys)
        theirs = by_storm(tmp_path / "model.drn", query)
        assert mm.solve(model).objective == approx(theirs, rel=1e-4)


def test_timed_choices_with_rivals_are_written_as_states_of_their_own(tmp_path):
    """A cycle costs 1 + 2 in 4 units of time, 1 + 6 in 10, or 1 + 0.5 in 2."""
    process = mm.DecisionProcess.from_pairs(
        [[0, 1], [1, 0], [1, 0], [1, 0]],
        [1, 2, 6, 0.5],
        [0, 1, 1, 1],
        [0, 0, 1, 2],
        durations=[2, 2, 8, 0],
        states=["new", "worn"],
    )
    write_drn(tmp_path / "a.drn", process, {}, [])
    result = mm.solve(mm.load(tmp_path / "a.drn", {"criterion": "average"}))
    assert (result.objective, result.decision) == (approx(0.7), "choose action 1 at worn")
    assert by_storm(tmp_path / "a.drn", "Rmin=? [LRA]") == approx(0.7, rel=1e-4)
