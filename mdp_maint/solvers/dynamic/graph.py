"""The transition graph as the kernels read it, and its strongly connected components."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.core.process import DecisionProcess

Index: TypeAlias = NDArray[Any]
"""Always ``uint32``: one type means one compilation, and unsigned indexing is faster."""

_Found = TypeVar("_Found")
_PLACED = 2**32 - 1
"""The rank of a node whose component is complete."""


def as_index(numbers: NDArray[Any]) -> Index:
    """Return the numbers as an `Index`, without a copy where that is possible."""
    if numbers.dtype == np.int32:
        numbers = numbers.view(np.uint32)
    return np.require(numbers, np.uint32, ("C", "W"))


def as_floats(numbers: Any) -> Floats:
    """Return a contiguous, writeable array of doubles, for which the kernels are compiled."""
    return np.require(numbers, np.float64, ("C", "W"))


class Choices(NamedTuple):
    """Some of a graph's choices, in order, and the state of each."""

    number: Ints
    owner: Ints

    def where(self, kept: Bools) -> "Choices":
        """Return those for which ``kept`` is true."""
        return Choices(self.number[kept], self.owner[kept])

    def best(self, score: Floats, choice: Index) -> None:
        """Write into ``choice``, for each state that has any of these, the first of least score."""
        least = np.full(len(choice), np.inf)
        np.minimum.at(least, self.owner, score)
        number, owner = self.where(score == least[self.owner])
        first = np.diff(owner, prepend=-1) > 0
        choice[owner[first]] = number[first]

    def owners(self, n_states: int) -> Bools:
        """Return, per state, whether it has any of these choices."""
        return np.bincount(self.owner, minlength=n_states) > 0


class Graph(NamedTuple):
    """States lead by choices to rows (post-decision states), and rows at random to states.

    A *node* is a state, or a row numbered after the states. A state without choices is a goal.
    """

    first: Index
    end: Index
    """State ``s`` has choices ``first[s]`` up to ``end[s]``."""
    post: Index
    """Per choice, its row. The other three arrays hold the rows, in CSR form."""
    row_start: Index
    target: Index
    probability: Floats

    @classmethod
    def of(cls, first: Index, end: Index, post: Index, rows: Sparse) -> Self:
        """Return the graph of these arrays, in the types for which the kernels are compiled."""
        indices = map(as_index, (first, end, post, rows.indptr, rows.indices))
        return cls._make([*indices, as_floats(rows.data)])

    @property
    def n_states(self) -> int:
        """The number of states, goals included."""
        return len(self.first)

    @property
    def n_rows(self) -> int:
        """The number of post-decision states."""
        return len(self.row_start) - 1

    @property
    def rows(self) -> Sparse:
        """The transition probabilities, rows by states."""
        arrays = (self.probability, self.target.view(np.int32), self.row_start.view(np.int32))
        return sparse.csr_array(arrays, (self.n_rows, self.n_states))

    @property
    def choice_rows(self) -> Sparse:
        """The transition probabilities, choices by states."""
        return self.rows[self.post.view(np.int32)]

    def choices(self) -> Choices:
        """Return the choices that can be made, in order, and the state of each."""
        counts = (self.end - self.first).astype(np.int64)
        owner = np.repeat(np.arange(self.n_states), counts)
        return Choices(np.arange(len(owner)) + (self.end - np.cumsum(counts))[owner], owner)

    def under(self, choice: Index) -> "Graph":
        """Return the graph under a policy, in which each state has only the given choice."""
        return self._replace(first=choice, end=choice + (self.first < self.end))

    def subgraph(self, choices: Choices) -> "Graph":
        """Return the graph of some of the choices, which are numbered afresh."""
        number, owner = choices
        edges = as_index(np.append(0, np.cumsum(np.bincount(owner, minlength=self.n_states))))
        return self._replace(first=edges[:-1], end=edges[1:], post=self.post[number])


class Components(NamedTuple):
    """The strongly connected components of a graph."""

    order: Index
    """The nodes that states reach, each component after all those that it leads to."""
    cycles: Index
    """For each component with a cycle: its start and end in ``order``, and 1 if it is closed."""

    def members(self, closed: bool = False) -> tuple[Index, Ints]:
        """Return the nodes in cycles, or in ``closed`` ones, each with its cycle's number."""
        cycles = self.cycles[self.cycles[:, 2] == 1] if closed else self.cycles
        start, stop, _ = cycles.astype(np.int64).T
        number = np.repeat(np.arange(len(start)), stop - start)
        return self.order[np.arange(len(number)) + (stop - np.cumsum(stop - start))[number]], number

    def labels(self, graph: Graph, closed: bool = False) -> Ints:
        """Return those numbers by node, with -1 for the others."""
        label, (nodes, number) = np.full(graph.n_states + graph.n_rows, -1), self.members(closed)
        label[nodes] = number
        return label


def components(graph: Graph, cut: Index | None = None, largest: int = 2**32) -> Components:
    """Tarjan's (1972) algorithm: the strongly connected components, without the nodes in ``cut``.

    The search may give up, and find nothing, on meeting one of more than ``largest`` nodes. SciPy's
    ``connected_components`` can do neither, and promises no topological order.
    """
    nodes = graph.n_states + graph.n_rows
    rank = np.zeros(nodes, np.uint32)
    if cut is not None:
        rank[cut] = _PLACED
    order, waiting, cycles = (np.empty(size, np.uint32) for size in (nodes, nodes, 2 * nodes))
    path = np.empty((nodes, 3), np.uint32)
    placed, bounds = _tarjan(graph, rank, order, cycles, waiting, path, largest)
    return Components(order[:placed], cycles[:bounds].reshape(-1, 3).copy())


@kernel
def _tarjan(
    graph: Graph,
    rank: Index,
    order: Index,
    cycles: Index,
    waiting: Index,
    path: Index,
    largest: int,
) -> tuple[int, int]:
    """Tarjan's search, with ``rank`` 0 for a node not met, and else the lowest that it reaches."""
    first, end, post, row_start, target, _ = graph
    n = len(first)
    placed = bounds = n_waiting = met = 0
    leak = 0  # the nodes met when a finished component was last seen: all on the path lead to it
    # Most models number states by age, so from the back the search seldom has to descend.
    for root in range(n - 1, -1, -1):
        if rank[root]:
            continue
        depth, node, edge, met = 0, np.uint32(root), first[root], met + 1
        own = low = rank[node] = np.uint32(met)
        while True:
            is_state = node < n
            stop = end[node] if is_state else row_start[np.uint32(node - n + 1)]
            ahead, seen = node, np.uint32(1)
            while edge < stop and seen:
                ahead = np.uint32(post[edge] + n) if is_state else target[edge]
                seen, edge = rank[ahead], np.uint32(edge + 1)
                low = min(low, seen) if seen else low
                leak = met if seen == _PLACED else leak
            if not seen:
                if np.int64(own) - np.int64(low) - placed > largest:
                    return 0, 0
                rank[node], path[depth, 0], path[depth, 1], path[depth, 2] = low, node, edge, own
                depth, node, met = depth + 1, ahead, met + 1
                edge = row_start[np.uint32(node - n)] if is_state else first[node]
                own = low = rank[node] = np.uint32(met)
                continue
            if low < own:
                rank[node], waiting[n_waiting], n_waiting = low, node, n_waiting + 1
            else:
                kept = n_waiting
                while kept and rank[waiting[kept - 1]] >= own:
                    kept -= 1
                if kept < n_waiting:
                    cycles[bounds], cycles[bounds + 1] = placed, placed + n_waiting - kept + 1
                    cycles[bounds + 2] = leak < own
                    for member in range(kept, n_waiting):
                        order[placed], rank[waiting[member]] = waiting[member], _PLACED
                        placed += 1
                    bounds, n_waiting = bounds + 3, kept
                order[placed], rank[node], placed = node, _PLACED, placed + 1
                leak = met
            if depth == 0:
                break
            depth -= 1
            low = min(rank[node], rank[path[depth, 0]])
            node, edge, own = path[depth, 0], path[depth, 1], path[depth, 2]
    return placed, bounds


@dataclass(frozen=True, eq=False)
class Structure:
    """A graph with a cache of its analyses, none of which depends on costs."""

    graph: Graph
    _found: dict[Callable[..., Any], Any] = field(default_factory=dict)

    def cached(self, analysis: Callable[[Graph], _Found]) -> _Found:
        """Return ``analysis(graph)``, computed once."""
        if analysis not in self._found:
            self._found[analysis] = analysis(self.graph)
        return cast(_Found, self._found[analysis])

    def restricted(self, graph: Graph) -> "Structure":
        """Return the structure of a graph with fewer choices, which stays acyclic if this is."""
        known = self._found.get(components)
        return Structure(graph, {components: known} if known and not len(known.cycles) else {})


_known: dict[int, tuple[Any, Any, Bools | None, Structure]] = {}
"""By the identity of a matrix of transitions, for as long as that lives."""


def structure_of(process: DecisionProcess, goal: Bools | None) -> Structure:
    """Return the structure, shared between processes that differ only in their costs."""
    key = id(process.transitions)
    if key in _known:
        first_choice, post, known_goal, structure = _known[key]
        same = first_choice is process.first_choice and post is process.post
        if same and np.array_equal(goal, known_goal):  # type: ignore[arg-type]
            return structure
    else:
        weakref.finalize(process.transitions, _known.pop, key, None)
    structure = Structure(_graph_of(process, goal))
    goal = None if goal is None else goal.copy()
    _known[key] = process.first_choice, process.post, goal, structure
    return structure


def _graph_of(process: DecisionProcess, goal: Bools | None) -> Graph:
    rows, edges = process.transitions, as_index(process.first_choice)
    if not rows.data.min(initial=1.0) > 0:
        rows = rows.copy()
        rows.eliminate_zeros()
    end = edges[1:] if goal is None else np.where(goal, edges[:-1], edges[1:])
    return Graph.of(edges[:-1], end, process.post, rows)
