"""The tables and figures of a machine that is up for 4 periods, and then in repair for 1."""

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.core.figures import Bars, Map

MOVES = [
    ("up", "wait", "up", 0.75, 1, 0),
    ("up", "wait", "down", 0.25, 1, 0),
    ("down", "wait", "down", 1, 6, 0),
    ("down", "repair", "up", 1, 11, 1),
]
COLUMNS = ("state", "action", "next", "probability", "cost", "repairs")
GAIN = (4 * 1 + 11) / 5


def solved(**keys):
    rows = [dict(zip(COLUMNS, move, strict=True)) for move in MOVES]
    return mm.solve(mm.MdpModel(transitions=rows, secondary_costs=["repairs"], **keys))


@pytest.fixture(scope="module")
def average():
    return solved(criterion="average", start="down")


def bars(result, title):
    (found,) = (f for f in result.details().figures if isinstance(f, Bars) and title in f.title)
    return {
        stack: dict(zip(found.categories, heights, strict=True))
        for stack, heights in found.stacks.items()
    }


def test_relative_values_are_taken_from_the_start_state(average):
    up = GAIN - 11
    assert average.tables[0].columns["relative value"] == approx([up, 0])
    assert bars(average, "each state") == {
        "wait": approx({"up": up, "down": 0}),
        "repair": approx({"up": 0, "down": 0}),
    }


def test_each_action_contributes_its_cost_times_its_frequency(average):
    assert bars(average, "each action") == {"": approx({"repair": 11 / 5, "wait": 4 / 5})}


def test_the_rules_are_drawn_and_tabulated_beside_the_optimum(average):
    assert bars(average, "rules")[""] == approx(
        {"this policy": GAIN, "first-listed": 6, "myopic": 6}
    )
    assert average.tables[1].columns["repairs"] == approx([0.2, 0, 0])
    assert average.headline.endswith("saves 50.0% over the best rule of thumb (first-listed).")


def test_a_shadow_price_is_stated_per_unit_of_the_limit():
    """A repair buys 5 periods at 3 in place of 6."""
    result = solved(discount=1 - 1e-6, constraints={"repairs": 1e5})
    assert result.metrics["shadow_prices"]["repairs"] == approx(15, rel=1e-4)
    assert "easing the limit is worth 15 per unit" in result.notes[0]


def test_over_a_horizon_repairs_stop_when_too_few_steps_are_left():
    """Down with 2 steps left: 11 + 1 ties with 6 + 6, so only with 3 or more is repair better."""
    result = solved(horizon=5, cost_factors={"repair": 1.01})
    assert [tuple(row.values()) for row in result.to_dict()["policy"]] == [
        ("up", 0, 4, "wait"),
        ("down", 0, 2, "repair"),
        ("down", 3, 4, "wait"),
    ]
    (drawn,) = (figure for figure in result.details().figures if isinstance(figure, Map))
    cells = np.array(drawn.categories)[drawn.panels[""]]
    assert cells.tolist() == [["wait"] * 5, ["repair"] * 3 + ["wait"] * 2]
