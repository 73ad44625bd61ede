from math import nan

import pytest

from mdp_maint.core.figures import Lines, Series
from mdp_maint.report.drawing import draw


@pytest.mark.parametrize(
    ("y", "marked"), [([1, nan, 2, 3, nan, 4], [0, 5]), ([nan, 1, nan], [1]), ([1, 2, 3], [])]
)
def test_a_point_that_no_line_reaches_is_marked(y, marked):
    series = Series("rule", list(range(len(y))), y, "dashed")
    (line,) = draw(Lines("", "x", "y", [series])).axes[0].lines
    assert (line.get_marker() == "o") == bool(marked)
    assert list(line.get_markevery() or []) == marked
