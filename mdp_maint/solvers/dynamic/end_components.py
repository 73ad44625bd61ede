"""Where a process can be led, and where it can be kept, whatever the costs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.core.compiled import kernel
from mdp_maint.solvers.dynamic.graph import Graph, Index, as_index, components


class Choices(NamedTuple):
    """Some of a graph's choices, in order, and the state of each."""

    number: Ints
    owner: Ints

    def where(self, kept: Bools) -> "Choices":
        return Choices(self.number[kept], self.owner[kept])

    def best(self, score: Floats, choice: Index) -> None:
        """Give each state that has any of these the first of least score, in ``choice``."""
        least = np.full(len(choice), np.inf)
        np.minimum.at(least, self.owner, score)
        number, owner = self.where(score == least[self.owner])
        first = np.diff(owner, prepend=-1) > 0
        choice[owner[first]] = number[first]


def all_choices(graph: Graph) -> Choices:
    return Choices(*graph.offered())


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

    moves = _adjacency(graph.keeping(*all_choices(graph)))
    reached = np.zeros(moves.shape[0], bool)
    reached[breadth_first_order(moves, start, return_predecessors=False)] = True
    return reached[: graph.n_states]


def distances(graph: Graph, choices: Choices, targets: Bools, forced: bool = False) -> Ints:
    """Return for each node the fewest moves that may lead to a target, or -1 if none do.

    If ``forced``, a state counts only when every one of its choices may lead there.
    """
    n, kept = graph.n_states, graph.keeping(*choices)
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


def avoiding(graph: Graph, choices: Choices, lost: Bools) -> Choices:
    """Return the choices with which the ``lost`` states can be avoided for ever."""
    doomed = distances(graph, choices, lost, forced=True) >= 0
    risky = doomed[graph.n_states :][graph.post[choices.number]]
    return choices.where(~risky & ~doomed[choices.owner])


def sure_choices(graph: Graph) -> Choices:
    """Return the choices after which a goal can still be reached with certainty."""
    choices, goal = all_choices(graph), graph.first == graph.end
    while True:
        lost = distances(graph, choices, goal)[: graph.n_states] < 0
        if not lost.any():
            return choices
        before, choices = choices, avoiding(graph, choices, lost)
        if len(before.number) == len(choices.number):
            return choices


class EndComponents(NamedTuple):
    """The largest sets of states in which a policy can stay for ever and visit them all."""

    label: Ints
    """Per state, the number of its set, or -1."""
    inner: Choices
    """Those that stay in their set."""

    @property
    def size(self) -> int:
        return int(self.label.max()) + 1


def end_components(graph: Graph, choices: Choices | None = None) -> EndComponents:
    n, choices = graph.n_states, choices or all_choices(graph)
    while len(choices.number):
        label = components(graph.keeping(*choices)).labels(graph)
        ahead, starts = label[graph.target], graph.row_start[:-1]
        lowest, highest = np.minimum.reduceat(ahead, starts), np.maximum.reduceat(ahead, starts)
        own, post = label[choices.owner], graph.post[choices.number]
        stays = (own >= 0) & (lowest[post] == own) & (highest[post] == own)
        if stays.all():
            return EndComponents(label[:n], choices)
        choices = choices.where(stays)
        choices = avoiding(graph, choices, np.bincount(choices.owner, minlength=n) == 0)
    return EndComponents(np.full(n, -1), choices)
