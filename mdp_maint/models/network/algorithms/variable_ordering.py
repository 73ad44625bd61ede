"""Static variable ordering for the BDDs: depth-first, breadth-first, spectral and FORCE.

A BDD is about as wide as the number of ways in which the part already tested can bear on the rest,
so the order decides between thousands of nodes and billions. No one heuristic suits every network.
Several are run, and ranked by their vertex separation: how few components join the two parts at
each step. The order changes no probability.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.network.schema.network import Network

FEW_VARIABLES = 14
"""Up to this many, even the worst order gives a small BDD."""
FORCE_ITERATIONS = 25
"""FORCE settles in about the logarithm of the number of variables, and each pass is cheap."""
LAPLACIAN_SHIFT = 1e-6
"""Makes the singular Laplacian factorisable, and leaves its least eigenvalues well apart."""
FIEDLER_DECIMALS = 9
"""Entries that agree this far are equal by symmetry, and rounding errors must not rank them."""
HUB_MARGIN = 2
"""An end with more than this many neighbours beyond the other's is a hub. In a grid none is."""


def ranked_orders(network: Network, most: int) -> list[list[int]]:
    """Return up to ``most`` orders of the components, the most promising first."""
    as_listed = list(range(network.n_components))
    if network.is_variable.sum() <= FEW_VARIABLES or len(as_listed) <= 2 or not network.graph.edges:
        return [_users_first(network, as_listed)]
    undirected = network.graph.to_undirected()
    edges = np.array(undirected.edges)
    breadth_first, piece = _breadth_first(undirected)
    spectral = _spectral(edges, breadth_first, piece)
    orders = [_depth_first(network), spectral, as_listed, breadth_first]
    orders += [_force(edges, order) for order in (spectral, as_listed)]
    ranked = sorted(dict.fromkeys(map(tuple, orders)), key=lambda order: _log_size(edges, order))
    return [_users_first(network, list(order)) for order in ranked[:most]]


def with_links(network: Network, components: Sequence[int]) -> list[int]:
    """Return all the elements in order. A link goes beside its earlier end, unless that is a hub.

    Were a hub's links all tested together, the BDD would have to remember each answer.
    """
    position = np.argsort(components).tolist()
    graph = network.graph
    degree = [len({*graph.pred[node], *graph.succ[node]}) for node in graph]
    keys = [(at, at) for at in position]
    for link in network.links:
        near, far = sorted((link.supplier, link.user), key=position.__getitem__)
        if degree[near] > degree[far] + HUB_MARGIN:
            near, far = far, near
        keys.append((position[near], position[far]))
    return sorted(range(len(keys)), key=keys.__getitem__)


def _users_first(network: Network, order: list[int]) -> list[int]:
    """Turn an order so that a user's BDD can end in its supplier's, and need not copy it."""
    position = np.argsort(order).tolist()
    backwards = sum(1 if position[u] > position[s] else -1 for s, u in network.graph.edges)
    return order[::-1] if backwards > 0 else order


def _depth_first(network: Network) -> list[int]:
    """Go depth first from the mission to its suppliers, which is ideal for a tree."""
    order: dict[int, None] = {}
    stack = [*range(network.n_components), *reversed(network.mission)]
    while stack:
        if (node := stack.pop()) not in order:
            order[node] = None
            stack += [feed.supplier for need in network.needs[node] for feed in need.feeds][::-1]
    return list(order)


def _breadth_first(graph: Any) -> tuple[list[int], Ints]:
    """Go breadth first from a pseudo-peripheral node, which suits meshes.

    Also return, for each node, the number of its connected piece.
    """
    import networkx as nx

    order: list[int] = []
    piece = np.zeros(len(graph), int)
    for number, members in enumerate(nx.connected_components(graph)):
        piece[list(members)] = number
        end = min(members)
        for _ in range(2):
            *_, furthest = nx.bfs_layers(graph, [end])
            end = min(furthest, key=graph.degree)
        order += [end, *(node for _, node in nx.bfs_edges(graph, end))]
    return order, piece


def _spectral(edges: Ints, start: Sequence[int], piece: Ints) -> list[int]:
    """Sort each piece by the Fiedler vector (Fiedler, 1973), which runs along a ship's length.

    The pieces are joined end to end, so that one shift-invert Lanczos run serves them all. Where
    the vector is not unique, as on a square mesh, ``start`` picks it; it also breaks ties.
    """
    from scipy.sparse.linalg import eigsh

    n, position = len(piece), np.argsort(start)
    bridges = np.column_stack([start[:-1], start[1:]])[np.diff(piece[start]) > 0]
    edges = np.vstack([edges, bridges])
    adjacency = sparse.coo_array((np.ones(len(edges)), edges.T), shape=(n, n))
    adjacency = adjacency + adjacency.T
    laplacian = (sparse.diags_array(adjacency.sum(axis=0)) - adjacency).tocsc()
    fiedler: Floats = eigsh(laplacian, 2, sigma=-LAPLACIAN_SHIFT, v0=position + 1.0)[1][:, 1]
    fiedler = np.round(fiedler if fiedler @ position > 0 else -fiedler, FIEDLER_DECIMALS)
    order: list[int] = np.lexsort((position, fiedler, piece)).tolist()
    return order


def _force(edges: Ints, order: list[int]) -> list[int]:
    """FORCE (Aloul, Markov and Sakallah, 2003): move each component towards its neighbours.

    The best order on the way is kept.
    """
    both = np.vstack([edges, edges[:, ::-1], np.column_stack([order, order])])
    degree, tried = np.bincount(both[:, 0]), [order]
    for _ in range(FORCE_ITERATIONS):
        centre = np.bincount(both[:, 0], np.argsort(tried[-1])[both[:, 1]]) / degree
        tried.append(np.argsort(centre, kind="stable").tolist())
    return min(tried, key=lambda each: _log_size(edges, each))


def _log_size(edges: Ints, order: Sequence[int]) -> float:
    """Estimate the logarithm of a BDD's size, as if each component on a frontier doubled a level.

    The frontier may be drawn through the earlier ends of the links that cross, through their later
    ends, or through whichever end has more links.
    """
    n = len(order)
    ends = np.sort(np.argsort(order)[edges], axis=1)
    degree = np.bincount(ends.ravel(), minlength=n)
    busier = np.where((degree[ends[:, 0]] >= degree[ends[:, 1]])[:, None], ends, ends[:, ::-1])
    widths = []
    for held, other in (ends.T, ends.T[::-1], busier.T):
        first, last = np.arange(n), np.arange(n)
        np.minimum.at(first, held, other)
        np.maximum.at(last, held, other)
        widths.append(np.cumsum(np.bincount(first, minlength=n) - np.bincount(last, minlength=n)))
    return float(np.logaddexp2.reduce(np.min(widths, axis=0).astype(float)))
