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


def test_work_is_ranked_by_cost_of_delay_and_the_rest_by_risk():
    """Every action leads to "sound" at no further cost, except that a risky unit may break."""
    costs = {"sound": (0, 1), "risky": (0, 5), "worn": (6, 2), "broken": (20, 10)}
    rows = [
        {"state": state, "action": action, "next": to, "probability": p, "cost": cost}
        for state, pair in costs.items()
        for action, cost in zip(("run", "fix"), pair, strict=True)
        for to, p in (
            [("sound", 0.9), ("broken", 0.1)] if (state, cost) == ("risky", 0) else [("sound", 1)]
        )
    ]
    model = mm.MdpModel(transitions=rows, discount=0.5, failed=["broken"])
    found = mm.advise(model, {"unit": list(costs), "state": list(costs)}, periods=1)
    work = found.to_frame().fillna(0)
    assert work["unit"].tolist() == ["broken", "worn", "risky", "sound"]
    assert work["cost_of_delay"].tolist() == approx([20 - 10, 6 - 2, 0, 0])
    assert work["cost_of_acting"].tolist() == approx([0, 0, 5 - 0.5 * 0.1 * 10, 1])
    assert found.headline == "2 of 4 units need work now: fix 2. Expect to spend 13 up to period 1."
