"""A chain's matrix ``M = I - factor P``, written as ``diagonal (I - lower - upper)``."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.dynamic.graph import Graph, Index, as_index
from mdp_maint.solvers.dynamic.system import System


class Triangle(NamedTuple):
    """Compressed rows, possibly with room to spare at the end."""

    starts: Index
    columns: Index
    entries: Floats

    @classmethod
    def empty(cls, size: int, room: int) -> Self:
        return cls(np.zeros(size + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))

    def matrix(self) -> Sparse:
        starts, size = self.starts.view(np.int32), len(self.starts) - 1
        arrays = self.entries[: starts[-1]], self.columns[: starts[-1]].view(np.int32), starts
        return sparse.csr_array(arrays, (size, size))

    def transposed(self) -> "Triangle":
        turned = self.matrix().tocsc()
        return Triangle(as_index(turned.indptr), as_index(turned.indices), turned.data)


@dataclass(frozen=True, eq=False)
class Splitting:
    order: Index | slice
    """The states, in the order of the rows."""
    diagonal: Floats
    lower: Triangle
    upper: Triangle
    absorbing: Ints
    """The rows of ``M`` that are all 0. In ``diagonal`` they have 1."""

    @classmethod
    def of(cls, chain: System, order: Index | None, transposed: bool) -> Self:
        """If ``transposed``, so is the part in brackets."""
        graph, n = chain.graph, chain.graph.n_states
        rows = slice(None) if order is None else order
        states, place, diagonal = np.arange(n, dtype=np.uint32), np.empty(n, np.uint32), np.ones(n)
        place[rows] = states
        room = int(np.diff(graph.row_start)[graph.post[chain.live]].sum())
        lower, upper = Triangle.empty(n, room), Triangle.empty(n, room)
        _split(graph, chain.factor, chain.loss, states[rows], place, diagonal, lower, upper)
        if transposed:
            lower, upper = upper.transposed(), lower.transposed()
        absorbing = np.flatnonzero(diagonal == 0)
        diagonal[absorbing] = 1.0
        return cls(rows, diagonal, lower, upper, absorbing)

    def matrix(self) -> Sparse:
        """Return the part in brackets."""
        own = np.ones(len(self.diagonal))
        own[self.absorbing] = 0.0
        return sparse.diags_array(own) - self.lower.matrix() - self.upper.matrix()

    def dense(self) -> Floats:
        matrix = np.eye(len(self.diagonal))
        matrix[self.absorbing, self.absorbing] = 0.0
        for starts, columns, entries in (self.lower, self.upper):
            rows = np.repeat(np.arange(len(matrix)), np.diff(starts))
            np.subtract.at(matrix, (rows, columns[: len(rows)]), entries[: len(rows)])
        return matrix

    def forwards(self, x: Floats) -> Floats:
        """Multiply ``x`` by the inverse of ``I - lower``, in place."""
        return _substitute(self.lower, x, False)

    def backwards(self, x: Floats) -> Floats:
        """Multiply ``x`` by the inverse of ``I - upper``, in place."""
        return _substitute(self.upper, x, True)


@kernel
def _split(
    graph: Graph,
    factor: Floats,
    loss: Floats,
    order: Index,
    place: Index,
    diagonal: Floats,
    lower: Triangle,
    upper: Triangle,
) -> None:
    first, end, post, row_start, target, chance = graph
    (low_start, low_column, low_entry), (up_start, up_column, up_entry) = lower, upper
    below = above = np.uint32(0)
    for i in range(len(order)):
        state = order[i]
        if first[state] < end[state]:
            begin, stop = row_start[post[state]], row_start[post[state] + 1]
            # Summing the ways out, and not subtracting the way back, keeps a rare exit precise.
            leaving = 0.0
            for entry in range(begin, stop):
                leaving += chance[entry] if target[entry] != state else 0.0
            discount = factor[state] if len(factor) > 1 else factor[0]
            diagonal[i] = (loss[state] if len(loss) > 1 else loss[0]) + discount * leaving
            share = discount / diagonal[i]
            for entry in range(begin, stop):
                j = place[target[entry]]
                if j < i:
                    low_column[below], low_entry[below] = j, share * chance[entry]
                    below = np.uint32(below + 1)
                elif j > i:
                    up_column[above], up_entry[above] = j, share * chance[entry]
                    above = np.uint32(above + 1)
        low_start[i + 1], up_start[i + 1] = below, above


@kernel
def _substitute(triangle: Triangle, x: Floats, backwards: bool) -> Floats:
    starts, columns, entries = triangle
    for k in range(len(x)):
        i = np.uint32(len(x) - 1 - k if backwards else k)
        total = x[i]
        for entry in range(starts[i], starts[np.uint32(i + 1)]):
            total += entries[entry] * x[columns[entry]]
        x[i] = total
    return x
