import pytest
from pytest import approx

import mdp_maint as mm
from tests.files.drn.test_reading import COIN, load
from tests.models.mdp.cases import compressor, errand
from tests.starters import HOSTILE


def exported(model, folder, question=None, **keys):
    mm.export(model, folder / "process.drn", **question or {})
    return mm.load(folder / "process.drn", keys)


def actions(result):
    return {row["state"]: row["action"] for row in result.to_dict()["policy"]}


def test_states_come_back_by_name_and_can_still_be_given_by_number(tmp_path):
    again = exported(mm.load("compressor"), tmp_path, criterion="average")
    assert actions(mm.solve(again)) == {"new": "run", "worn": "service", "broken": "rebuild"}
    for start in ("broken", 2):
        one_step = again.replace({"criterion": None, "horizon": 1, "start": start})
        assert mm.solve(one_step).objective == approx(40 / 3)


def test_names_survive_the_added_stopping_state(tmp_path):
    again = exported(compressor(discount=0.9), tmp_path, goal="stopped")
    assert list(actions(mm.solve(again))) == ["new", "worn", "broken"]


def test_a_goal_is_found_by_its_label_or_by_its_name(tmp_path):
    for goal in ("goal", "shop"):
        assert mm.solve(exported(errand(), tmp_path, goal=goal)).objective == approx(2)


def test_any_text_is_a_name(tmp_path):
    states = ["a b", "a  b", " a", '"q"', "x]\n//[state y", "\u4fee", HOSTILE, "a\u2028b", ""]
    jobs = ["oil it", "oil_it", "\u4fee", "__NOLABEL__"]
    ring = [[float(j == (i + 1) % 9) for j in range(9)] for i in range(9)]
    costs = [[float(job != state % 4) for job in range(4)] for state in range(9)]
    process = mm.DecisionProcess.from_arrays([ring] * 4, costs, states=states, actions=jobs)
    again = mm.solve(exported(process, tmp_path, discount=0.5))
    assert actions(again) == {name: jobs[i % 4] for i, name in enumerate(states)}


def test_several_columns_make_one_name(tmp_path):
    columns = {"age": [0, 1], "grade": ["good", "bad"]}
    process = mm.DecisionProcess.from_arrays([[[0, 1], [1, 0]]], [1, 2], states=columns)
    again = mm.solve(exported(process, tmp_path, discount=0.5))
    assert list(actions(again)) == ["age 0, grade good", "age 1, grade bad"]


@pytest.mark.parametrize(
    "comments",
    [
        ("//[state=0]", "//[state=1]"),
        ("//[state\t& s=0]", "//[!state\t& s=1]"),
        ("//[state & s=0]", "//[!state & s=1]"),
        ("//[]", "//[\t& s=0]"),
        ("//[state twin]", "//[state twin]"),
    ],
)
def test_other_comments_leave_the_states_numbered(tmp_path, comments):
    text = COIN.replace("init\n", f"init\n{comments[0]}\n").replace('"\n', f'"\n{comments[1]}\n')
    assert actions(mm.solve(load(tmp_path, text))) == {0: "toss"}
