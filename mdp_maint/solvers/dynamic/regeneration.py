"""Evaluates a large stiff chain by its cycles between returns to one state, such as "all up".

The mean time to failure is the length of a cycle over the probability of failing in one (Keilson,
1979), and likewise for any cost. Both solve equations that are not stiff if the chain soon returns.
Symmetric Gauss-Seidel sweeps solve those without subtraction, and stop when no value changes by
more than its rounding error. No bound is claimed here: `stiff` proves its own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mdp_maint.core.arrays import Floats, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.dynamic.accumulators import Accumulators
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.elimination import LARGEST, frequent_state, moves_of
from mdp_maint.solvers.dynamic.graph import Index, as_floats, as_index
from mdp_maint.solvers.dynamic.splitting import Triangle
from mdp_maint.solvers.dynamic.system import EPSILON, System

MAX_SWEEPS = 400
"""Enough for a chain that returns within some twenty steps on average."""


@dataclass(frozen=True, eq=False)
class Regeneration:
    chain: System
    effort: Effort
    home: int
    """The regeneration state, whose visits end the cycles."""
    moves: Sparse
    """The probabilities of moving to another state, but not home."""
    pivot: Floats
    """The probability of not staying."""
    order: Index
    weight: Floats
    """Until the next return: the probability of stopping, or under the average the time."""

    @classmethod
    def of(cls, chain: System, effort: Effort) -> Self | None:
        """Return ``None`` if the chain does not return soon enough."""
        from scipy.sparse.csgraph import breadth_first_order

        moves, exits = moves_of(chain)
        home, pivot = frequent_state(chain, moves), moves.sum(axis=1) + exits
        returning = breadth_first_order(moves.T, home, return_predecessors=False)
        order = np.append(returning, np.setdiff1d(np.flatnonzero(chain.live), returning))
        moves.data[moves.indices == home] = 0.0
        if not pivot[order].all():
            return None
        weight = exits if chain.time is None else np.broadcast_to(chain.time, len(exits))
        found = _until_return(moves, pivot, as_index(order), as_floats(weight), effort)
        if found is None or not found[home] > 0:
            return None
        return cls(chain, effort, home, moves, pivot, as_index(order), found)

    @np.errstate(all="ignore")
    def solve(self, rhs: Floats) -> tuple[Accumulators, float] | None:
        """Return the values and the gain that these costs give, or ``None`` if that fails."""
        cost = _until_return(self.moves, self.pivot, self.order, as_floats(rhs), self.effort)
        if cost is None:
            return None
        ratio = float(cost[self.home] / self.weight[self.home])
        relative = cost - ratio * self.weight
        relative[self.home] = 0.0
        if not np.abs(relative).max() + abs(ratio) < LARGEST:
            return None
        if self.chain.time is not None:
            return Accumulators.exactly(relative), ratio
        common = Accumulators.exactly(np.where(self.chain.live, ratio, 0.0))
        return Accumulators.exactly(relative).plus(common), 0.0


def _until_return(
    moves: Sparse, pivot: Floats, order: Index, amounts: Floats, effort: Effort
) -> Floats | None:
    """Return what is expected to accrue from each state, or ``None`` if the sweeps are too slow."""
    rows = Triangle(as_index(moves.indptr), as_index(moves.indices), moves.data)
    values, back = np.zeros(len(pivot)), as_index(order[::-1])
    for sweep in range(MAX_SWEEPS):
        if not _sweep(rows, pivot, back if sweep % 2 else order, amounts, values):
            return values
        if effort.out_of_time():
            break
    return None


@kernel
def _sweep(rows: Triangle, pivot: Floats, order: Index, amounts: Floats, values: Floats) -> bool:
    """Update each value in turn, and say whether any changed by more than rounding."""
    (starts, columns, entries), changed = rows, False
    for state in order:
        total, size = amounts[state], abs(amounts[state])
        for entry in range(starts[state], starts[state + 1]):
            term = entries[entry] * values[columns[entry]]
            total, size = total + term, size + abs(term)
        total /= pivot[state]
        changed |= abs(total - values[state]) > 4 * EPSILON * size / pivot[state]
        values[state] = total
    return changed
