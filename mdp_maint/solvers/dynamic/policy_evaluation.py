"""Policy evaluation: the linear equations ``M x + g weight = rhs``, with ``M = I - factor P``.

Small ones are solved densely. For others the cheapest way that works is kept, out of these:

1. Richardson iteration (successive approximation), which is enough for a chain that mixes fast;
2. BiCGSTAB, preconditioned by symmetric Gauss-Seidel in the form of Eisenstat (1981), which costs
   no more than a product and is exact for a chain without cycles in the right order;
3. sparse LU, if it is affordable; or else a better order of the states, and GMRES.

The iterations stop when the residual is cut by the factor that the caller asks for. Without goals
``g`` is unknown, and is taken to be a mean of ``x``. That adds a term of rank one to ``M``, which
removes (deflates) the eigenvalue at or near 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.clock import SolverBudget
from mdp_maint.solvers.dynamic import linear_solvers
from mdp_maint.solvers.dynamic.backward_induction import is_acyclic
from mdp_maint.solvers.dynamic.graph import Graph, Index, components
from mdp_maint.solvers.dynamic.linear_solvers import CsrArrays, dot
from mdp_maint.solvers.dynamic.renewal_sweeps import find_cutset
from mdp_maint.solvers.dynamic.system import System

MAX_DENSE = 200
"""States. Up to here a dense solve costs less than setting up a sparse one."""
BICGSTAB_PATIENCE = 30
"""Steps without progress before another way is tried. The last try waits ten times as long."""
MAX_CONTRACTION = 0.75
"""The share of the residual that a Richardson step may leave. Above it BiCGSTAB is faster."""

_ValuesAndGain: TypeAlias = tuple[Floats, float]


@dataclass(frozen=True, eq=False)
class GaussSeidelSplitting:
    """A chain's matrix ``M = I - factor P``, written as ``diagonal (I - lower - upper)``."""

    order: Index | slice
    """The states, in the order of the rows."""
    diagonal: Floats
    lower: CsrArrays
    upper: CsrArrays
    absorbing: Ints
    """The rows of ``M`` that are all 0. In ``diagonal`` they have 1."""

    @classmethod
    def of(cls, chain: System, order: Index | None, transposed: bool) -> Self:
        """Split a chain with its states in ``order``, transposing the part in brackets if asked."""
        graph, n = chain.graph, chain.graph.n_states
        rows = slice(None) if order is None else order
        states, place, diagonal = np.arange(n, dtype=np.uint32), np.empty(n, np.uint32), np.ones(n)
        place[rows] = states
        room = int(np.diff(graph.row_start)[graph.post[chain.non_goal]].sum())
        lower, upper = CsrArrays.empty(n, room), CsrArrays.empty(n, room)
        _split(graph, chain.factor, chain.stopping, states[rows], place, diagonal, lower, upper)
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
        """Return the part in brackets as a dense array."""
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


@dataclass
class LinearSolverState:
    """Which linear solver suits a system, as learnt from its earlier policies."""

    order: Index | None = None
    """Of the states, with those that are led to first."""
    mixes_slowly: bool = False
    """Richardson iteration was too slow."""
    stalled: bool = False
    """BiCGSTAB has failed once."""
    direct: bool = False
    """Sparse LU is used from now on."""

    @classmethod
    def of(cls, system: System) -> Self:
        """Begin with a topological order of the states, if the system has one or nearly so."""
        n = system.graph.n_states
        if n <= MAX_DENSE:
            return cls()
        if is_acyclic(system):
            order = system.structure.cached(components).order
            return cls(order[order < n])
        cutset = system.structure.cached(find_cutset)
        return cls(None if cutset is None else cutset.states)


class PolicyEquations:
    """A chain's evaluation equations; if ``transposed``, its balance equations for visits."""

    def __init__(self, chain: System, linear: LinearSolverState, transposed: bool = False) -> None:
        self.chain, self.linear, self.transposed = chain, linear, transposed
        self.size = chain.graph.n_states

    @property
    def exact(self) -> bool:
        """Whether they are solved directly, so that no tolerance applies."""
        return self.size <= MAX_DENSE or self.linear.direct

    @np.errstate(all="ignore")
    def solve(self, rhs: Floats, reduction: float, budget: SolverBudget) -> _ValuesAndGain:
        """Return ``x`` and ``g``, which are not finite if the equations are singular.

        Transposed under the average criterion, ``x`` is some multiple of the stationary visits,
        for any positive ``rhs``.
        """
        size, linear = float(np.abs(rhs).max()) or 1.0, self.linear
        if not (self.exact or self.transposed or linear.mixes_slowly) and linear.order is None:
            if found := self._richardson(rhs / size, reduction):
                return found[0] * size, found[1] * size
            linear.mixes_slowly = True
        order, diagonal = self._split.order, self._split.diagonal
        ordered = rhs[order] / (size if self.transposed else size * diagonal)
        found = self._direct(ordered) if self.exact else self._krylov(ordered, reduction, budget)
        if found is None:
            return self.solve(rhs, reduction, budget)
        x = np.empty(self.size)
        x[order] = found[0] * (size / diagonal if self.transposed else size)
        return x, float(found[1] * size)

    def _richardson(self, residual: Floats, reduction: float) -> _ValuesAndGain | None:
        """Return ``None`` if the residual does not shrink fast enough."""
        chain, x, gain = self.chain, np.zeros(self.size), 0.0
        rows = chain.graph.choice_rows
        onward = np.where(chain.non_goal, chain.factor, 0.0) if chain.has_goal else chain.factor
        whole = allowed = dot(residual, residual)
        while True:
            if not chain.has_goal:
                share = float(residual.mean() / chain.weight.mean())
                residual -= share * chain.weight
                gain += share
            x += residual
            if (left := dot(residual, residual)) <= reduction**2 * whole:
                return x, gain
            if not left <= 1.5 * allowed:
                return None
            allowed = min(allowed, 1.5 * left) * MAX_CONTRACTION**2
            residual = rows @ residual
            residual *= onward

    @cached_property
    def _split(self) -> GaussSeidelSplitting:
        return GaussSeidelSplitting.of(self.chain, self.linear.order, self.transposed)

    @property
    def _border(self) -> Floats | None:
        chain = self.chain
        if chain.has_goal or (self.transposed and chain.time is None):
            return None
        return np.broadcast_to(chain.weight, self.size)[self._split.order] / self._split.diagonal

    @cached_property
    def _direct(self) -> Callable[[Floats], _ValuesAndGain]:
        matrix = self._split.dense() if self.size <= MAX_DENSE else self._split.matrix()
        return linear_solvers.lu_solver(matrix, self._border, self.transposed)

    def _krylov(self, rhs: Floats, reduction: float, budget: SolverBudget) -> _ValuesAndGain | None:
        """Return ``None`` after choosing another solver or order, with which to try again."""
        split, column, row = self._split, self._border, np.ones(self.size)
        if column is not None:
            column, row = (row, column) if self.transposed else (column, row)
            row = row / dot(row, split.backwards(split.forwards(column.copy())))

        def product(y: Floats) -> Floats:
            x = split.backwards(y.copy())
            rest = y - x
            rest[split.absorbing] -= x[split.absorbing]
            if column is not None:
                rest += dot(row, x) * column
            x += split.forwards(rest)
            return x

        linear, rhs = self.linear, split.forwards(rhs)
        patience = 10 * BICGSTAB_PATIENCE if linear.stalled else BICGSTAB_PATIENCE
        y, done = linear_solvers.bicgstab(product, rhs, reduction, patience, budget)
        if not done and not budget.out_of_time():
            if not linear.stalled:
                linear.stalled = True
                linear.direct = linear_solvers.lu_is_affordable(split.matrix())
                if not linear.direct and (cut := find_cutset(self.chain.graph)):
                    linear.order = cut.states
                    del self._split
                return None
            y = linear_solvers.gmres(product, rhs, y, reduction, budget)
        x = split.backwards(y)
        return x, 0.0 if column is None else dot(row, x)


@kernel
def _split(
    graph: Graph,
    factor: Floats,
    stopping: Floats,
    order: Index,
    place: Index,
    diagonal: Floats,
    lower: CsrArrays,
    upper: CsrArrays,
) -> None:
    first, end, post, row_start, target, probability = graph
    (low_start, low_column, low_entry), (up_start, up_column, up_entry) = lower, upper
    below = above = np.uint32(0)
    for i in range(len(order)):
        state = order[i]
        if first[state] < end[state]:
            begin, stop = row_start[post[state]], row_start[post[state] + 1]
            # Summing the ways out, and not subtracting the way back, keeps a rare exit precise.
            leaving = 0.0
            for entry in range(begin, stop):
                leaving += probability[entry] if target[entry] != state else 0.0
            discount = factor[state] if len(factor) > 1 else factor[0]
            stops = stopping[state] if len(stopping) > 1 else stopping[0]
            diagonal[i] = stops + discount * leaving
            share = discount / diagonal[i]
            for entry in range(begin, stop):
                j = place[target[entry]]
                if j < i:
                    low_column[below], low_entry[below] = j, share * probability[entry]
                    below = np.uint32(below + 1)
                elif j > i:
                    up_column[above], up_entry[above] = j, share * probability[entry]
                    above = np.uint32(above + 1)
        low_start[i + 1], up_start[i + 1] = below, above


@kernel
def _substitute(triangle: CsrArrays, x: Floats, backwards: bool) -> Floats:
    """Forward or back substitution. ``spsolve_triangular`` takes several times as long."""
    starts, columns, entries = triangle
    for k in range(len(x)):
        i = np.uint32(len(x) - 1 - k if backwards else k)
        total = x[i]
        for entry in range(starts[i], starts[np.uint32(i + 1)]):
            total += entries[entry] * x[columns[entry]]
        x[i] = total
    return x
