"""Charts on a pair of axes: lines, stacked bars, the tornado chart and heat maps."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from mdp_maint.core.arrays import Floats
from mdp_maint.core.figures import Bars, Lines, Map, Mark, Tornado
from mdp_maint.report.style import PALE, LegendEntry, colour, draw_marks, label, legend, plain_ticks

MAX_ROW_NAMES = 20
"""More names down the side of a heat map would overlap, so they are thinned."""
TICK_STEPS = (1, 2, 5, 10)
"""Ticks are these multiples of a power of ten apart, so that they are round numbers."""

_LINE_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "step": {"drawstyle": "steps-post"},
    "points": {"linestyle": "", "marker": "o", "markersize": 5},
}


def draw_lines(canvas: Canvas, figure: Lines, narrow: bool) -> None:
    """Draw curves and points, with their bands, labels and reference lines."""
    axes = canvas.add_subplot()
    entries: list[LegendEntry] = []
    integer_x = True
    for i, series in enumerate(figure.series):
        x, y = np.asarray(series.x, float), np.asarray(series.y, float)
        integer_x &= _all_integers(x)
        options = _LINE_STYLES["points" if len(x) == 1 else series.style]
        if "marker" not in options and (alone := _isolated_points(y)):
            options = options | {"marker": "o", "markersize": 5, "markevery": alone}
        # The first is widest and lowest, so that a curve which coincides with it still shows.
        (line,) = axes.plot(x, y, color=colour(i), linewidth=2.6 if i == 0 else 1.4, **options)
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
        axes.xaxis.set_major_locator(MaxNLocator(bins, integer=integer_x, steps=TICK_STEPS))
    if figure.log_y:
        axes.set_yscale("log")
    plain_ticks(axes.xaxis, percent=figure.percent_x)
    plain_ticks(axes.yaxis, percent=figure.percent_y)
    axes.set(xlabel=label(figure.x_label, 44 if narrow else 90), ylabel=label(figure.y_label, 40))
    axes.grid(True)
    _label_points(axes, figure, narrow)
    legend(canvas, (entries if len(entries) > 1 else []) + marks, narrow)


def _isolated_points(y: Floats) -> list[int]:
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


def draw_bars(canvas: Canvas, figure: Bars, narrow: bool) -> None:
    """Draw stacked bars: upright over numbers, and horizontal over names.

    Over names, every reference line is at a value, whatever its axis.
    """
    axes = canvas.add_subplot()
    named = any(isinstance(category, str) for category in figure.categories)
    positions = np.asarray(range(len(figure.categories)) if named else figure.categories, float)
    width = 0.75 * (np.diff(np.unique(positions)).min() if len(positions) > 1 else 1)
    entries: list[LegendEntry] = []
    up, down = np.zeros(len(positions)), np.zeros(len(positions))
    for i, (name, stack) in enumerate(figure.stacks.items()):
        values = np.nan_to_num(np.asarray(stack, float), nan=0, posinf=0, neginf=0)
        base = np.where(values < 0, down, up)
        bars = (axes.barh if named else axes.bar)(positions, values, width, base, color=colour(i))
        up, down = up + values.clip(min=0), down + values.clip(max=0)
        entries.append((bars, name))
    if named:
        _name_rows(canvas, axes, figure.categories, figure.value_label, narrow)
        plain_ticks(axes.xaxis, percent=figure.percent)
    else:
        axes.set(xlabel=label(figure.category_label), ylabel=label(figure.value_label, 40))
        locator = MaxNLocator(5 if narrow else 12, integer=_all_integers(positions))
        axes.xaxis.set_major_locator(locator)
        plain_ticks(axes.yaxis, percent=figure.percent)
        axes.grid(True, axis="y")
    marks = [replace(mark, axis="x") for mark in figure.marks] if named else figure.marks
    legend(canvas, (entries if len(entries) > 1 else []) + draw_marks(axes, marks), narrow)


def draw_tornado(canvas: Canvas, figure: Tornado, narrow: bool) -> None:
    """Draw two bars for each input, from the base objective to that when lowered and raised."""
    axes = canvas.add_subplot()
    axes.use_sticky_edges = False
    rows = np.arange(len(figure.inputs))
    entries: list[LegendEntry] = []
    for i, (name, ends) in enumerate((("lowered", figure.lowered), ("raised", figure.raised))):
        change = np.asarray(ends, float) - figure.base
        bars = axes.barh(rows + 0.36 * (i - 0.5), change, 0.36, figure.base, color=colour(i))
        entries.append((bars, f"input {name}"))
    _name_rows(canvas, axes, figure.inputs, figure.value_label, narrow)
    plain_ticks(axes.xaxis)
    legend(canvas, entries + draw_marks(axes, [Mark("as given", figure.base)]), narrow)


def _name_rows(
    canvas: Canvas, axes: Axes, names: Sequence[Any], value_label: str, narrow: bool
) -> None:
    texts = [label(name, 22 if narrow else 48) for name in names]
    lines = max((text.count("\n") + 1 for text in texts), default=1)
    canvas.set_figheight(0.9 + len(texts) * (0.1 + 0.16 * lines))
    axes.set_yticks(range(len(texts)), texts)
    axes.set_ylim(max(len(texts), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(MaxNLocator(3 if narrow else 7, steps=TICK_STEPS))
    axes.set_xlabel(label(value_label, 28 if narrow else 70))
    axes.grid(True, axis="x")


def draw_map(canvas: Canvas, figure: Map, narrow: bool) -> None:
    """Draw panels of coloured cells, such as a policy over two of its state's coordinates."""
    panels = {name: np.ma.masked_invalid(np.asarray(c, float)) for name, c in figure.panels.items()}
    columns = 1 if narrow else 2 if len(panels) == 4 else min(3, len(panels))
    rows = -(-len(panels) // columns)
    canvas.set_figheight(3.6 if len(panels) == 1 else 0.5 + 2.3 * rows)
    cells = np.concatenate([panel.compressed() for panel in panels.values()])
    # The first category is the quiet one, such as "continue".
    palette = [PALE, *(colour(i) for i in range(len(figure.categories) - 1))]
    options: dict[str, Any]
    if figure.categories:
        steps = BoundaryNorm(np.arange(len(palette) + 1) - 0.5, len(palette))
        options = {"cmap": ListedColormap(palette), "norm": steps}
    else:
        low, high = (cells.min(), cells.max()) if len(cells) else (0.0, 1.0)
        options = {"cmap": "viridis", "norm": Normalize(low, high)}
    x, y = np.asarray(figure.x, float), np.asarray(figure.y, float)
    for i, (name, panel) in enumerate(panels.items()):
        axes = canvas.add_subplot(rows, columns, i + 1)
        mesh = axes.pcolormesh(_cell_edges(x), _cell_edges(y), panel, rasterized=True, **options)
        axes.set_title(label(name, 30 if columns > 1 else 44))
        for axis, values in ((axes.xaxis, x), (axes.yaxis, y)):
            locator = MaxNLocator(5, integer=_all_integers(values), steps=TICK_STEPS, min_n_ticks=1)
            axis.set_major_locator(locator)
            plain_ticks(axis)
        if figure.y_names:
            every = -(-len(y) // MAX_ROW_NAMES)
            axes.set_yticks(y[::every], [label(each, 18) for each in figure.y_names[::every]])
        if i + columns >= len(panels):
            axes.set_xlabel(label(figure.x_label, 30 if columns > 1 else 44))
        if i % columns == 0:
            axes.set_ylabel(label(figure.y_label, 28 if len(panels) > 1 else 40))
    if figure.categories:
        used = np.unique(cells).astype(int)
        legend(canvas, [(Patch(color=palette[i]), figure.categories[i]) for i in used], narrow)
    else:
        bar = canvas.colorbar(mesh, ax=canvas.axes, label=label(figure.value_label, 40))
        plain_ticks(bar.ax.yaxis)


def _cell_edges(centres: Floats) -> Floats:
    if len(centres) == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    first, last = 2 * centres[0] - middles[0], 2 * centres[-1] - middles[-1]
    return np.array([first, *middles, last])


def _all_integers(values: Floats) -> bool:
    return bool(np.all(values == np.round(values)))
