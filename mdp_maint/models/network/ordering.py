"""Orders in which a decision diagram may ask about the components.

A diagram is about as wide as the number of ways in which the part already asked about can bear on
the rest, so the order decides between thousands of nodes and billions. No one order suits every
network. Several are made, and ranked by how few components join the two parts at each step.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.network.network import Network

ANY_ORDER_WILL_DO = 14
"""Elements that vary, up to which even the worst diagram is small."""
SMOOTHINGS = 25


def orders(network: Network) -> list[list[int]]:
    """Return orders of the components, the most promising first."""
    as_listed = list(range(network.n_components))
    if network.varies.sum() <= ANY_ORDER_WILL_DO or not network.graph.number_of_edges():
        return [as_listed]
    plain = network.graph.to_undirected()
    edges = np.array(plain.edges)
    across, piece = _across(plain)
    lengthwise = np.lexsort((_vibration(edges, across, piece), piece)).tolist()
    made = [_from_the_mission(network), lengthwise, as_listed, across]
    made += [_drawn_together(edges, order) for order in (lengthwise, as_listed)]
    distinct = dict.fromkeys(map(tuple, made))
    return [list(order) for order in sorted(distinct, key=lambda order: _size(edges, order))]


def with_links(network: Network, components: Sequence[int]) -> list[int]:
    """Return all the elements in order. A link goes beside its earlier end, unless that is a hub.

    Were a hub's links all asked about together, the diagram would have to remember each answer.
    """
    position = np.argsort(components).tolist()
    graph = network.graph
    degree = [len({*graph.pred[node], *graph.succ[node]}) for node in graph]
    keys = [(at, at) for at in position]
    for link in network.links:
        near, far = sorted((link.supplier, link.user), key=position.__getitem__)
        if degree[near] > degree[far] + 2:
            near, far = far, near
        keys.append((position[near], position[far]))
    return sorted(range(len(keys)), key=keys.__getitem__)


def _from_the_mission(network: Network) -> list[int]:
    """Go depth first from users to suppliers, which is ideal where the network is a tree."""
    order: dict[int, None] = {}
    stack = [*range(network.n_components), *reversed(network.mission)]
    while stack:
        if (node := stack.pop()) not in order:
            order[node] = None
            stack += [feed.supplier for need in network.needs[node] for feed in need.feeds][::-1]
    return list(order)


def _across(plain: Any) -> tuple[list[int], Ints]:
    """Go breadth first from a far end, which suits meshes. Also number the connected pieces."""
    import networkx as nx

    order: list[int] = []
    piece = np.zeros(len(plain), int)
    for number, members in enumerate(nx.connected_components(plain)):
        piece[list(members)] = number
        end = min(members)
        for _ in range(2):
            *_, furthest = nx.bfs_layers(plain, [end])
            end = min(furthest, key=plain.degree)
        order += [end, *(node for _, node in nx.bfs_edges(plain, end))]
    return order, piece


def _vibration(edges: Ints, start: Sequence[int], piece: Ints) -> Floats:
    """Return the Fiedler vector, by inverse iteration. It runs along a ship from bow to stern."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    n = len(piece)
    joined = sparse.coo_array((np.ones(len(edges)), edges.T), shape=(n, n))
    joined = joined + joined.T
    solve = splu((sparse.diags_array(joined.sum(axis=0) + 1e-9) - joined).tocsc()).solve
    shape: Floats = np.argsort(start).astype(float)
    for _ in range(SMOOTHINGS):
        shape = solve(shape - (np.bincount(piece, shape) / np.bincount(piece))[piece])
        shape /= np.sqrt(np.bincount(piece, shape**2) + 1e-300)[piece]
    return shape


def _drawn_together(edges: Ints, order: list[int]) -> list[int]:
    """Move each component towards its neighbours, again and again, and keep the best order."""
    both = np.vstack([edges, edges[:, ::-1], np.column_stack([order, order])])
    degree, tried = np.bincount(both[:, 0]), [order]
    for _ in range(SMOOTHINGS):
        centre = np.bincount(both[:, 0], np.argsort(tried[-1])[both[:, 1]]) / degree
        tried.append(np.argsort(centre, kind="stable").tolist())
    return min(tried, key=lambda each: _size(edges, each))


def _size(edges: Ints, order: Sequence[int]) -> float:
    """Estimate the logarithm of a diagram's size, as if each component on a border doubled it.

    The border may be drawn through the earlier ends of the links that cross, through their later
    ends, or through whichever end has more links.
    """
    n = len(order)
    ends = np.sort(np.argsort(order)[edges], axis=1)
    degree = np.bincount(ends.ravel(), minlength=n)
    busier = np.where((degree[ends[:, 0]] >= degree[ends[:, 1]])[:, None], ends, ends[:, ::-1])
    borders = []
    for held, other in (ends.T, ends.T[::-1], busier.T):
        first, last = np.arange(n), np.arange(n)
        np.minimum.at(first, held, other)
        np.maximum.at(last, held, other)
        borders.append(np.cumsum(np.bincount(first, minlength=n) - np.bincount(last, minlength=n)))
    return float(np.logaddexp2.reduce(np.min(borders, axis=0).astype(float)))
