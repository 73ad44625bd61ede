"""A process's states, choices and rows as the kernels read them, and their components."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.core.process import DecisionProcess

Index: TypeAlias = NDArray[Any]
"""Always ``uint32``: one type means one compilation, and unsigned indexing is faster."""

_Found = TypeVar("_Found")


def as_index(numbers: NDArray[Any]) -> Index:
    if numbers.dtype == np.int32:
        numbers = numbers.view(np.uint32)
    return np.require(numbers, np.uint32, ("C", "W"))


def as_floats(numbers: Any) -> Floats:
    return np.require(numbers, np.float64, ("C", "W"))


class Graph(NamedTuple):
    """States lead through choices to rows, and rows through chance to states.

    A *node* is a state, or a row numbered after the states. A state without choices is a goal.
    """

    first: Index
    end: Index
    """State ``s`` has choices ``first[s]`` up to ``end[s]``."""
    post: Index
    row_start: Index
    target: Index
    chance: Floats

    @property
    def n_states(self) -> int:
        return len(self.first)

    @property
    def n_rows(self) -> int:
        return len(self.row_start) - 1

    @property
    def rows(self) -> Sparse:
        arrays = (self.chance, self.target.view(np.int32), self.row_start.view(np.int32))
        return sparse.csr_array(arrays, (self.n_rows, self.n_states))

    def offered(self) -> tuple[Ints, Ints]:
        """Return the choices that can be made, in order, and the state of each."""
        counts = (self.end - self.first).astype(np.int64)
        owner = np.repeat(np.arange(self.n_states), counts)
        return np.arange(len(owner)) + (self.end - np.cumsum(counts))[owner], owner

    def holding(self, choice: Index) -> "Graph":
        """Return the graph in which each state has only the given choice."""
        return self._replace(first=choice, end=choice + (self.first < self.end))

    def keeping(self, choices: Ints, owner: Ints) -> "Graph":
        """Return the graph of some of the choices, which are numbered afresh."""
        edges = as_index(np.append(0, np.cumsum(np.bincount(owner, minlength=self.n_states))))
        return self._replace(first=edges[:-1], end=edges[1:], post=self.post[choices])


class Components(NamedTuple):
    """The strongly connected components of a graph."""

    order: Index
    """The nodes that states reach, each component after all those that it leads to."""
    cycles: Index
    """For each component with a cycle: its start and end in ``order``, and 1 if it is closed."""

    def members(self, closed: bool = False) -> tuple[Index, Ints]:
        """Return the nodes in cycles, or in ``closed`` ones, each with its cycle's number."""
        start, stop, _ = self.cycles[self.cycles[:, 2] >= closed].astype(np.int64).T
        number = np.repeat(np.arange(len(start)), stop - start)
        return self.order[np.arange(len(number)) + (stop - np.cumsum(stop - start))[number]], number

    def labels(self, graph: Graph, closed: bool = False) -> Ints:
        """Return those numbers by node, with -1 for the others."""
        label, (nodes, number) = np.full(graph.n_states + graph.n_rows, -1), self.members(closed)
        label[nodes] = number
        return label


def components(graph: Graph, cut: Index | None = None, largest: int = 2**32) -> Components:
    """Find the components, leaving out the nodes in ``cut``.

    The search may give up, and find nothing, on meeting one of more than ``largest`` nodes.
    """
    nodes = graph.n_states + graph.n_rows
    rank = np.zeros(nodes, np.uint32)
    if cut is not None:
        rank[cut] = _PLACED
    order, waiting, cycles = (np.empty(size, np.uint32) for size in (nodes, nodes, 2 * nodes))
    path = np.empty((nodes, 3), np.uint32)
    placed, bounds = _tarjan(graph, rank, order, cycles, waiting, path, largest)
    return Components(order[:placed], cycles[:bounds].reshape(-1, 3).copy())


_PLACED = 2**32 - 1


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
    """A graph with what has been found out about it, none of which depends on costs."""

    graph: Graph
    _found: dict[Callable[..., Any], Any] = field(default_factory=dict)

    def find(self, analysis: Callable[[Graph], _Found]) -> _Found:
        """Return ``analysis(graph)``, computed once."""
        if analysis not in self._found:
            self._found[analysis] = analysis(self.graph)
        return cast(_Found, self._found[analysis])

    def narrowed(self, graph: Graph) -> "Structure":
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
    arrays = map(as_index, (process.post, rows.indptr, rows.indices))
    post, row_start, target = arrays
    return Graph(edges[:-1], end, post, row_start, target, as_floats(rows.data))
