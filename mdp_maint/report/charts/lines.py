"""Curves and points."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from mdp_maint.core.arrays import Floats
from mdp_maint.core.figures import Lines
from mdp_maint.report.charts.style import colour, draw_marks, label, legend, plain_ticks

_LOOKS: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "step": {"drawstyle": "steps-post"},
    "points": {"linestyle": "", "marker": "o", "markersize": 5},
}


def draw_lines(canvas: Canvas, figure: Lines, narrow: bool) -> None:
    axes = canvas.add_subplot()
    entries: list[tuple[Any, str]] = []
    whole_x = True
    for i, series in enumerate(figure.series):
        x, y = np.asarray(series.x, float), np.asarray(series.y, float)
        whole_x &= bool(np.all(x == np.round(x)))
        look = _LOOKS["points" if len(x) == 1 else series.style]
        if "marker" not in look and (alone := _isolated(y)):
            look = look | {"marker": "o", "markersize": 5, "markevery": alone}
        # The first is widest and lowest, so that a curve which coincides with it still shows.
        (line,) = axes.plot(x, y, color=colour(i), linewidth=2.6 if i == 0 else 1.4, **look)
        entries.append((line, series.name))
        if series.band is not None:
            low, high = (np.asarray(edge, float) for edge in series.band)
            step: Any = "post" if series.style == "step" else None
            axes.fill_between(x, low, high, color=colour(i), alpha=0.15, linewidth=0, step=step)
    marks = draw_marks(axes, figure.marks)
    if figure.log_x:
        axes.set_xscale("log")
    else:
        bins = 4 if narrow else 8
        axes.xaxis.set_major_locator(MaxNLocator(bins, integer=whole_x, steps=[1, 2, 5, 10]))
    if figure.log_y:
        axes.set_yscale("log")
    plain_ticks(axes.xaxis, percent=figure.percent_x)
    plain_ticks(axes.yaxis, percent=figure.percent_y)
    axes.set(xlabel=label(figure.x_label, 44 if narrow else 90), ylabel=label(figure.y_label, 40))
    axes.grid(True)
    _label_points(axes, figure, narrow)
    legend(canvas, (entries if len(entries) > 1 else []) + marks, narrow)


def _isolated(y: Floats) -> list[int]:
    """Return the points with a gap on both sides, which a line would not show."""
    known = np.pad(np.isfinite(y), 1)
    return [int(i) for i in np.flatnonzero(known[1:-1] & ~known[:-2] & ~known[2:])]


def _label_points(axes: Axes, figure: Lines, narrow: bool) -> None:
    """Label each point that has no other point where the label would go."""
    axes.autoscale_view()
    to_axes = axes.transScale + axes.transLimits
    points = [
        np.column_stack([np.asarray(s.x, float), np.asarray(s.y, float)]) for s in figure.series
    ]
    for series, own in zip(figure.series, points, strict=True):
        for text, point in zip(series.labels, own, strict=False):
            gaps = np.abs(to_axes.transform(np.vstack(points)) - to_axes.transform(point))
            if (gaps < (0.06 if narrow else 0.025, 0.06)).all(axis=1).sum() == 1:
                beside: Any = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
                axes.annotate(label(text, 20), tuple(point), fontsize=8, **beside)
