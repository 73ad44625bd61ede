"""A node-link diagram: nodes coloured by value, and edges by group."""

from collections import Counter
from typing import TypeAlias

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import MaxNLocator

from mdp_maint.core.figures import Diagram
from mdp_maint.report.style import INK, colour, label, legend, plain_ticks

MAX_NAMED_NODES = 45
"""Past this many nodes, only the emphasised ones are named."""
MAX_ARROWS = 250
"""Past this many edges, their heads would only be clutter."""
CHARACTERS_ACROSS = {False: 112, True: 56}
"""What fits side by side in a wide figure, and in a narrow one."""
MIN_NAME_WIDTH = 9
"""A name wrapped to fewer characters is unreadable, so only the emphasised nodes are named."""

Positions: TypeAlias = dict[str, tuple[float, float]]


def draw_diagram(canvas: Canvas, figure: Diagram, narrow: bool) -> None:
    """Draw a layered graph, with as many names and arrowheads as stay legible."""
    axes = canvas.add_subplot()
    axes.set_axis_off()
    columns = Counter(node.x for node in figure.nodes)
    along, across = len(columns), max(columns.values())
    # Where the names of the columns would not fit side by side, the graph runs down the page.
    vertical = across < along and CHARACTERS_ACROSS[narrow] // along < 12
    wide, tall = (across, along) if vertical else (along, across)
    characters = min(CHARACTERS_ACROSS[narrow] // wide, 22)
    longest = max(len(node.name) for node in figure.nodes)
    named = len(figure.nodes) <= MAX_NAMED_NODES and characters >= min(MIN_NAME_WIDTH, longest)
    left, span = min(columns), max(columns) - min(columns) + 1
    at = {node.name: ((node.x - left + 0.5) / span, node.y) for node in figure.nodes}
    if vertical:
        at = {name: (1 - y, 1 - x) for name, (x, y) in at.items()}
    canvas.set_figheight(float(np.clip(1.3 + (0.8 if named else 0.12) * tall, 3.6, 11)))
    radius = (8 if narrow else 10) if named else 5 if len(at) <= MAX_NAMED_NODES else 2.8
    _draw_nodes(canvas, axes, figure, at, radius, narrow)
    for node in [node for node in figure.nodes if named or node.emphasis][:MAX_NAMED_NODES]:
        x, y = at[node.name]
        above = y > 0.55  # names face outwards, away from most of the arrowheads
        axes.annotate(
            label(node.name, characters if named else 22),
            (x, y),
            xytext=(0, (radius + 3) * (1 if above else -1)),
            textcoords="offset points",
            ha="center" if named or 0.2 < x < 0.8 else "left" if x < 0.5 else "right",
            va="bottom" if above else "top",
            fontsize=8 if narrow or characters < 16 else 9,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.6},
            zorder=4,
        )
    groups = [group for group, _ in Counter(edge.group for edge in figure.edges).most_common()]
    if len(figure.edges) <= MAX_ARROWS:
        _draw_arrows(axes, figure, at, groups, radius, vertical)
    else:
        _draw_segments(axes, figure, at, groups)
    axes.set(xlim=(0, 1), ylim=(-0.03, 1.03))
    entries = [(Line2D([], [], color=colour(i)), group) for i, group in enumerate(groups)]
    legend(canvas, entries, narrow)


def _draw_nodes(
    canvas: Canvas, axes: Axes, figure: Diagram, at: Positions, radius: float, narrow: bool
) -> None:
    values = [node.value for node in figure.nodes]
    palette = ListedColormap(mpl.colormaps["RdYlBu"](np.linspace(0.05, 0.95, 128)))
    margin = 0.0 if max(values) > min(values) else 1e-3 * abs(values[0]) or 1.0
    scale = ScalarMappable(Normalize(min(values) - margin, max(values)), palette)
    bar = canvas.colorbar(scale, ax=axes, location="top", shrink=0.7, aspect=35, pad=0.01)
    bar.set_label(label(figure.value_label))
    bar.locator = MaxNLocator(3 if narrow else 5)
    plain_ticks(bar.ax.xaxis)
    for square in {node.square for node in figure.nodes}:
        nodes = [node for node in figure.nodes if node.square == square]
        axes.scatter(
            [at[node.name][0] for node in nodes],
            [at[node.name][1] for node in nodes],
            s=((1.7 if square else 2) * radius) ** 2,
            marker="s" if square else "o",
            c=scale.to_rgba(np.array([node.value for node in nodes])),
            edgecolors=INK,
            linewidths=[2.4 if node.emphasis else radius / 15 for node in nodes],
            zorder=3,
            clip_on=False,
        )


def _draw_arrows(
    axes: Axes, figure: Diagram, at: Positions, groups: list[str], radius: float, vertical: bool
) -> None:
    drawn: Counter[frozenset[str]] = Counter()
    column = {node.name: node.x for node in figure.nodes}
    for edge in figure.edges:
        pair = frozenset((edge.source, edge.target))
        start, end = at[edge.source], at[edge.target]
        # Bend parallel edges apart, and those that pass other nodes outwards and round them.
        steps = abs(column[edge.source] - column[edge.target])
        curvature = 0.16 * drawn[pair] + (0.3 if steps == 0 else 0.14 if steps > 1 else 0)
        drawn[pair] += 1
        outwards = start[0] + end[0] > 1 if vertical else start[1] + end[1] > 1
        arrow = FancyArrowPatch(
            start,
            end,
            arrowstyle="<|-|>" if edge.two_way else "-|>",
            connectionstyle=f"arc3,rad={-curvature if outwards else curvature}",
            mutation_scale=radius + 2,
            shrinkA=radius + 1,
            shrinkB=radius + 1,
            color=colour(groups.index(edge.group)),
            linewidth=radius / 8 + (1.8 if edge.emphasis else 0),
            linestyle="--" if edge.dashed else "-",
            clip_on=False,
        )
        arrow.set_in_layout(False)
        axes.add_artist(arrow)


def _draw_segments(axes: Axes, figure: Diagram, at: Positions, groups: list[str]) -> None:
    lines = LineCollection(
        [(at[edge.source], at[edge.target]) for edge in figure.edges],
        colors=[colour(groups.index(edge.group)) for edge in figure.edges],
        linewidths=[2 if e.emphasis else 1.2 if e.dashed else 0.45 for e in figure.edges],
        linestyles=["--" if edge.dashed else "-" for edge in figure.edges],
        alpha=0.7,
    )
    axes.add_collection(lines)
