"""The words, tables and figures of ranges and pieces that are written out here."""

import mdp_maint as mm
from mdp_maint.core.status import SolverRun
from mdp_maint.results.sensitivity import CostRange, LinearPiece, pieces_result, ranges_result

BASE = mm.Result(kind="mdp", status="optimal", solver=SolverRun("by hand", 0), objective=7.0)
RANGES = {
    "small": CostRange(value=1, low=0.5, high=3, slope=2, tried_to=1000),
    "large": CostRange(value=100, low=90, high=300, slope=3, tried_to=1000),
    "at the end": CostRange(value=999, low=0, high=1000, slope=4, tried_to=1000),
}


def test_the_tightest_range_is_relative_and_the_end_of_the_search_is_no_breakpoint():
    assert ranges_result(BASE, RANGES).headline == (
        "The policy stays optimal while large, now 100, is between 90 and 300. "
        "That is the tightest of the ranges."
    )


def test_the_frame_has_the_end_of_the_search_as_a_number_and_the_screen_does_not():
    found = ranges_result(BASE, RANGES)
    frame = found.to_frame()
    assert list(frame) == ["key", "now", "from", "to", "slope", "", "tried_to"]
    assert frame.iloc[0].tolist() == ["small", 1, 0.5, 3, 2, "", 1000]
    assert frame[""].tolist() == ["", "", "end of the search"]
    assert "tried_to" not in found.tables[0].columns
    assert ranges_result(BASE, {}).to_frame().empty


def test_the_curve_of_the_optimum_passes_through_the_ends_of_its_pieces():
    pieces = [LinearPiece(1, 3, 10, 2, "wait"), LinearPiece(3, 7, 14, 0.5, "repair")]
    found = pieces_result(BASE, "cost", 2, pieces)
    assert found.headline == "The best policy changes 1 time as cost goes from 1 to 7, first at 3."
    assert found.breakpoints.tolist() == found.to_dict()["metrics"]["breakpoints"] == [3]
    assert found.to_frame().iloc[1].tolist() == [3, 7, 14, 0.5, "repair"]
    optimum, slope = found.details().figures
    assert [(each.x, each.y) for each in optimum.series] == [([1, 3, 7], [10, 14, 16]), ([3], [14])]
    assert slope.series[0].y == [2, 0.5, 0.5]
    assert [mark.value for mark in optimum.marks] == [2]
    assert not pieces_result(BASE, "cost", 8, pieces).details().figures[0].marks
