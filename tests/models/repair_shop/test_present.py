"""The sentences, tables and figures of a result, against the reference's numbers."""

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.models.common.kind import Request
from mdp_maint.models.repair_shop import KIND
from tests.models.repair_shop import reference
from tests.models.repair_shop.reference import RATE_KEYS, STATIONS, at_most, drones

QUEUEING = [0.6007, 2.0024, 0.1141, 0.7603, 0.2281, 0.0228, 0.2716]
FLUID = [0.5195, 1.7316, 0.1428, 0.9520, 0.2856, 0.0286, 0.3400]
"""The paper's Table 2, which is the drones at a share of 0.5."""


def solved(model):
    """Without the sensitivity that `mm.solve` adds to a report."""
    return KIND.solved(model, Request())


def series_of(figure):
    return {series.name: dict(zip(series.x, series.y, strict=True)) for series in figure.series}


@pytest.fixture(scope="module")
def result():
    return solved(drones())


def test_the_headline_leads_with_the_rule_and_its_loss(result):
    headline = result.headline
    assert headline.startswith("Upgrade a Medium unit only if it is alone in the shop.")
    assert "within 0.0049%" in headline


@pytest.mark.parametrize(
    "keys", [{}, {"units": 6, "servers": 2}, {"medium_value": 0.1}, {"return_rates.medium": 0}]
)
def test_each_decision_lies_in_exactly_one_band(keys):
    result = mm.solve(drones(keys))
    bands = result.to_dict()["policy"]

    def covers(band, row):
        ranges = {
            "in_shop": sum(row[station] for station in STATIONS[2:]),
            "good_up": row["good_up"],
        }
        return all(band[station] in (None, row[station]) for station in STATIONS[2:]) and all(
            band[f"{name}_from"] is None or band[f"{name}_from"] <= count <= band[f"{name}_to"]
            for name, count in ranges.items()
        )

    rows = [row for row in result.policy.to_table().rows() if row["action"] != "no decision"]
    assert len(bands) < len(rows) / 4
    for row in rows:
        assert [band["action"] for band in bands if covers(band, row)] == [row["action"]]


@pytest.mark.parametrize(
    "keys", [{"units": 2}, {"units": 1}, {"units": 500}, dict.fromkeys(RATE_KEYS[:5], 0)]
)
def test_every_figure_can_be_drawn(keys):
    model = drones(keys | {"limits.max_states": 28})
    assert "<svg" in mm.solve(model).to_html()


@pytest.mark.parametrize(
    ("rule", "decision", "opening"),
    [
        ("never", "never upgrade", "Never upgrade"),
        ("shop-at-most-4", "always upgrade", "Upgrade every Medium unit"),
        ("share-0.2/0.9", "a fixed share", "Upgrade 20.0% of Medium units after restoration"),
        ("shop-at-most-2", "depends on the state", "Upgrade a Medium unit only while at most 2 "),
    ],
)
def test_a_rule_is_put_into_words(rule, decision, opening):
    result = mm.evaluate(drones(), rule=rule)
    assert result.decision == decision
    assert result.headline.startswith(opening)


def test_the_tables_hold_the_papers_counts(result):
    row = next(row for row in result.tables[0].rows() if row["policy"] == "share-0.5")
    shown = [row[column] for column in ("Good up", "Medium up", "in shop", "upgraded")]
    assert shown == approx([*QUEUEING[:2], sum(QUEUEING[2:]), 0.5], abs=2e-4)
    by_station = result.details().tables[0].columns
    assert by_station["share-0.5, queueing"] == approx(QUEUEING, abs=5e-5)
    assert by_station["share-0.5, fluid"] == approx(FLUID, abs=5e-5)


def test_the_charts_show_each_control_limit_and_each_share(result):
    _, limits, shares, _ = result.details().figures
    expected = {most: reference.reward_rate(drones(), at_most(most)) for most in range(5)}
    assert series_of(limits)["shop limit"] == approx(expected)
    at_half = {name: curve[0.5] for name, curve in series_of(shares).items()}
    exact, fluid = (counts[0] + 0.9 * counts[1] for counts in (QUEUEING, FLUID))
    assert at_half == approx({"queueing network (exact)": exact, "fluid model": fluid}, abs=1e-4)


def test_the_map_of_a_control_limit_is_cut_at_the_limit():
    chart = mm.evaluate(drones(), rule="shop-at-most-2").details().figures[0]
    (cells,) = chart.panels.values()
    for (row, column), cell in np.ndenumerate(cells):
        good_up, in_shop = chart.y[row], chart.x[column]
        if good_up + in_shop > 4:
            assert np.isnan(cell)
        else:
            assert chart.categories[int(cell)] == ("upgrade" if in_shop <= 2 else "release")


def test_past_the_size_limit_the_marks_enclose_the_optimum():
    chart = solved(drones({"limits.max_states": 0})).details().figures[0]
    marks = {mark.label: mark.value for mark in chart.marks}
    assert marks["best found"] < 2.45653005 < marks["upper bound"]


def test_a_dip_in_the_transient_is_pointed_out():
    # Every unit is soon Medium. From time 1 to 2 they fail at once, and afterwards never again.
    changes = [{"time": 1, "medium_to_bad": 1e9}, {"time": 2, "medium_to_bad": 0}]
    quiet = dict.fromkeys(RATE_KEYS[1:5], 0) | {RATE_KEYS[0]: 1e3}
    (note,) = mm.solve(drones(quiet, transient={"horizon": 200, "changes": changes})).notes
    opening, _, dip = note.partition(", by way of ")
    assert opening.endswith("goes from 4 to 3.6 at time 200")
    assert dip.endswith("near time 2.")


def test_a_point_of_a_sweep_keeps_the_warning_about_the_size_limit():
    brief = KIND.solved(drones({"limits.max_states": 0}), Request(wanted="objective"))
    assert "limits.max_states" in brief.warnings[0]
