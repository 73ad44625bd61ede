"""Each command on the starter file of each kind."""

import math

import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.core.keys import value_at
from mdp_maint.models.registry import KINDS, kind_named
from tests.starters import starter_file

FIXED_KEYS = {
    "format", "kind", "status", "objective", "bounds", "metrics", "policy", "baselines", "solver",
    "warnings",
}  # fmt: skip
SCREEN = 32


@pytest.fixture(params=KINDS)
def starter(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return starter_file(request.param, tmp_path)


def test_solve_proves_an_optimum_that_no_baseline_beats(cli, starter):
    found = cli("solve", starter, "--json").json
    low, high = found["bounds"]
    assert found.keys() >= FIXED_KEYS
    assert (found["format"], found["kind"], found["status"]) == (1, starter.stem, "optimal")
    assert low <= found["objective"] <= high
    assert high - low <= 1e-6 * abs(found["objective"])
    rivals = [b["objective"] for b in found["baselines"].values() if b["feasible"]]
    if mm.solve(mm.load(starter)).maximise:
        assert max(rivals) <= high * (1 + 1e-9)
    else:
        assert min(filter(None, rivals)) >= low * (1 - 1e-9)


def test_the_answer_fits_a_screen_and_a_notebook(cli, starter):
    result = mm.solve(mm.load(starter))
    lines = cli("solve", starter).out.splitlines()
    assert lines[1] == result.headline
    assert sum(max(1, math.ceil(len(line) / 100)) for line in lines) <= SCREEN
    assert "<table>" in result._repr_html_()


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_saved_policy_evaluates_to_the_optimum(cli, starter, ending):
    solved = cli("solve", starter, "--out", f"policy.{ending}", "--json").json
    evaluated = cli("evaluate", starter, "--policy", f"policy.{ending}", "--json").json
    assert evaluated["status"] == "evaluated"
    assert evaluated["objective"] == approx(solved["objective"], rel=2e-6)


def test_each_baseline_can_be_evaluated_by_name(starter):
    model = mm.load(starter)
    baselines = mm.solve(model).baselines
    evaluated = {name: mm.evaluate(model, rule=name).objective for name in baselines}
    assert evaluated == approx({name: each.objective for name, each in baselines.items()}, rel=2e-6)
    with pytest.raises(mm.InputError, match="no-such-rule"):
        mm.evaluate(model, rule="no-such-rule")


def test_a_sweep_agrees_with_solving_afresh(cli, starter):
    model = mm.load(starter)
    key = next(
        k for k in kind_named(model.kind).tornado_inputs(model) if type(value_at(model, k)) is float
    )
    values = [share * value_at(model, key) for share in (0.97, 0.98, 0.99)]
    points = cli("sweep", starter, "--vary", f"{key}={values[0]}:{values[2]}:3", "--json").json
    afresh = [mm.solve(model.replace({key: value})).objective for value in values]
    assert [point["objective"] for point in points["points"]] == approx(afresh, rel=2e-6)


@pytest.mark.parametrize(
    "line",
    [
        ["validate"],
        ["thresholds"],
        ["sensitivity"],
        ["simulate", "--runs", "20"],
        ["uncertainty", "--draws", "3"],
        ["export", "--to", "model.lp"],
    ],
    ids=lambda line: line[0],
)
def test_a_command_works_or_says_plainly_why_not(cli, starter, line):
    run = cli(line[0], starter, *line[1:])
    assert (run.code, bool(run.out)) in ((0, True), (2, False)), run.err
    assert run.code == 0 or (run.err.startswith("error: ") and run.err.count("\n") == 1)
