"""Qualitative analysis: reachability, maximal end components and their quotient.

None of it depends on costs or on the sizes of probabilities, so it is exact (de Alfaro, 1997).
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Ints, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.dynamic.graph import Choices, Graph, Index, as_index, components
from mdp_maint.solvers.dynamic.system import System


def _adjacency(kept: Graph) -> Sparse:
    """Return the moves between the nodes of a graph whose choices are numbered without gaps."""
    starts = np.concatenate([kept.first, kept.row_start + len(kept.post)], dtype=np.int64)
    ahead = np.concatenate(
        [kept.post + kept.n_states, kept.target], dtype=np.int32, casting="unsafe"
    )
    return sparse.csr_array((np.ones(len(ahead), bool), ahead, starts), (len(starts) - 1,) * 2)


def reachable(graph: Graph, start: int) -> Bools:
    """Return the states to which some choices may lead from ``start``."""
    from scipy.sparse.csgraph import breadth_first_order

    moves = _adjacency(graph.subgraph(graph.choices()))
    reached = np.zeros(moves.shape[0], bool)
    reached[breadth_first_order(moves, start, return_predecessors=False)] = True
    return reached[: graph.n_states]


def distances(graph: Graph, choices: Choices, targets: Bools, forced: bool = False) -> Ints:
    """Return for each node the fewest moves that may lead to a target, or -1 if none do.

    This is breadth-first search, backwards. If ``forced``, a state counts only when every one of
    its choices may lead there (the attractor of the targets), which SciPy's search cannot do.
    """
    n, kept = graph.n_states, graph.subgraph(choices)
    back, nodes = _adjacency(kept).tocsc(), n + graph.n_rows
    needed, distance = np.ones(nodes, np.int32), np.full(nodes, -1, np.int32)
    if forced:
        needed[:n] = kept.end - kept.first
    seeds, queue = np.flatnonzero(targets), np.empty(nodes, np.uint32)
    distance[seeds], queue[: len(seeds)] = 0, seeds
    _search_back(as_index(back.indptr), as_index(back.indices), needed, distance, queue, len(seeds))
    return distance


@kernel
def _search_back(
    starts: Index, sources: Index, needed: Ints, distance: Ints, queue: Index, found: int
) -> None:
    done = 0
    while done < found:
        node, done = queue[done], done + 1
        for edge in range(starts[node], starts[node + 1]):
            source = sources[edge]
            needed[source] -= 1
            if needed[source] == 0 and distance[source] < 0:
                distance[source], queue[found], found = distance[node] + 1, source, found + 1


def lead_to(graph: Graph, choices: Choices, targets: Bools, choice: Index) -> None:
    """Give every other state that can reach a target a choice that heads there, in ``choice``."""
    n, distance = graph.n_states, distances(graph, choices, targets)
    ahead = distance[n:][graph.post[choices.number]]
    nearer = choices.where((ahead >= 0) & (ahead < distance[choices.owner]))
    # Any of these arrives in the end, but one that mostly slips back could take for ever.
    expected = graph.rows @ np.where(distance[:n] < 0, len(distance), distance[:n])
    nearer.best(expected[graph.post[nearer.number]], choice)


def redirect(graph: Graph, choice: Index, targets: Bools) -> None:
    """Change a policy, in place, in the states from which it would never reach a target."""
    arrives = distances(graph, graph.under(choice).choices(), targets)[: graph.n_states] >= 0
    if not arrives.all():
        lead_to(graph, graph.choices(), arrives, choice)


def safe_choices(graph: Graph, choices: Choices, lost: Bools) -> Choices:
    """Return the choices with which the ``lost`` states can be avoided for ever."""
    doomed = distances(graph, choices, lost, forced=True) >= 0
    risky = doomed[graph.n_states :][graph.post[choices.number]]
    return choices.where(~risky & ~doomed[choices.owner])


def almost_sure_choices(graph: Graph) -> Choices:
    """Almost-sure reachability: the choices that keep a goal reachable with probability 1."""
    choices, goal = graph.choices(), graph.first == graph.end
    while True:
        lost = distances(graph, choices, goal)[: graph.n_states] < 0
        if not lost.any():
            return choices
        before, choices = choices, safe_choices(graph, choices, lost)
        if len(before.number) == len(choices.number):
            return choices


class EndComponents(NamedTuple):
    """Maximal end components: the largest sets in which a policy can stay and visit every state."""

    label: Ints
    """Per state, the number of its set, or -1."""
    inner: Choices
    """Those that stay in their set."""

    @property
    def size(self) -> int:
        """The number of end components."""
        return int(self.label.max()) + 1


def end_components(graph: Graph, choices: Choices | None = None) -> EndComponents:
    """Return the maximal end components, using only ``choices`` if they are given.

    Choices that can leave their strongly connected component are dropped, until none can.
    """
    n, choices = graph.n_states, choices or graph.choices()
    while len(choices.number):
        label = components(graph.subgraph(choices)).labels(graph)
        ahead, starts = label[graph.target], graph.row_start[:-1]
        lowest, highest = np.minimum.reduceat(ahead, starts), np.maximum.reduceat(ahead, starts)
        own, post = label[choices.owner], graph.post[choices.number]
        stays = (own >= 0) & (lowest[post] == own) & (highest[post] == own)
        if stays.all():
            return EndComponents(label[:n], choices)
        choices = choices.where(stays)
        choices = safe_choices(graph, choices, ~choices.owners(n))
    return EndComponents(np.full(n, -1), choices)


@dataclass(frozen=True, eq=False)
class Quotient:
    """The end-component quotient, in which each component is one state.

    That loses nothing, since a policy can get from any part of a component to any other. The
    components come first among the new states, and keep only the choices that leave them.
    """

    graph: Graph
    ends: EndComponents
    label: Ints
    """Per old state, the new one."""
    kept: Choices
    """Per new choice, the old one and its old state."""

    @classmethod
    def of(cls, graph: Graph, ends: EndComponents) -> Self:
        """Return the quotient of a graph by these end components."""
        label = np.where(ends.label < 0, ends.size + np.cumsum(ends.label < 0) - 1, ends.label)
        choices = graph.choices()
        number, owner = choices.where(~np.isin(choices.number, ends.inner.number))
        order = np.argsort(label[owner], kind="stable")
        return cls(graph, ends, label, Choices(number[order], owner[order]))

    def collapse(self, system: System) -> System:
        """Return the system on the new states."""
        size = int(self.label.max()) + 1
        return system.subsystem(self.kept.number, self.label[self.kept.owner], self.label, size)

    def lift(self, taken: Ints, choice: Index) -> None:
        """Put the new choices ``taken`` in ``choice``, and lead each component to its way out."""
        leaves = np.zeros(len(choice), bool)
        leaves[self.kept.owner[taken]] = True
        choice[self.kept.owner[taken]] = self.kept.number[taken]
        lead_to(self.graph, self.ends.inner, leaves, choice)
