"""The colours, labels, ticks, reference lines and legend that all charts share."""

import textwrap
from collections.abc import Sequence
from typing import Any, TypeAlias

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FuncFormatter, NullFormatter

from mdp_maint.core.figures import Mark
from mdp_maint.core.wording import number, printable

INK, SOFT, PALE = "#1c2733", "#566573", "#e3e8ed"
# After Okabe and Ito, so that readers with colour blindness can tell them apart.
COLOURS = ("#0b5fa5", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#7a6a00", "#777777")

STYLE: Any = {
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": SOFT,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "grid.color": PALE,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "ytick.labelcolor": INK,
    "xtick.labelcolor": INK,
    "legend.frameon": False,
}

LegendEntry: TypeAlias = tuple[Any, str]
"""An artist and its label."""


def colour(index: int) -> str:
    """Return the colour of a series; past the last one they repeat."""
    return COLOURS[index % len(COLOURS)]


def label(text: str, width: int = 44) -> str:
    """Wrap a user's text, and keep its dollars from being read as mathematics."""
    lines = textwrap.wrap(printable(str(text)), width, max_lines=3, placeholder="...")
    return "\n".join(lines).replace("$", r"\$")


def plain_ticks(axis: Axis, *, percent: bool = False) -> None:
    """Write ticks in full: an offset or a power in the corner is easily overlooked."""

    def tick(value: float, _: int) -> str:
        value = float(f"{value:.10g}")
        if axis.get_scale() == "linear":
            low, high = axis.get_view_interval()
            value = 0.0 if abs(value) < 1e-9 * abs(high - low) else value
        return f"{number(100 * value, 8)}%" if percent else number(value, 8)

    axis.set_major_formatter(FuncFormatter(tick))
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        axis.set_minor_formatter(FuncFormatter(tick) if high < 6 * low else NullFormatter())


def draw_marks(axes: Axes, marks: Sequence[Mark]) -> list[LegendEntry]:
    """Draw reference lines and return their legend entries; labels on the lines would collide."""
    dashes = [(0, (1, 2)), (0, (6, 3)), (0, (6, 2, 1, 2)), (0, (3, 2, 1, 2, 1, 2)), "solid"]
    entries = []
    for i, mark in enumerate(marks):
        rule = axes.axvline if mark.axis == "x" else axes.axhline
        line = rule(mark.value, color=SOFT, linewidth=1.1, linestyle=dashes[i % len(dashes)])
        entries.append((line, mark.label))
    return entries


def legend(canvas: Canvas, entries: Sequence[LegendEntry], narrow: bool) -> None:
    """Put the legend under the chart, in as many columns as fit, and make room for it."""
    entries = [(handle, text) for handle, text in entries if text]
    if not entries:
        return
    texts = [label(text) for _, text in entries]
    widest = max(len(line) for text in texts for line in text.split("\n"))
    columns = max(1, min(len(texts), (50 if narrow else 108) // (widest + 8)))
    lines = sum(text.count("\n") + 1 for text in texts)
    canvas.set_figheight(canvas.get_figheight() + 0.22 * -(-lines // columns))
    canvas.legend(
        [handle for handle, _ in entries], texts, loc="outside lower center", ncols=columns
    )
