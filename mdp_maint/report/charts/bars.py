"""Stacked bars, and the tornado chart."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from mdp_maint.core.figures import Bars, Mark, Tornado
from mdp_maint.report.charts.style import colour, draw_marks, label, legend, plain_ticks


def draw_bars(canvas: Canvas, figure: Bars, narrow: bool) -> None:
    """A mark's axis ``x`` is that of the categories if they are numbers, else of the values."""
    axes = canvas.add_subplot()
    named = any(isinstance(category, str) for category in figure.categories)
    at = np.arange(len(figure.categories)) if named else np.asarray(figure.categories, float)
    width = 0.75 * (np.diff(np.unique(at)).min() if len(at) > 1 else 1)
    entries: list[tuple[Any, str]] = []
    up, down = np.zeros(len(at)), np.zeros(len(at))
    for i, (name, stack) in enumerate(figure.stacks.items()):
        values = np.nan_to_num(np.asarray(stack, float), nan=0, posinf=0, neginf=0)
        base = np.where(values < 0, down, up)
        bars = (axes.barh if named else axes.bar)(at, values, width, base, color=colour(i))
        up, down = up + values.clip(min=0), down + values.clip(max=0)
        entries.append((bars, name))
    if named:
        _name_rows(canvas, axes, figure.categories, figure.value_label, narrow)
        plain_ticks(axes.xaxis, percent=figure.percent)
    else:
        axes.set(xlabel=label(figure.category_label), ylabel=label(figure.value_label, 40))
        whole = bool(np.all(at == np.round(at)))
        axes.xaxis.set_major_locator(MaxNLocator(5 if narrow else 12, integer=whole))
        plain_ticks(axes.yaxis, percent=figure.percent)
        axes.grid(True, axis="y")
    marks = [replace(mark, axis="x") for mark in figure.marks] if named else figure.marks
    legend(canvas, (entries if len(entries) > 1 else []) + draw_marks(axes, marks), narrow)


def draw_tornado(canvas: Canvas, figure: Tornado, narrow: bool) -> None:
    axes = canvas.add_subplot()
    axes.use_sticky_edges = False
    rows = np.arange(len(figure.inputs))
    entries: list[tuple[Any, str]] = []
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
    axes.xaxis.set_major_locator(MaxNLocator(3 if narrow else 7, steps=[1, 2, 5, 10]))
    axes.set_xlabel(label(value_label, 28 if narrow else 70))
    axes.grid(True, axis="x")
