import json
import math
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.analysis import sweep as sweeping
from mdp_maint.core.progress import listening

KEY = "costs.unscheduled"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_points_have_the_known_optima_and_baselines(cli):
    points = cli("sweep", "destroyer", "--vary", f"{KEY}=2:12:3", "--json").json["points"]
    assert [point["values"] for point in points] == [{KEY: 2}, {KEY: 7}, {KEY: 12}]
    assert [points[0]["objective"], points[2]["objective"]] == approx([11.092228, 48.177246])
    assert points[2]["baselines"]["cycle-6"]["objective"] == approx(63.05566)


def test_a_grid_is_saved_whole(cli, tmp_path):
    vary = ["--vary", f"{KEY}=2,12", "--vary", "discount=1,0.98"]
    assert cli("sweep", "destroyer", *vary, "--out", tmp_path / "grid.csv").code == 0
    saved = pd.read_csv(tmp_path / "grid.csv").set_index([KEY, "discount"])["objective"]
    assert len(saved) == 4
    assert saved[12, 0.98] == approx(24.589150)


def test_failed_and_infeasible_points_are_recorded_and_the_rest_go_on():
    model = mm.load("destroyer", {KEY: 12})
    found = mm.sweep(model, {"constraints.max_yard_periods": [-1, 2, 10]})
    points = found.to_dict()["points"]
    assert [point["status"] for point in points] == ["failed", "infeasible", "optimal"]
    assert "at least 0" in points[0]["message"]
    assert points[2]["objective"] == approx(60.540348)
    assert len(found.warnings) == 2


@pytest.mark.parametrize(
    ("vary", "named"),
    [
        ("costs.unscheduld=1,2", "did you mean 'unscheduled'"),
        (f"{KEY}=1:2", "KEY=A:B:COUNT"),
        (f"{KEY}=1:2:1", "2 or more"),
        (f"{KEY}=1:2:100001", "limit is 100,000"),
        (f"{KEY}=-2,-1", "at least 0"),
        (f"{KEY}=nan,1", "finite"),
        (KEY, "KEY=VALUE"),
    ],
)
def test_a_sweep_that_cannot_work_is_bad_input(cli, vary, named):
    run = cli("sweep", "destroyer", "--vary", vary)
    assert run.code == 2
    assert run.says(named)


@pytest.fixture
def solved(monkeypatch):
    """The values at which a sweep really solves."""
    values, point = [], sweeping._point
    monkeypatch.setattr(sweeping, "_point", lambda v, r: values.append(v[KEY]) or point(v, r))
    return values


def test_an_interrupted_sweep_resumes_where_it_stopped(tmp_path, solved):
    def interrupt(text, share):
        if text.startswith("3 of"):
            raise KeyboardInterrupt

    model, vary, kept = mm.load("destroyer"), {KEY: range(2, 13, 2)}, tmp_path / "kept"
    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        mm.sweep(model, vary, checkpoint=kept)
    with kept.open("a") as file:
        file.write('\n{"values": {"costs.unsch')  # as a crash would leave it
    resumed = mm.sweep(model, vary, checkpoint=kept)
    assert solved == [2, 4, 6, 8, 10, 12]
    assert resumed.to_json() == mm.sweep(model, vary).to_json()


def test_the_same_command_resumes_after_ctrl_c(cli, tmp_path, solved, monkeypatch):
    def interrupt(text, share):
        if text.startswith("2 of"):
            raise KeyboardInterrupt

    line = "sweep", "destroyer", "--vary", f"{KEY}=2:5:4", "--json"
    with monkeypatch.context() as patch:
        patch.setattr(sweeping, "report_progress", interrupt)
        stopped = cli(*line)
    assert stopped.code == 130
    assert "resume" in stopped.err
    assert len(cli(*line).json["points"]) == 4
    assert solved == [2, 3, 4, 5]
    assert list(tmp_path.iterdir()) == []


def alter(monkeypatch, change):
    """Pass the result at the value 3 through ``change``."""
    point = sweeping._point
    monkeypatch.setattr(sweeping, "_point", lambda v, r: point(v, change(r) if v[KEY] == 3 else r))


class Panic(BaseException):
    """As a library written in Rust raises it."""


@pytest.mark.parametrize(
    ("error", "cause", "code"),
    [(KeyError, "bug", 1), (Panic, "bug", 1), (MemoryError, "memory", 4)],
)
def test_a_fault_of_ours_is_an_error_and_loses_no_finished_point(
    cli, tmp_path, solved, monkeypatch, error, cause, code
):
    def fail(result):
        raise error

    line = "sweep", "destroyer", "--vary", f"{KEY}=2,3,12", "--json", "--out", "points.csv"
    with monkeypatch.context() as patch:
        alter(patch, fail)
        run = cli(*line)
    assert (run.code, run.json["metrics"]["failed"]) == (code, {cause: 1})
    assert run.says("the results lack 1 point")
    assert run.says("resume")
    saved = pd.read_csv("points.csv")["objective"].tolist()
    assert saved == approx([11.092228, math.nan, 48.177246], nan_ok=True)
    assert cli(*line).code == 0
    assert solved == [2, 12, 3]
    assert [path.name for path in tmp_path.iterdir()] == ["points.csv"]


def test_a_value_out_of_range_is_no_fault_of_ours(cli):
    run = cli("sweep", "destroyer", "--vary", f"{KEY}=-1,2", "--json")
    assert (run.code, run.json["metrics"]["failed"]) == (0, {"input": 1})


@pytest.mark.parametrize("status", ["feasible", "limit"])
def test_an_unproven_point_is_not_called_the_optimum(cli, monkeypatch, status):
    alter(monkeypatch, lambda result: replace(result, status=status, bounds=(10.0, 20.0)))
    monkeypatch.setenv("COLUMNS", "200")
    run = cli("sweep", "destroyer", "--vary", f"{KEY}=2,3")
    assert run.code == 0
    assert "of the best policy found runs from" in run.out
    assert "between 10 and 20" in run.out
    assert run.says(f"1 of 2. The first is {KEY} = 3")
    figure = mm.sweep(mm.load("destroyer"), {KEY: [2, 3]}).details().figures[0]
    assert (figure.title, figure.series[0].name) == ("The best policy found", "best found")


def test_a_point_without_a_figure_is_neither_counted_nor_called_unsolvable(monkeypatch):
    nothing = {"objective": math.nan, "bounds": (1.0, math.inf), "headline": "No figure."}
    alter(monkeypatch, lambda result: replace(result, status="limit", **nothing))
    found = mm.sweep(mm.load("destroyer"), {KEY: [2, 3]})
    assert found.headline.startswith("Over 1 of 2 points")
    assert found.warnings[0].endswith(f"{KEY} = 3. No figure.")
    assert found.to_dict()["points"][1]["saving"] is None
    alone = mm.sweep(mm.load("destroyer"), {KEY: [3]})
    assert alone.headline.startswith("No point has a figure")
    assert "at least 1" in alone.to_html()


def test_a_checkpoint_of_another_model_is_left_alone(tmp_path):
    kept = tmp_path / "kept"
    mm.sweep(mm.load("destroyer"), {KEY: [2]}, checkpoint=kept)
    before = kept.read_text()
    with pytest.raises(mm.InputError, match="not a checkpoint of the same model"):
        mm.sweep(mm.load("destroyer", {"life": 70}), {KEY: [2]}, checkpoint=kept)
    assert kept.read_text() == before
    assert json.loads(before.splitlines()[0])["format"] == 1
