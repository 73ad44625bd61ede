"""The one form to which every criterion without a horizon is brought.

With a gain ``g`` and values ``h``, the *advantage* of choice ``c`` in state ``s`` is

    cost[c] - g weight[c] + factor[c] E[h(next state)] - h(s),

and the optimum makes the least advantage of every state 0. Under the average criterion the weight
is the duration. Under a discount it is ``1 - factor`` and a state is worth ``g + h``: keeping the
common part apart keeps ``h`` small, and precise, as the discount nears 1. Where there are goals,
``g`` and their ``h`` are 0. Rewards are negated.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.problem import Average, Criterion, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.solvers.discounting import discounting
from mdp_maint.solvers.dynamic.graph import (
    Graph,
    Index,
    Structure,
    as_floats,
    as_index,
    structure_of,
)

EPSILON = float(np.finfo(float).eps)


def at(numbers: Floats, choices: Ints | Index) -> Floats:
    """Select from an array with an entry per choice, or keep one that holds for all."""
    return numbers if len(numbers) == 1 else numbers.take(choices, mode="clip")


@dataclass(frozen=True, eq=False)
class System:
    """``factor``, ``loss`` and ``time`` have an entry per choice, or one that holds for all."""

    structure: Structure
    cost: Floats
    factor: Floats
    loss: Floats
    time: Floats | None
    """The durations, under the average criterion alone."""
    start: int

    @property
    def graph(self) -> Graph:
        return self.structure.graph

    @property
    def weight(self) -> Floats:
        return self.loss if self.time is None else self.time

    @cached_property
    def live(self) -> Bools:
        """The states that are not goals."""
        return np.asarray(self.graph.first < self.graph.end)

    @cached_property
    def has_goal(self) -> bool:
        return not self.live.all()

    @cached_property
    def discounted(self) -> bool:
        return bool(self.loss.any())

    @cached_property
    def scale(self) -> Floats:
        """What turns an advantage into one per unit of weight, where there is any weight."""
        weight = self.weight
        if not weight.any():
            return np.ones(1)
        return as_floats(1 / np.maximum(weight, weight.min(where=weight > 0, initial=np.inf)))

    @cached_property
    def widest_scale(self) -> float:
        return float(self.scale.max())

    @cached_property
    def has_weights(self) -> bool:
        """Whether every choice has some weight."""
        return bool(self.weight.all())

    @cached_property
    def smallest_cost(self) -> float:
        """The least size of a cost, if all count in full towards a goal and have one sign."""
        if self.weight.any():
            return 0.0
        cost = self.cost[self.graph.offered()[0]]
        return float(max(cost.min(), -cost.max(), 0.0))

    def _with(self, structure: Structure, choices: Ints | Index, start: int) -> "System":
        time = None if self.time is None else at(self.time, choices)
        cost = self.cost.take(choices, mode="clip")
        return System(
            structure, cost, at(self.factor, choices), at(self.loss, choices), time, start
        )

    def following(self, choice: Index) -> "System":
        """Return the chain of a policy: state ``s`` has one choice, which is numbered ``s``."""
        post = self.graph.post.take(choice, mode="clip")
        graph = self.graph.holding(np.arange(len(choice), dtype=np.uint32))._replace(post=post)
        return self._with(self.structure.narrowed(graph), choice, self.start)

    def mixing(self, weights: Floats) -> "System":
        """Return the chain of a randomised policy, numbered in the same way."""
        graph, n = self.graph, self.graph.n_states
        choices, owner = graph.offered()
        taken = weights[choices] > 0
        choices, owner = choices[taken], owner[taken]
        share = weights[choices] / np.bincount(owner, weights[choices], n)[owner]

        def mean(numbers: Floats) -> Floats:
            return as_floats(np.bincount(owner, share * at(numbers, choices), n))

        factor, loss = (x if len(x) == 1 else mean(x) for x in (self.factor, self.loss))
        kept, total = at(self.factor, choices), at(factor, owner)
        onward = share * np.divide(kept, total, out=np.ones(len(kept)), where=total > 0)
        # Rows may not be empty, so a goal gets one, which nothing reads.
        goals = np.flatnonzero(~self.live)
        places = np.append(owner, goals), np.append(graph.post[choices], 0 * goals)
        chances = np.append(onward, np.ones(len(goals)))
        rows = sparse.csr_array((chances, places), (n, graph.n_rows)) @ graph.rows
        own = np.arange(n, dtype=np.uint32)
        row_start, target = as_index(rows.indptr), as_index(rows.indices)
        chain = Graph(own, own + self.live, own, row_start, target, rows.data)
        time = self.time if self.time is None or len(self.time) == 1 else mean(self.time)
        return System(Structure(chain), mean(self.cost), factor, loss, time, self.start)

    def part(self, choices: Ints, owner: Ints, label: Ints, size: int) -> "System":
        """Return a system of ``size`` states, in which state ``s`` has become ``label[s]``.

        ``choices`` and their new ``owner`` are in the order of the latter, and lead only to states
        that have a label. The work is in proportion to the part, so that there can be many.
        """
        graph = self.graph
        used, post = np.unique(graph.post[choices], return_inverse=True)
        first = graph.row_start[used].astype(np.int64)
        lengths = graph.row_start[used + 1] - first
        row_start = np.append(0, np.cumsum(lengths))
        entries = np.arange(row_start[-1]) + np.repeat(first - row_start[:-1], lengths)
        edges = np.append(0, np.cumsum(np.bincount(owner, minlength=size)))
        numbers = edges[:-1], edges[1:], post, row_start, label[graph.target[entries]]
        begin, end, post, row_start, target = map(as_index, numbers)
        part = Graph(begin, end, post, row_start, target, graph.chance[entries])
        return self._with(Structure(part), choices, max(int(label[self.start]), 0))

    def costing(self, cost: Floats) -> "System":
        return replace(self, cost=as_floats(cost))


def system_of(process: DecisionProcess, criterion: Criterion) -> System:
    factor, loss, paid = map(as_floats, discounting(process, criterion))
    cost = process.cost
    if process.maximise or (paid != 1).any():
        cost = cost * (-paid if process.maximise else paid)
    time = None
    if isinstance(criterion, Average):
        time = np.ones(1) if process.duration is None else as_floats(process.duration)
    structure = structure_of(process, criterion.goal if isinstance(criterion, Total) else None)
    return System(structure, as_floats(cost), factor, loss, time, process.start)


class Guess(NamedTuple):
    """Where to begin. It can save time, and never changes what is proven."""

    choice: Index | None = None
    values: Floats | None = None
    bias: Floats | None = None


class Answer(NamedTuple):
    """At the start state, ``low`` is below every policy's value and ``high`` above this one's."""

    choice: Index
    values: Floats
    low: float
    high: float
    bias: Floats | None = None
