"""The linear equations of one policy: ``M x + g weight = side``, with ``M = I - factor P``.

Small ones are solved densely. For others the cheapest way that works is kept, out of these:

1. plain repetition, which is enough for a chain that soon forgets where it began;
2. BiCGSTAB, preconditioned by symmetric Gauss-Seidel in the form of Eisenstat (1981), which costs
   no more than a product and is exact for a chain without cycles in the right order;
3. a sparse factorisation, if it is affordable; or else a better order of the states, and GMRES.

Without goals ``g`` is unknown, and is taken to be a mean of ``x``. That adds a term of rank one to
``M``, which removes the eigenvalue at or near 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.factoring import affordable, factorised
from mdp_maint.solvers.dynamic.graph import Index
from mdp_maint.solvers.dynamic.krylov import bicgstab, dot, gmres
from mdp_maint.solvers.dynamic.renewals import renewals
from mdp_maint.solvers.dynamic.splitting import Splitting
from mdp_maint.solvers.dynamic.system import System

MAX_DENSE = 200
PATIENCE = 30
SLOWEST_REPETITION = 0.75
"""The share of the residual that a plain repetition may leave."""

_Found: TypeAlias = tuple[Floats, float]


@dataclass
class Tactics:
    """What has been learnt from earlier policies of the same system."""

    order: Index | None = None
    """Of the states, with those that are led to first."""
    mixes_slowly: bool = False
    stalled: bool = False
    direct: bool = False


class Equations:
    """Those of a chain; if ``transposed``, those of the visits to its states."""

    def __init__(self, chain: System, tactics: Tactics, transposed: bool = False) -> None:
        self.chain, self.tactics, self.transposed = chain, tactics, transposed
        self.size = chain.graph.n_states

    @property
    def exact(self) -> bool:
        return self.size <= MAX_DENSE or self.tactics.direct

    @np.errstate(all="ignore")
    def solve(self, side: Floats, reduction: float, effort: Effort) -> _Found:
        """Return ``x`` and ``g``, which are not finite if the equations are singular.

        Transposed under the average criterion, ``x`` is some multiple of the stationary visits,
        for any positive ``side``.
        """
        size, tactics = float(np.abs(side).max()) or 1.0, self.tactics
        if not (self.exact or self.transposed or tactics.mixes_slowly) and tactics.order is None:
            if found := self._repeat(side / size, reduction):
                return found[0] * size, found[1] * size
            tactics.mixes_slowly = True
        order, diagonal = self._split.order, self._split.diagonal
        ordered = side[order] / (size if self.transposed else size * diagonal)
        found = self._direct(ordered) if self.exact else self._iterate(ordered, reduction, effort)
        if found is None:
            return self.solve(side, reduction, effort)
        x = np.empty(self.size)
        x[order] = found[0] * (size / diagonal if self.transposed else size)
        return x, float(found[1] * size)

    def _repeat(self, residual: Floats, reduction: float) -> _Found | None:
        chain, x, gain = self.chain, np.zeros(self.size), 0.0
        rows = chain.graph.rows[chain.graph.post.view(np.int32)]
        onward = chain.factor * chain.live if chain.has_goal else chain.factor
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
            allowed = min(allowed, 1.5 * left) * SLOWEST_REPETITION**2
            residual = rows @ residual
            residual *= onward

    @cached_property
    def _split(self) -> Splitting:
        return Splitting.of(self.chain, self.tactics.order, self.transposed)

    @property
    def _border(self) -> Floats | None:
        chain = self.chain
        if chain.has_goal or (self.transposed and chain.time is None):
            return None
        return np.broadcast_to(chain.weight, self.size)[self._split.order] / self._split.diagonal

    @cached_property
    def _direct(self) -> Callable[[Floats], _Found]:
        matrix = self._split.dense() if self.size <= MAX_DENSE else self._split.matrix()
        return factorised(matrix, self._border, self.transposed)

    def _iterate(self, side: Floats, reduction: float, effort: Effort) -> _Found | None:
        """Return ``None`` after a change of tactics."""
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

        tactics, side = self.tactics, split.forwards(side)
        patience = PATIENCE * (10 if tactics.stalled else 1)
        y, done = bicgstab(product, side, reduction, patience, effort)
        if not done and not effort.out_of_time():
            if not tactics.stalled:
                tactics.stalled, tactics.direct = True, affordable(split.matrix())
                if not tactics.direct and (cut := renewals(self.chain.graph)):
                    tactics.order = cut.states
                    del self._split
                return None
            y = gmres(product, side, y, reduction, effort)
        x = split.backwards(y)
        return x, 0.0 if column is None else dot(row, x)
