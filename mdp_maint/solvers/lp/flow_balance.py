"""The flow-balance matrix, from which the linear program is made, and how slow that may be.

It has a row for each choice: 1 at the choice's state, less the discounted probability of each next
state. Read by rows it is Bellman's inequalities; read by columns, the conservation of flow. A
post-decision state that many choices share gets a row and a column of its own, so that its
probabilities appear once.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Sparse
from mdp_maint.core.problem import Problem
from mdp_maint.solvers.dynamic.criteria import finite_choices
from mdp_maint.solvers.dynamic.graph import Graph
from mdp_maint.solvers.dynamic.system import system_of
from mdp_maint.solvers.transformations import discounting

MAX_QUICK_ROWS = 12_500
"""The pivots, and the work of each, both grow with the rows. This many can take half a minute."""
MAX_QUICK_WORK = 2e9
"""By `factorising_work`. The repair shop passes it at 10 units, where HiGHS can take minutes."""
HUB_DEGREE = 10
"""A state with this many times the mean number of neighbours, such as "as new", is a hub."""


@dataclass(frozen=True, eq=False)
class FlowBalance:
    """The matrix, with what its rows and columns stand for."""

    choices: Ints
    """The choice of each of the first rows. None is made in a goal, or forfeits the goal."""
    states: Ints
    """The state of each of the first columns."""
    matrix: Sparse
    owner: Ints
    """Per row, the column of the state or post-decision state that it leaves."""
    time: Sparse
    """Shaped like ``matrix``: each choice's duration, at its state."""
    cost_factor: Floats
    """Per row of a choice, the share of its cost that discounting within the step leaves."""
    exits: Floats
    """Per row, the share of its flow that ends, at a goal or by the discount."""

    @property
    def n_shared(self) -> int:
        """The number of post-decision states that have a row and a column of their own."""
        return int(self.matrix.shape[0] - len(self.choices))

    @cached_property
    def adjacency(self) -> Sparse:
        """Columns by columns: which can follow which."""
        entries, size = self.matrix.tocoo(), self.matrix.shape[1]
        at = self.owner[entries.row].astype(np.int32), entries.col.astype(np.int32)
        return sparse.csr_array((np.ones(entries.nnz), at), (size, size))

    @cached_property
    def graph(self) -> Graph:
        """The columns as states and the rows as their choices, with a last state for the exits."""
        rows = sparse.hstack([(-self.matrix).maximum(0), self.exits[:, None]], "csr")
        edges = np.searchsorted(self.owner, np.arange(rows.shape[1] + 1))
        return Graph.of(edges[:-1], edges[1:], np.arange(len(self.owner)), rows)

    @cached_property
    def closed_class(self) -> Ints:
        """Per column, the number of its class if no choice leaves that, or else -1."""
        return closed_classes(self.adjacency)

    def gains(self) -> tuple[Sparse, Ints]:
        """Return which long-run gain each column has, and the rows outside the closed classes.

        States that can all reach each other, and no others, share one gain. Saying so makes the
        program many times easier, and in the usual case turns it into the textbook one.
        """
        size, leaks = len(self.closed_class), self.closed_class < 0
        label = np.where(leaks, size + np.arange(size), self.closed_class)
        distinct, gain = np.unique(label, return_inverse=True)
        gains = sparse.csr_array((np.ones(size), (np.arange(size), gain)), (size, len(distinct)))
        return gains, np.flatnonzero(leaks[self.owner])


def closed_classes(adjacency: Sparse) -> Ints:
    """Return, per node, the number of its strongly connected component if closed, or else -1."""
    from scipy.sparse.csgraph import connected_components

    _, part = connected_components(adjacency, connection="strong")
    source, target = (part[ends] for ends in adjacency.tocoo().coords)
    return np.where(np.isin(part, source[source != target]), -1, part)


def flow_balance(problem: Problem) -> FlowBalance:
    """Return the matrix of a problem that has no horizon."""
    process, system = problem.process, system_of(problem.process, problem.criterion)
    choices = (finite_choices(system) or system.graph.choices()).number
    states, own = np.unique(process.state_of[choices], return_inverse=True)
    factor, stopping, cost_factor = (
        np.broadcast_to(each, process.n_choices)[choices]
        for each in discounting(process, problem.criterion)
    )
    rows, post = process.transitions[:, states], process.post[choices]
    uses, length = np.bincount(post, minlength=rows.shape[0]), np.diff(rows.indptr)
    is_shared = uses * length > 2 * (uses + length)
    shared = np.flatnonzero(is_shared)
    own_column = sparse.eye_array(len(is_shared), format="csr")[:, shared]
    spelled_out = sparse.diags_array(np.where(is_shared, 0.0, 1.0)) @ rows
    ahead = sparse.diags_array(factor) @ sparse.hstack([spelled_out, own_column], "csr")[post]
    definitions = sparse.hstack([-rows[shared], sparse.eye_array(len(shared))])
    at = (np.arange(len(choices)), own)
    to_goal = process.transitions @ ~np.isin(np.arange(process.n_states), states)
    ending = stopping + factor * np.where(is_shared, 0.0, to_goal)[post]
    # Subtracting the probability of staying from 1 would lose the digits of a rare exit.
    ahead = ahead.tocoo()
    ahead.data[ahead.col == own[ahead.row]] = 0.0
    here = sparse.csr_array((ending + ahead.sum(axis=1), at), ahead.shape)
    matrix = sparse.vstack([here - ahead, definitions], "csr")
    matrix.eliminate_zeros()
    duration = process.durations[choices]
    owner = np.append(own, len(states) + np.arange(len(shared)))
    time = sparse.csr_array((duration, at), matrix.shape)
    exits = np.append(ending, to_goal[shared])
    return FlowBalance(choices, states, matrix, owner, time, cost_factor, exits)


class SlowProgramWarning(UserWarning):
    """Given before a linear program is started that may not finish."""


def warn_if_slow(balance: FlowBalance) -> tuple[str, ...]:
    """Warn at once if the simplex method may not finish, and return that for the result."""
    rows = balance.matrix.shape[1]
    if rows > MAX_QUICK_ROWS:
        why = f"has {rows:,} rows"
    elif rows**3 > MAX_QUICK_WORK and factorising_work(balance) > MAX_QUICK_WORK:
        why = f"has {rows:,} rows and bases that fill in when they are factorised"
    else:
        return ()
    text = (
        f"The linear program {why}. One like that can take many minutes, or never finish. "
        "The solver auto (--solver auto) proves the same optimum far sooner."
    )
    warnings.warn(text, SlowProgramWarning, stacklevel=2)
    return (text,)


def factorising_work(balance: FlowBalance) -> float:
    """Return an estimate of the operations in factorising a basis.

    It is the sum of the squared widths of the envelope in reverse Cuthill-McKee order (George and
    Liu, 1981). Hubs can be eliminated last, and only the cycles that are left without them fill in.
    """
    from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

    degree = np.diff((balance.adjacency + balance.adjacency.T).tocsr().indptr)
    plain = np.flatnonzero(degree <= HUB_DEGREE * degree.mean())
    graph = balance.adjacency[plain][:, plain].tocoo()
    _, part = connected_components(graph, connection="strong")
    inside = part[graph.row] == part[graph.col]
    source, target = graph.row[inside], graph.col[inside]
    cycles = sparse.csr_array((np.ones(len(source)), (source, target)), graph.shape)
    place = np.argsort(reverse_cuthill_mckee(cycles))
    width = np.zeros(len(plain))
    source, target = place[source], place[target]
    np.maximum.at(width, np.maximum(source, target), abs(source - target))
    return float(width @ width) + float(len(degree) - len(plain)) ** 3
