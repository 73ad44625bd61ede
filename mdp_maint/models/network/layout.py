"""Where to draw each component: supplies flow from left to right."""

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.network.network import Network

TIDYINGS = 12
LONGEST_LOOP = 8
"""Columns over which one loop is spread. A ring along a whole ship would otherwise take dozens."""


def places(network: Network) -> tuple[Ints, Floats]:
    """Return each component's column, and its height from 0 to 1."""
    column = _columns(network)
    edges = np.array(network.graph.edges, int).reshape(-1, 2)
    own = np.arange(len(column))
    pairs = np.vstack([edges, edges[:, ::-1], np.column_stack([own, own])])
    height = _spaced(column, own.astype(float))
    for _ in range(TIDYINGS):  # towards the neighbours, which undoes most crossings
        pull = np.bincount(pairs[:, 0], height[pairs[:, 1]]) / np.bincount(pairs[:, 0])
        height = _spaced(column, pull)
    return column, 1 - height


def _columns(network: Network) -> Ints:
    import networkx as nx

    graph, column = network.graph, np.zeros(network.n_components, int)
    for loop in network.loops:
        members = set(loop)
        outside = {c: [s for s in graph.pred[c] if s not in members] for c in loop}
        first = max((column[s] + 1 for suppliers in outside.values() for s in suppliers), default=0)
        entries = [c for c in loop if outside[c]] or loop[:1]
        for step, layer in enumerate(nx.bfs_layers(graph.subgraph(loop), entries)):
            column[layer] = first + min(step, LONGEST_LOOP)
    return column


def _spaced(column: Ints, preference: Floats) -> Floats:
    order = np.lexsort((preference, column))
    sizes = np.bincount(column)
    rank = np.argsort(order) - (np.cumsum(sizes) - sizes)[column]
    height: Floats = (rank + 0.5) / sizes[column]
    return height
