from math import nan

import pytest
from pytest import approx

from mdp_maint.core.figures import Bars, Diagram, Edge, Lines, Map, Mark, Node, Series, Tornado
from mdp_maint.report.drawing import draw


@pytest.mark.parametrize(
    ("y", "marked"), [([1, nan, 2, 3, nan, 4], [0, 5]), ([nan, 1, nan], [1]), ([1, 2, 3], [])]
)
def test_a_point_that_no_line_reaches_is_marked(y, marked):
    series = Series("rule", list(range(len(y))), y, "dashed")
    (line,) = draw(Lines("", "x", "y", [series])).axes[0].lines
    assert (line.get_marker() == "o") == bool(marked)
    assert list(line.get_markevery() or []) == marked


def test_gains_stack_upwards_from_zero_and_losses_downwards():
    figure = Bars("", "year", "cost", [0], {"a": [2], "b": [-1], "c": [3]}, [Mark("cap", 4, "y")])
    (axes,) = draw(figure).axes
    assert [(bar.get_y(), bar.get_height()) for bar in axes.patches] == [(0, 2), (0, -1), (2, 3)]
    assert list(axes.lines[0].get_ydata()) == [4, 4]


def test_a_tornado_bar_runs_from_the_base_to_the_objective_that_its_legend_names():
    canvas = draw(Tornado("", "cost", 10, ["price"], lowered=[7], raised=[15]))
    bars = [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in canvas.axes[0].patches]
    names = [text.get_text() for text in canvas.legends[0].texts]
    assert dict(zip(names, bars, strict=False)) == {
        "input lowered": (10, 7),
        "input raised": (10, 15),
    }


def test_only_the_axis_of_shares_is_in_per_cent():
    (axes,) = draw(Lines("", "x", "y", [Series("", [0, 1], [0, 1])], percent_y=True)).axes
    ticks = [axis.get_major_formatter()(0.25, 0) for axis in (axes.xaxis, axes.yaxis)]
    assert ticks == ["0.25", "25%"]


def test_the_legend_of_a_map_names_the_colours_that_it_uses():
    canvas = draw(Map("", "x", "y", [0, 1], [0], {"": [[0, 2]]}, ("run", "repair", "replace")))
    (mesh,), (legend,) = canvas.axes[0].collections, canvas.legends
    assert [text.get_text() for text in legend.texts] == ["run", "replace"]
    for patch, cell in zip(legend.get_patches(), (0, 2), strict=True):
        assert patch.get_facecolor() == approx(mesh.to_rgba(cell))


def test_an_arrow_points_from_its_source_to_its_target():
    nodes = [Node("left", 0, 0.5, 1), Node("right", 1, 0.5, 2)]
    (arrow,) = draw(Diagram("", "value", nodes, [Edge("left", "right", "")])).axes[0].patches
    tail, *_, head = arrow.get_path().vertices[:3, 0]
    assert tail < head
