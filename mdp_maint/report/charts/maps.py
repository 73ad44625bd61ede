"""Panels of coloured cells, such as a policy over two of its state's coordinates."""

from typing import Any

import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from mdp_maint.core.arrays import Floats
from mdp_maint.core.figures import Map
from mdp_maint.report.charts.style import PALE, colour, label, legend, plain_ticks

MAX_NAMES = 20


def draw_map(canvas: Canvas, figure: Map, narrow: bool) -> None:
    panels = {name: np.ma.masked_invalid(np.asarray(c, float)) for name, c in figure.panels.items()}
    columns = 1 if narrow else 2 if len(panels) == 4 else min(3, len(panels))
    rows = -(-len(panels) // columns)
    canvas.set_figheight(3.6 if len(panels) == 1 else 0.5 + 2.3 * rows)
    cells = np.concatenate([panel.compressed() for panel in panels.values()])
    # The first category is the quiet one, such as "continue".
    shades = [PALE, *(colour(i) for i in range(len(figure.categories) - 1))]
    look: dict[str, Any]
    if figure.categories:
        steps = BoundaryNorm(np.arange(len(shades) + 1) - 0.5, len(shades))
        look = {"cmap": ListedColormap(shades), "norm": steps}
    else:
        look = {"cmap": "viridis", "norm": Normalize(*_range(cells))}
    x, y = np.asarray(figure.x, float), np.asarray(figure.y, float)
    for i, (name, panel) in enumerate(panels.items()):
        axes = canvas.add_subplot(rows, columns, i + 1)
        mesh = axes.pcolormesh(_edges(x), _edges(y), panel, rasterized=True, **look)
        axes.set_title(label(name, 30 if columns > 1 else 44))
        for axis, values in ((axes.xaxis, x), (axes.yaxis, y)):
            whole = bool(np.all(values == np.round(values)))
            axis.set_major_locator(
                MaxNLocator(5, integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1)
            )
            plain_ticks(axis)
        if figure.y_names:
            every = -(-len(y) // MAX_NAMES)
            axes.set_yticks(y[::every], [label(each, 18) for each in figure.y_names[::every]])
        if i + columns >= len(panels):
            axes.set_xlabel(label(figure.x_label, 30 if columns > 1 else 44))
        if i % columns == 0:
            axes.set_ylabel(label(figure.y_label, 28 if len(panels) > 1 else 40))
    if figure.categories:
        used = np.unique(cells).astype(int)
        legend(canvas, [(Patch(color=shades[i]), figure.categories[i]) for i in used], narrow)
    else:
        bar = canvas.colorbar(mesh, ax=canvas.axes, label=label(figure.value_label, 40))
        plain_ticks(bar.ax.yaxis)


def _range(cells: Floats) -> tuple[float, float]:
    return (cells.min(), cells.max()) if len(cells) else (0.0, 1.0)


def _edges(centres: Floats) -> Floats:
    if len(centres) == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    first, last = 2 * centres[0] - middles[0], 2 * centres[-1] - middles[-1]
    return np.array([first, *middles, last])
