"""The system of optimality equations, to which every criterion is brought.

With a gain ``g`` and values ``h``, the *advantage* of choice ``c`` in state ``s`` is

    cost[c] - g weight[c] + factor[c] E[h(next state)] - h(s),

and the optimum makes the least advantage of every state, its Bellman residual, 0. Under the average
criterion the weight is the duration. Under a discount it is ``1 - factor`` and a state's value is
``g + h``: keeping the common part apart keeps ``h`` small, and precise, as the discount nears 1.
Where there are goals, ``g`` and their ``h`` are 0. Rewards are negated.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import InputError
from mdp_maint.core.problem import Average, Criterion, Discounted, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.solvers.dynamic.graph import (
    Choices,
    Graph,
    Index,
    Structure,
    as_floats,
    as_index,
    structure_of,
)
from mdp_maint.solvers.transformations import discounting

EPSILON = float(np.finfo(float).eps)


def select(numbers: Floats, choices: Ints | Index) -> Floats:
    """Select from an array with an entry per choice, or keep one that holds for all."""
    return numbers if len(numbers) == 1 else numbers.take(choices, mode="clip")


@dataclass(frozen=True, eq=False)
class System:
    """The coefficients of the optimality equations. With one choice per state it is a *chain*.

    ``factor``, ``stopping`` and ``time`` have an entry per choice, or one that holds for all.
    """

    structure: Structure
    cost: Floats
    factor: Floats
    stopping: Floats
    """``1 - factor``: the discount as a probability of stopping."""
    time: Floats | None
    """The durations, under the average criterion alone."""
    start: int

    @property
    def graph(self) -> Graph:
        """The states, choices and transition probabilities."""
        return self.structure.graph

    @property
    def weight(self) -> Floats:
        """The coefficient of the gain in each advantage."""
        return self.stopping if self.time is None else self.time

    @cached_property
    def non_goal(self) -> Bools:
        """Per state, whether it has any choice to make."""
        return np.asarray(self.graph.first < self.graph.end)

    @cached_property
    def has_goal(self) -> bool:
        """Whether any state is a goal."""
        return not self.non_goal.all()

    @cached_property
    def discounted(self) -> bool:
        """Whether any choice has a discount."""
        return bool(self.stopping.any())

    @cached_property
    def scale(self) -> Floats:
        """``1 / weight``, where a weight of 0 counts as the least positive one; 1 if all are 0."""
        weight = self.weight
        if not weight.any():
            return np.ones(1)
        return as_floats(1 / np.maximum(weight, weight.min(where=weight > 0, initial=np.inf)))

    @cached_property
    def max_scale(self) -> float:
        """The most by which ``scale`` can magnify a rounding error."""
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
        cost = self.cost[self.graph.choices().number]
        return float(max(cost.min(), -cost.max(), 0.0))

    def _with(self, structure: Structure, choices: Ints | Index, start: int) -> "System":
        time = None if self.time is None else select(self.time, choices)
        cost, factor = self.cost.take(choices, mode="clip"), select(self.factor, choices)
        return System(structure, cost, factor, select(self.stopping, choices), time, start)

    def chain_of(self, choice: Index) -> "System":
        """Return the chain of a policy: state ``s`` has one choice, which is numbered ``s``."""
        post = self.graph.post.take(choice, mode="clip")
        graph = self.graph.under(np.arange(len(choice), dtype=np.uint32))._replace(post=post)
        return self._with(self.structure.restricted(graph), choice, self.start)

    def randomised_chain_of(self, weights: Floats) -> "System":
        """Return the chain of a randomised policy, numbered in the same way."""
        graph, n = self.graph, self.graph.n_states
        choices, owner = graph.choices()
        taken = weights[choices] > 0
        choices, owner = choices[taken], owner[taken]
        share = weights[choices] / np.bincount(owner, weights[choices], n)[owner]

        def mean(numbers: Floats) -> Floats:
            return as_floats(np.bincount(owner, share * select(numbers, choices), n))

        factor, stopping = (x if len(x) == 1 else mean(x) for x in (self.factor, self.stopping))
        kept, total = select(self.factor, choices), select(factor, owner)
        onward = share * np.divide(kept, total, out=np.ones(len(kept)), where=total > 0)
        # Rows may not be empty, so a goal gets one, which nothing reads.
        goals = np.flatnonzero(~self.non_goal)
        places = np.append(owner, goals), np.append(graph.post[choices], np.zeros_like(goals))
        probabilities = np.append(onward, np.ones(len(goals)))
        rows = sparse.csr_array((probabilities, places), (n, graph.n_rows)) @ graph.rows
        own = np.arange(n, dtype=np.uint32)
        chain = Graph.of(own, own + self.non_goal, own, rows)
        time = self.time if self.time is None or len(self.time) == 1 else mean(self.time)
        return System(Structure(chain), mean(self.cost), factor, stopping, time, self.start)

    def subsystem(self, choices: Ints, owner: Ints, label: Ints, size: int) -> "System":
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
        part = Graph(begin, end, post, row_start, target, graph.probability[entries])
        return self._with(Structure(part), choices, max(int(label[self.start]), 0))

    def stopped_outside(self, states: Bools) -> "System":
        """Return a chain as one of total cost, in which all other states are goals."""
        graph = self.graph._replace(end=np.where(states, self.graph.end, self.graph.first))
        return replace(self, structure=Structure(graph), time=None)

    def timed(self, choices: Choices) -> Bools:
        """Return, for each of ``choices``, whether it takes any time."""
        return np.broadcast_to(self.weight, len(self.cost))[choices.number] > 0

    def with_costs(self, cost: Floats) -> "System":
        """Return the system with other costs, sharing the analyses of its graph."""
        return replace(self, cost=as_floats(cost))


def system_of(process: DecisionProcess, criterion: Criterion) -> System:
    """Return the optimality equations of a process, and refuse a discount that is out of range."""
    if isinstance(criterion, Discounted) and not 0 <= criterion.discount < 1:
        remedy = "give at least 0 and less than 1, or ask for the average or a total"
        raise InputError("discount", f"found {criterion.discount:g}", remedy)
    factor, stopping, cost_factor = map(as_floats, discounting(process, criterion))
    cost = process.cost
    if process.maximise or (cost_factor != 1).any():
        cost = cost * (-cost_factor if process.maximise else cost_factor)
    time = None
    if isinstance(criterion, Average):
        time = np.ones(1) if process.duration is None else as_floats(process.duration)
    structure = structure_of(process, criterion.goal if isinstance(criterion, Total) else None)
    return System(structure, as_floats(cost), factor, stopping, time, process.start)


class WarmStart(NamedTuple):
    """A policy and values to begin from. It can save time, and never changes what is proven."""

    choice: Index | None = None
    values: Floats | None = None
    bias: Floats | None = None

    def restricted(self, part: System, kept: Choices) -> "WarmStart":
        """Carry the policy over to a subsystem, whose choices were the ``kept`` ones."""
        if self.choice is None:
            return WarmStart()
        choice, (number, owner) = part.graph.first.copy(), part.graph.choices()
        taken = self.choice[kept.owner] == kept.number
        choice[owner[taken]] = number[taken]
        return WarmStart(choice)


class SystemSolution(NamedTuple):
    """A policy and its values, as costs, with bounds.

    At the start state, ``low`` is below every policy's value and ``high`` above this one's.
    """

    choice: Index
    values: Floats
    low: float
    high: float
    bias: Floats | None = None
