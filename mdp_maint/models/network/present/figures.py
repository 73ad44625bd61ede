"""The figures of a network's measures: its drawing, its weak points and its point availability."""

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.figures import Bars, Diagram, Edge, Lines, Mark, Node, Series
from mdp_maint.core.wording import labelled, listed
from mdp_maint.models.network.algorithms import measures
from mdp_maint.models.network.schema.building import UNNAMED_SUPPLY
from mdp_maint.models.network.schema.network import Network
from mdp_maint.models.network.solve.outcome import AvailabilityOutcome

MAX_WEAK_POINTS = 3
"""The most critical elements, which are named in a sentence and drawn heavy."""
MAX_IMPORTANCE_BARS = 12
"""More would crowd their labels."""
MAX_DRAWN_ELEMENTS = 3000
"""More make a blot, and take long to draw."""
MAX_LINEAR_RATIO = 30
"""The ratio of unavailabilities up to which colours on a linear scale can tell them apart."""
FOUR_NINES = 1e-4
"""Under this unavailability, the ticks of a scale of availability would all read alike."""
BARYCENTRE_SWEEPS = 12
"""Enough to undo most crossings."""
MAX_LOOP_COLUMNS = 8
"""Columns over which one loop is spread. A ring along a whole ship would otherwise take dozens."""


def measure_figures(outcome: AvailabilityOutcome, time_unit: str) -> list[Diagram | Bars | Lines]:
    """Return those of the three figures for which there is something to draw."""
    network, importance = outcome.network, outcome.importance
    figures: list[Diagram | Bars | Lines] = []
    if outcome.components and len(network.names) <= MAX_DRAWN_ELEMENTS:
        figures.append(_drawing(network, outcome.components, importance))
    if (importance.criticality > 0).any():
        figures.append(_criticality_bars(network, importance))
    if outcome.over_time:
        figures.append(_over_time(outcome.over_time, outcome.mission, time_unit))
    return figures


def _drawing(
    network: Network,
    components: measures.ComponentMeasures,
    importance: measures.ImportanceMeasures,
) -> Diagram:
    installed, shown = network.is_installed, network.installed_components
    label, value = _colour_scale(components, shown)
    weak = importance.element[importance.criticality > 0][:MAX_WEAK_POINTS].tolist()
    bought, (x, y) = ~np.isnan(network.cost) & installed, _layered_layout(network)
    nodes = [
        Node(network.names[c], float(x[c]), y[c], value[c], c in weak, c in network.mission)
        for c in shown.tolist()
    ]
    several = len({link.supply for link in network.links}) > 1
    edges = [
        Edge(
            network.names[link.supplier],
            network.names[link.user],
            link.supply if several or link.supply != UNNAMED_SUPPLY else "",
            link.two_way,
            dashed=bool(bought[[element, link.supplier, link.user]].any()),
            emphasis=element in weak,
        )
        for element, link in enumerate(network.links, network.n_components)
        if installed[[element, link.supplier, link.user]].all()
    ]
    caption = "Squares are the mission."
    if weak:
        caption += f" The weak points are drawn heavy: {listed(network.names_of(weak))}."
    if bought.any():
        caption += " Dashed links come with what is bought."
    return Diagram("The network", label, nodes, edges, caption)


def _colour_scale(components: measures.ComponentMeasures, shown: Ints) -> tuple[str, list[float]]:
    unavailability = components.failed + components.unsupplied
    some = unavailability[shown][unavailability[shown] > 0]
    if not len(some) or FOUR_NINES < some.max() < MAX_LINEAR_RATIO * some.min():
        return "availability (%)", (100 * components.availability).tolist()
    nines = -np.log10(np.maximum(unavailability, some.min()))
    return "availability, in nines (3 is 99.9%)", nines.tolist()


def _criticality_bars(network: Network, importance: measures.ImportanceMeasures) -> Bars:
    shown = np.flatnonzero(importance.criticality > 0)[:MAX_IMPORTANCE_BARS]
    criticality, single = importance.criticality[shown], importance.single_point[shown]
    stacks = {
        "single point of failure": np.where(single, criticality, 0.0),
        "has a backup": np.where(single, 0.0, criticality),
    }
    names = network.names_of(importance.element[shown])
    label = "downtime that would go if it never failed"
    return Bars("Weak points", "", label, names, stacks, percent=True)


def _over_time(
    point: measures.PointAvailability, mission: measures.MissionMeasures, unit: str
) -> Lines:
    if mission.unavailability < FOUR_NINES:
        label, y, limit = "unavailability", point.unavailability, mission.unavailability
    else:
        label, y, limit = "availability", 1 - point.unavailability, mission.availability
    return Lines(
        "From a start with everything working",
        labelled("time", unit),
        f"mission {label}",
        [Series(label, point.time, y)],
        [Mark("long run", limit, "y")],
        percent_y=label == "availability",
    )


def _layered_layout(network: Network) -> tuple[Ints, Floats]:
    """Return each component's column, and its height from 0 to 1. Supplies flow left to right.

    Within a column the order is by the barycentre heuristic (Sugiyama, Tagawa and Toda, 1981).
    """
    column = _columns(network)
    edges = np.array(network.graph.edges, int).reshape(-1, 2)
    own = np.arange(len(column))
    pairs = np.vstack([edges, edges[:, ::-1], np.column_stack([own, own])])
    height = _evenly_spaced(column, own.astype(float))
    for _ in range(BARYCENTRE_SWEEPS):
        barycentre = np.bincount(pairs[:, 0], height[pairs[:, 1]]) / np.bincount(pairs[:, 0])
        height = _evenly_spaced(column, barycentre)
    return column, 1 - height


def _columns(network: Network) -> Ints:
    import networkx as nx

    graph, column = network.graph, np.zeros(network.n_components, int)
    for group in network.strongly_connected:
        members = set(group)
        outside = {c: [s for s in graph.pred[c] if s not in members] for c in group}
        first = max((column[s] + 1 for suppliers in outside.values() for s in suppliers), default=0)
        entries = [c for c in group if outside[c]] or group[:1]
        for step, layer in enumerate(nx.bfs_layers(graph.subgraph(group), entries)):
            column[layer] = first + min(step, MAX_LOOP_COLUMNS)
    return column


def _evenly_spaced(column: Ints, preference: Floats) -> Floats:
    order = np.lexsort((preference, column))
    sizes = np.bincount(column)
    rank = np.argsort(order) - (np.cumsum(sizes) - sizes)[column]
    height: Floats = (rank + 0.5) / sizes[column]
    return height
