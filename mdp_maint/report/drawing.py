"""Turns a figure's description into a matplotlib figure, or into SVG for the report."""

import io
import re
import warnings
from collections.abc import Callable
from html import escape
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure as Canvas

from mdp_maint.core.figures import Bars, Diagram, Figure, Lines, Map, Tornado
from mdp_maint.core.wording import printable
from mdp_maint.report.charts import draw_bars, draw_lines, draw_map, draw_tornado
from mdp_maint.report.diagram import draw_diagram
from mdp_maint.report.style import STYLE, label

WIDE, NARROW = 8.0, 3.9
"""Widths in inches, at which labels are legible on a page and on a phone."""

_DRAW: dict[type, Callable[[Canvas, Any, bool], None]] = {
    Lines: draw_lines,
    Bars: draw_bars,
    Tornado: draw_tornado,
    Map: draw_map,
    Diagram: draw_diagram,
}


class _Canvas(Canvas):
    """A figure that notebooks display although pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def draw(figure: Figure, *, narrow: bool = False, titled: bool = False) -> Canvas:
    """Return a matplotlib figure, ``narrow`` for a phone. In a report the title stands outside."""
    with mpl.rc_context(STYLE):
        canvas = _Canvas(figsize=(NARROW if narrow else WIDE, 3.5), layout="constrained")
        _DRAW[type(figure)](canvas, figure, narrow)
        if titled:
            canvas.suptitle(label(figure.title, 80), x=0.01, ha="left", fontweight="bold")
    return canvas


def svg(figure: Figure, *, narrow: bool) -> str:
    """Return an ``<svg>`` element whose text is text, and that names no address."""
    file = io.StringIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": f"{figure.title}{narrow}"}
    with mpl.rc_context(STYLE | settings), warnings.catch_warnings():
        # The browser draws the text, with fonts that have the glyphs.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        draw(figure, narrow=narrow).savefig(file, format="svg", metadata=metadata, dpi=150)
    opening, body = file.getvalue().split("<svg", 1)[1].split(">", 1)
    box = re.findall(r'viewBox="[^"]*"', opening)[0]
    return f'<svg {box} role="img" aria-label="{escape(printable(figure.title))}">{body}'
