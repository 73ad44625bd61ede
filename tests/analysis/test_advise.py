from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import mdp_maint as mm

ASSETS = Path(__file__).parents[2] / "models" / "pump_assets.csv"


def test_a_workbook_holds_the_work_list_and_the_forecast(cli, tmp_path):
    files = "--out", tmp_path / "work.xlsx", "--forecast", tmp_path / "forecast.csv"
    found = cli("advise", "pump", ASSETS, "--periods", 6, "--json", *files).json
    work, forecast = pd.read_excel(
        tmp_path / "work.xlsx", sheet_name=None, engine="openpyxl"
    ).values()
    assert sorted(work["unit"]) == sorted(pd.read_csv(ASSETS)["unit"])
    assert work["unit"][0] == "P-106"
    assert forecast["period"].tolist() == list(range(7))
    assert forecast["spending"][0] == 2 * 111_000 + 2 * 4900
    assert pd.read_csv(tmp_path / "forecast.csv")["spending"].sum() == approx(
        found["metrics"]["spending"]
    )


def test_the_sheet_takes_the_options_that_its_messages_name(cli, tmp_path):
    (tmp_path / "a.csv").write_text("tag;age\nP;1,250\n")
    line = "advise", "pump", tmp_path / "a.csv", "--json"
    assert cli(*line).says("option columns")
    assert cli(*line, "--columns", "unit=tag").says("option decimal")
    assert cli(*line, "--columns", "unit=tag", "--decimal", ",").json["work_list"][0]["age"] == 1.25


def test_a_unit_listed_twice_is_said_and_an_empty_sheet_is_refused():
    pump = mm.load("pump_published")
    assert "more than once" in mm.advise(pump, {"unit": ["a", "a"], "age": [1, 2]}).warnings[-1]
    with pytest.raises(mm.InputError, match="no rows"):
        mm.advise(pump, {"unit": [], "age": []})
