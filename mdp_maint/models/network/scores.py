"""Mooren's two scores of a component's place in the network, and the rates that they earn."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.network.network import Link

METHODS = ("neighbour-degree", "connectivity")


def scores(method: str, n_components: int, links: Sequence[Link]) -> Ints:
    """Return what the thesis calls focus points."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(range(n_components))
    graph.add_edges_from((link.supplier, link.user) for link in links)
    graph.add_edges_from((link.user, link.supplier) for link in links if link.two_way)
    if method == "connectivity":
        return _reach(graph) + _reach(graph.reverse()) - 1
    plain = graph.to_undirected()
    return np.array([sum(len(plain[other]) for other in plain[node]) for node in plain], int)


def scaled(points: Ints, ends: Sequence[float]) -> Floats:
    """Spread scores linearly from the first end to the second; equal ones get the midpoint."""
    spread = np.ptp(points)
    share = (points - points.min()) / spread if spread else np.full(len(points), 0.5)
    rates: Floats = (1 - share) * ends[0] + share * ends[1]
    return rates


def _reach(graph: Any) -> Ints:
    """Count the nodes that each one leads to, itself included."""
    import networkx as nx

    groups = nx.condensation(graph)
    reached: dict[int, int] = {}
    for group in reversed(list(nx.topological_sort(groups))):
        reached[group] = sum(1 << node for node in groups.nodes[group]["members"])
        for below in groups[group]:
            reached[group] |= reached[below]
    return np.array([reached[groups.graph["mapping"][node]].bit_count() for node in graph], int)
