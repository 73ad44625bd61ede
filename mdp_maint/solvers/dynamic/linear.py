"""The linear equations of one policy: ``M x + g weight = side``, with ``M = I - factor P``.

Small ones are solved densely. Others go to BiCGSTAB, preconditioned by symmetric Gauss-Seidel in
the form of Eisenstat (1981), which costs no more than a plain product and is exact for a chain
without cycles in the right order. Where that stalls, a sparse factorisation is used if it is
affordable, and else a better order of the states and GMRES.

Without goals ``g`` is unknown, and is taken to be a mean of ``x``. That adds a term of rank one to
``M``, which removes the eigenvalue at or near 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.factoring import affordable, factorised
from mdp_maint.solvers.dynamic.graph import Graph, Index, as_index
from mdp_maint.solvers.dynamic.krylov import bicgstab, dot, gmres
from mdp_maint.solvers.dynamic.renewals import renewals
from mdp_maint.solvers.dynamic.system import System

MOST_DENSE = 200
PATIENCE = 30

_Triangle: TypeAlias = tuple[Index, Index, Floats]


@dataclass
class Tactics:
    """What has been learnt from earlier policies of the same system."""

    order: Index | None = None
    """Of the states, with those that are led to first."""
    direct: bool = False
    stalled: bool = False


class Equations:
    """Those of a chain; if ``transposed``, those of the visits to its states."""

    def __init__(self, chain: System, tactics: Tactics, transposed: bool = False) -> None:
        self.chain, self.tactics, self.transposed = chain, tactics, transposed
        self.size = chain.graph.n_states
        self._arrange()

    def _arrange(self) -> None:
        chain, n, order = self.chain, self.size, self.tactics.order
        self.order = slice(None) if order is None else order
        states = np.arange(n, dtype=np.uint32)
        place = states.copy()
        place[self.order] = states
        graph, diagonal = chain.graph, np.ones(n)
        room = int(np.diff(graph.row_start)[graph.post[chain.live]].sum())
        lower, upper = (
            (np.zeros(n + 1, np.uint32), np.empty(room, np.uint32), np.empty(room)) for _ in "lu"
        )
        _split(graph, chain.factor, chain.loss, states[self.order], place, diagonal, lower, upper)
        if self.transposed:
            lower, upper = _transpose(upper), _transpose(lower)
        self.lower, self.upper, self.absorbing = lower, upper, np.flatnonzero(diagonal == 0)
        self.diagonal = np.where(diagonal > 0, diagonal, 1.0)
        self.border = None
        if not chain.has_goal and (chain.time is not None or not self.transposed):
            self.border = np.broadcast_to(chain.weight, n)[self.order] / self.diagonal
        self._factors: Callable[[Floats], tuple[Floats, float]] | None = None

    @property
    def exact(self) -> bool:
        return self.size <= MOST_DENSE or self.tactics.direct

    def solve(self, side: Floats, reduction: float, effort: Effort) -> tuple[Floats, float]:
        """Return ``x`` and ``g``, which are not finite if the equations are singular.

        Transposed under the average criterion, ``x`` is some multiple of the stationary visits,
        for any positive ``side``.
        """
        size = float(np.abs(side).max()) or 1.0
        ordered = side[self.order] / (size if self.transposed else size * self.diagonal)
        found = self._direct(ordered) if self.exact else self._iterate(ordered, reduction, effort)
        if found is None:
            return self.solve(side, reduction, effort)
        x = np.empty(self.size)
        x[self.order] = found[0] * (size / self.diagonal if self.transposed else size)
        return x, float(found[1] * size)

    def _matrix(self) -> Sparse:
        own = np.ones(self.size)
        own[self.absorbing] = 0.0
        return sparse.diags_array(own) - _sparse(self.lower) - _sparse(self.upper)

    def _direct(self, side: Floats) -> tuple[Floats, float]:
        if self._factors is None:
            matrix = self._dense() if self.size <= MOST_DENSE else self._matrix()
            self._factors = factorised(matrix, self.border, self.transposed)
        return self._factors(side)

    def _dense(self) -> Floats:
        matrix = np.eye(self.size)
        matrix[self.absorbing, self.absorbing] = 0.0
        for starts, columns, entries in (self.lower, self.upper):
            rows = np.repeat(np.arange(self.size), np.diff(starts))
            np.subtract.at(matrix, (rows, columns[: len(rows)]), entries[: len(rows)])
        return matrix

    def _iterate(
        self, side: Floats, reduction: float, effort: Effort
    ) -> tuple[Floats, float] | None:
        """Return ``None`` after a change of tactics."""
        column, row = self.border, np.ones(self.size)
        if column is not None:
            column, row = (row, column) if self.transposed else (column, row)
            reach = _substitute(self.upper, _substitute(self.lower, column.copy(), False), True)
            row = row / dot(row, reach)

        def product(y: Floats) -> Floats:
            x = _substitute(self.upper, y.copy(), True)
            rest = y - x
            rest[self.absorbing] -= x[self.absorbing]
            if column is not None:
                rest += dot(row, x) * column
            x += _substitute(self.lower, rest, False)
            return x

        tactics, side = self.tactics, _substitute(self.lower, side, False)
        patience = PATIENCE * (10 if tactics.stalled else 1)
        y, done = bicgstab(product, side, reduction, patience, effort)
        if not done and not effort.out_of_time():
            if not tactics.stalled:
                tactics.stalled, tactics.direct = True, affordable(self._matrix())
                if not tactics.direct and (cut := renewals(self.chain.graph)).orders_well:
                    tactics.order = cut.states
                    self._arrange()
                return None
            y = gmres(product, side, y, reduction, effort)
        x = _substitute(self.upper, y, True)
        return x, 0.0 if column is None else dot(row, x)


def _sparse(triangle: _Triangle) -> Sparse:
    starts, columns, entries = triangle
    arrays = entries[: starts[-1]], columns[: starts[-1]].view(np.int32), starts.view(np.int32)
    return sparse.csr_array(arrays, (len(starts) - 1,) * 2)


def _transpose(triangle: _Triangle) -> _Triangle:
    turned = _sparse(triangle).tocsc()
    return as_index(turned.indptr), as_index(turned.indices), turned.data


@kernel
def _split(
    graph: Graph,
    factor: Floats,
    loss: Floats,
    order: Index,
    place: Index,
    diagonal: Floats,
    lower: _Triangle,
    upper: _Triangle,
) -> None:
    """Write ``M`` as ``diagonal (I - lower - upper)``, with the states in the given order."""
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
def _substitute(triangle: _Triangle, x: Floats, backwards: bool) -> Floats:
    """Multiply ``x`` by the inverse of ``I - triangle``, in place."""
    starts, columns, entries = triangle
    for k in range(len(x)):
        i = np.uint32(len(x) - 1 - k if backwards else k)
        total = x[i]
        for entry in range(starts[i], starts[np.uint32(i + 1)]):
            total += entries[entry] * x[columns[entry]]
        x[i] = total
    return x
