"""A graph with coloured nodes."""

from collections import Counter
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import MaxNLocator

from mdp_maint.core.figures import Diagram
from mdp_maint.report.charts.style import INK, colour, label, legend, plain_ticks

MOST_NAMED = 45
"""Past this many nodes, only the emphasised ones are named."""


def draw_diagram(canvas: Canvas, figure: Diagram, narrow: bool) -> None:
    axes = canvas.add_subplot()
    axes.set_axis_off()
    nodes = figure.nodes
    few = len(nodes) <= MOST_NAMED
    tallest = max(Counter(node.x for node in nodes).values())
    canvas.set_figheight(float(np.clip(1.6 + (0.7 if few else 0.14) * tallest, 3.6, 11)))
    radius = (7 if narrow else 10) if few else 3.5
    shades = ListedColormap(mpl.colormaps["RdYlBu"](np.linspace(0.05, 0.95, 128)))
    values = [node.value for node in nodes]
    scale = ScalarMappable(Normalize(min(values), max(values)), shades)
    bar = canvas.colorbar(scale, ax=axes, location="top", shrink=0.7, aspect=35)
    bar.set_label(label(figure.value_label))
    bar.locator = MaxNLocator(3 if narrow else 5)
    plain_ticks(bar.ax.xaxis)
    axes.scatter(
        [node.x for node in nodes],
        [node.y for node in nodes],
        s=(2 * radius) ** 2,
        c=scale.to_rgba(np.array(values)),
        edgecolors=INK,
        linewidths=[2.2 if node.emphasis else 0.6 for node in nodes],
        zorder=3,
    )
    for node in [node for node in nodes if few or node.emphasis][:MOST_NAMED]:
        axes.annotate(
            label(node.name, 11 if narrow else 18),
            (node.x, node.y),
            xytext=(0, -radius - 3),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=8 if narrow or not few else 9,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.6},
            zorder=4,
        )
    place = {node.name: (node.x, node.y) for node in nodes}
    groups = list(dict.fromkeys(edge.group for edge in figure.edges))
    drawn: Counter[frozenset[str]] = Counter()
    for edge in figure.edges:
        pair = frozenset((edge.source, edge.target))
        start, end = place[edge.source], place[edge.target]
        # Bend parallel edges apart, and edges within a column away from the nodes between.
        bend = 0.08 + 0.14 * drawn[pair] + 0.22 * (start[0] == end[0])
        drawn[pair] += 1
        arrow = FancyArrowPatch(
            start,
            end,
            arrowstyle="<|-|>" if edge.two_way else "-|>",
            connectionstyle=f"arc3,rad={bend}",
            mutation_scale=11 if few else 5,
            shrinkA=radius + 1,
            shrinkB=radius + 1,
            color=colour(groups.index(edge.group)),
            linewidth=1.3 if few else 0.5,
            linestyle="--" if edge.dashed else "-",
        )
        axes.add_artist(arrow)
    axes.margins(0.12, 0.2 if tallest < 5 else 0.07)
    entries: list[tuple[Any, str]] = [
        (Line2D([], [], color=colour(i)), group) for i, group in enumerate(groups)
    ]
    legend(canvas, entries, narrow)
