import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import mdp_maint as mm

MODELS = Path(__file__).parents[2] / "models"


@pytest.fixture
def edited(tmp_path):
    """Copy the destroyer, with one piece of text replaced in its model file or its table."""

    def edit(old, new):
        texts = {}
        for name in ("destroyer.toml", "destroyer_transitions.csv"):
            texts[name] = Path(shutil.copy(MODELS / name, tmp_path)).read_text()
            (tmp_path / name).write_text(texts[name].replace(old, new, 1))
        assert any(old in text for text in texts.values())
        return tmp_path / "destroyer.toml"

    return edit


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("unscheduled =", "unschedueld =", ["costs.unschedueld", "did you mean 'unscheduled'"]),
        ("good,good,0.505", "good,good,0.405", ["rows 3, 4, 5, 6", "sum to 0.9"]),
        ("good,good,0.505", "good,good,NaN", ["row 3", "NaN"]),
        ("scheduled = 1.5", "scheduled = nan", ["costs.scheduled", "finite"]),
        ("scheduled = 1.5", "scheduled = -1", ["costs.scheduled", "at least 0"]),
        ("scheduled = 1.5", "scheduled = 1,5", ["line 12", "decimal point"]),
        ("0,0,0,0,good,good", "0,1,0,1,good,good", ["rows 2, 3", "overlap"]),
        ("0,0,0,0,good,good,1\n", "", ["covers age 0, since 0"]),
        ("1,8,1,1,good,fair", "1,8,1,1,good,fiar", ["row 4", "did you mean 'fair'"]),
        ("destroyer_transitions.csv", "lost.csv", ["lost.csv"]),
        ("life = 75", "life = 100000000", ["life", "states", "limits.max_states"]),
        ("life = 75", "life = 0", ["life", "at least 1"]),
        ("life = 75", "life = true", ["life", "whole number"]),
        ('"overhaul"', '"overhall"', ["did you mean 'overhaul'"]),
        ("life = 75", "format = 2", ["format 2", "upgrade"]),
        ("cycles =", "discount = 0.9\ncycles =", ["above the first [section]"]),
    ],
)
def test_a_fault_exits_2_and_is_named(cli, edited, old, new, named):
    run = cli("solve", edited(old, new))
    assert (run.code, run.out) == (2, "")
    assert [words for words in named if not run.says(words)] == []


def test_all_faults_are_listed_at_once(cli):
    changes = ["--set", "costs.scheduled=-1", "--set", "discont=0.9", "--set", "life=2.5"]
    run = cli("validate", "destroyer", *changes, "--json")
    places = sorted(fault["place"].split(", ")[-1] for fault in run.json["faults"])
    assert (run.code, places) == (2, ["costs.scheduled", "discont", "life"])


def test_rounding_is_forgiven_with_a_warning(edited):
    model = mm.load(edited("good,good,0.505", "good,good,0.504"))
    assert any("0.999" in warning for warning in mm.solve(model).warnings)


def test_a_frame_will_do_for_a_table():
    model = mm.OverhaulModel(
        life=75,
        conditions=["good", "fair", "poor", "failed"],
        transitions=pd.read_csv(MODELS / "destroyer_transitions.csv"),
        costs={"scheduled": 1.5, "unscheduled": 2},
    )
    assert mm.solve(model).objective == approx(11.092228)


def test_the_size_limit_is_raised_by_the_key_that_it_names():
    with pytest.raises(mm.InputError, match=r"8,625 states.*limits\.max_states"):
        mm.load("destroyer", {"limits.max_states": 8624})
    assert mm.load("destroyer", {"limits.max_states": 8625}).life == 75
