import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from mdp_maint.analysis import solve

MODELS = Path(__file__).parents[2] / "models"


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from mdp_maint.cli.main import run; run(['--help']); "
        "print([m for m in ('numpy', 'pydantic', 'rich') if m in sys.modules])"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "thresholds" in shown
    assert shown.endswith("[]\n")


def test_json_alone_goes_to_standard_output(cli, tmp_path):
    line = ["solve", "destroyer", "--set", "costs.unscheduled=12", "--json"]
    run = cli(*line, "--out", tmp_path / "policy.csv")
    assert run.json["objective"] == approx(48.177246)
    assert run.says("wrote")


def test_a_solver_profile_may_be_a_file(cli, tmp_path):
    profile = tmp_path / "mine.toml"
    profile.write_text('method = "value-iteration"\nmax_iterations = 2\n')
    run = cli("solve", "destroyer", "--set", "life=", "--solver", profile, "--json")
    assert (run.code, run.json["status"]) == (4, "limit")
    assert run.says("warning")


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (["solve", "destoyer"], "did you mean 'destroyer'"),
        (["solve", "absent.toml"], "absent.toml"),
        (["solve", "destroyer", "--solver", "simplex"], "policy-iteration"),
        (["solve", "destroyer", "--set", "life"], "KEY=VALUE"),
        (["solve", "destroyer", "--out", "policy.pdf"], ".xlsx"),
        (["solve", "destroyer", "--report", "absent/report.html"], "absent"),
        (["solve", "destroyer", "--time-limit", "0"], "above 0"),
        (["solve", MODELS / "pump_failures.csv"], "this is a table"),
        (["evaluate", "destroyer"], "--rule NAME or --policy FILE"),
        (["evaluate", "destroyer", "--rule", "demnad"], "did you mean 'demand'"),
        (["compare", "destroyer", "drones"], "objectives differ"),
        (["advise", "drones", "units.csv"], "overhaul, mdp and replacement"),
        (["new", "pump"], "replacement"),
    ],
)
def test_bad_input_exits_2_with_a_remedy(cli, line, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli(*line)
    assert (run.code, run.out) == (2, "")
    assert run.says(named)
    assert list(tmp_path.iterdir()) == []


def test_an_output_never_replaces_an_input(cli, tmp_path):
    folder = shutil.copytree(MODELS, tmp_path / "models")
    model, table = folder / "destroyer.toml", folder / "destroyer_transitions.csv"
    assert cli("solve", model, "--out", table).code == 2
    assert cli("solve", folder / "destroyer_fleet.toml", "--out", table).code == 2
    assert cli("new", "overhaul", "--out", model).code == 2
    for path in (model, table):
        assert path.read_bytes() == (MODELS / path.name).read_bytes()


def test_a_bug_exits_1_and_shows_a_traceback_only_on_request(cli, monkeypatch):
    monkeypatch.setattr(solve, "solve", lambda *_, **__: 1 / 0)
    run = cli("solve", "destroyer")
    assert run.code == 1
    assert run.says("--debug")
    with pytest.raises(ZeroDivisionError):
        cli("solve", "destroyer", "--debug")


def test_compare_names_the_best(cli):
    found = cli("compare", "destroyer", "two_condition_ship", "--json").json
    assert [each["objective"] for each in found["models"]] == approx([11.092228, 1.5 * 6.378790])
    assert found["metrics"]["best"].startswith("Two-condition ship")


def test_a_warning_that_cannot_wait_is_not_repeated_after_the_result(cli, monkeypatch):
    monkeypatch.setattr("mdp_maint.solvers.lp.flow_balance.MAX_QUICK_ROWS", 1)
    run = cli("solve", "compressor", "--solver", "lp", "--json")
    assert run.err.count("The linear program has") == 1
    assert "The linear program has" in run.json["warnings"][0]
