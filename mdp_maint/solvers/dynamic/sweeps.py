"""Kernels that pass over the nodes of a graph in a given order.

``value`` and ``mass`` have an entry per node. ``factor`` is each choice's discount, or holds one
number for all.
"""

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.dynamic.graph import Graph, Index

TIE = 1e-14
"""A later choice must win by this share, or else rounding would decide ties."""


@kernel
def sweep(
    graph: Graph, cost: Floats, factor: Floats, order: Index, value: Floats, choice: Index
) -> None:
    """Give each node in turn its best value, in place."""
    first, end, post, row_start, target, chance = graph
    n, varies, discount = len(first), len(factor) > 1, factor[0]
    row_value = value[n:]
    for node in order:
        if node >= n:
            row, total = np.uint32(node - n), 0.0
            for entry in range(row_start[row], row_start[np.uint32(row + 1)]):
                total += chance[entry] * value[target[entry]]
            value[node] = total
        elif first[node] < end[node]:
            best, to_beat, chosen = np.inf, np.inf, np.uint64(first[node])
            for c in range(first[node], end[node]):
                q = cost[c] + (factor[c] if varies else discount) * row_value[post[c]]
                if q < to_beat:
                    best, to_beat, chosen = q, q - TIE * abs(q), np.uint64(c)
            value[node], choice[node] = best, chosen


@kernel
def spread(
    graph: Graph, share: Floats, factor: Floats, order: Index, mass: Floats, least: float
) -> None:
    """Push mass forward, against ``order``, giving each choice its ``share`` of its state's.

    Nodes keep what passed through them. Less than ``least`` is not passed on.
    """
    first, end, post, row_start, target, chance = graph
    n = len(first)
    row_mass = mass[n:]
    for node in order[::-1]:
        here = mass[node]
        if here < least:
            continue
        if node >= n:
            row = np.uint32(node - n)
            for entry in range(row_start[row], row_start[np.uint32(row + 1)]):
                mass[target[entry]] += here * chance[entry]
        else:
            for c in range(first[node], end[node]):
                taken = share[c] if len(share) > 1 else share[0]
                row_mass[post[c]] += here * taken * (factor[c] if len(factor) > 1 else factor[0])
