from html import escape

import openpyxl
import pytest
from pytest import approx

import mdp_maint as mm

NAMES = ["<script>", "[red]", "$x$", "=1+1"]


@pytest.fixture(scope="module")
def model():
    conditions = [*NAMES, "failed"]
    rows = [
        {"from": name, "to": to, "probability": 0.5}
        for k, name in enumerate(NAMES)
        for to in conditions[k : k + 2]
    ]
    costs = {"scheduled": 1, "unscheduled": 9}
    return mm.OverhaulModel(
        name="\x1b[2J", life=9, conditions=conditions, transitions=rows, costs=costs
    )


@pytest.fixture(scope="module")
def result(model):
    return mm.solve(model)


def test_in_the_terminal(result):
    text = str(result)
    assert [name for name in NAMES if f"condition-{name}" not in text] == []
    assert "\x1b" not in text


def test_in_the_report_its_figures_and_a_notebook(result):
    page = result.to_html()
    assert [name for name in NAMES if f">{escape(name)}</text>" not in page] == []
    assert "<script" not in page + result._repr_html_()
    assert "condition-&lt;script&gt;" in result._repr_html_()


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx"])
def test_in_a_table_that_is_read_back(model, result, tmp_path, ending):
    path = tmp_path / f"policy.{ending}"
    result.save(path)
    if ending == "xlsx":
        cells = [cell for row in openpyxl.load_workbook(path).active for cell in row]
        assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    else:
        assert "=1+1" in path.read_text()
        assert not any(start + "=1+1" in path.read_text() for start in ',\t"')
    assert mm.evaluate(model, policy=path).objective == approx(result.objective)
