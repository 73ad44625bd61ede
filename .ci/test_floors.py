"""What `make test-floors` runs beside the tests that lean most on the libraries."""

import runpy
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
from packaging.version import Version
from pytest import approx

import mdp_maint as mm
from mdp_maint.cli.main import run
from mdp_maint.files.toml import shipped

FLOORS = runpy.run_path(str(Path(__file__).with_name("floors.py")))["floors"]()


@pytest.mark.parametrize("name", FLOORS)
def test_the_floor_is_what_is_installed(name):
    assert Version(version(name)) == Version(FLOORS[name])


@pytest.mark.parametrize("name", shipped("models"))
def test_a_shipped_model_solves_to_one_optimum_by_default_and_by_lp(name):
    model = mm.load(name)
    default, by_lp = mm.solve(model), mm.solve(model, solver="lp")
    assert default.status == by_lp.status
    assert default.status in ("optimal", "evaluated")  # a network may leave nothing to decide
    assert by_lp.objective == approx(default.objective, rel=2e-6)


def test_a_workbook_is_read_and_a_report_is_written(tmp_path):
    book, report = tmp_path / "wear.xlsx", tmp_path / "report.html"
    table = shipped("models")["destroyer"].with_name("destroyer_transitions.csv")
    pd.read_csv(table).to_excel(book, index=False)
    assert run(["solve", "destroyer", "--set", f"transitions={book}", "--report", str(report)]) == 0
    page = report.read_text(encoding="utf-8")
    assert "11.0922" in page
    assert "<svg" in page


def test_a_missing_argument_is_bad_input():
    assert run(["solve"]) == 2
