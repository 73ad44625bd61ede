"""The one matrix from which the linear program is made.

It has a row for each choice: 1 at the choice's state, less the discounted chance of each next
state. Read by rows it is Bellman's inequalities; read by columns, the conservation of flow.
A post-decision state that many choices share gets a row and a column of its own, so that its
probabilities appear once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.core.problem import Problem
from mdp_maint.solvers.discounting import discounting
from mdp_maint.solvers.solve import usable_choices


@dataclass(frozen=True, eq=False)
class Balance:
    choices: Ints
    """Of the first rows. Left out are those of goal states, and those that forfeit the goal."""
    states: Ints
    """Of the first columns."""
    matrix: Sparse
    owner: Ints
    """Per row, the column of the state or post-decision state that it leaves."""
    time: Sparse
    """Shaped like ``matrix``: each choice's duration, at its state."""
    paid: Floats
    """Per row of a choice, the share of its cost that discounting within the step leaves."""
    exits: Bools
    """Per row, whether some of its flow ends, at a goal or by the discount."""

    @property
    def n_shared(self) -> int:
        return int(self.matrix.shape[0] - len(self.choices))

    @cached_property
    def graph(self) -> Sparse:
        """Columns by columns: which can follow which."""
        entries, size = self.matrix.tocoo(), self.matrix.shape[1]
        at = self.owner[entries.row].astype(np.int32), entries.col.astype(np.int32)
        return sparse.csr_array((np.ones(entries.nnz), at), (size, size))

    @cached_property
    def closed_class(self) -> Ints:
        """Per column, the number of its class if no choice leaves that, or else -1."""
        from scipy.sparse.csgraph import connected_components

        _, part = connected_components(self.graph, connection="strong")
        source, target = (part[ends] for ends in self.graph.tocoo().coords)
        return np.where(np.isin(part, source[source != target]), -1, part)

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


def balance_of(problem: Problem) -> Balance:
    """Return the matrix of a problem that has no horizon."""
    process = problem.process
    choices = np.flatnonzero(usable_choices(problem))
    states, own = np.unique(process.state_of[choices], return_inverse=True)
    factor, loss, paid = (
        np.broadcast_to(each, process.n_choices)[choices]
        for each in discounting(process, problem.criterion)
    )
    rows, post = process.transitions[:, states], process.post[choices]
    uses, length = np.bincount(post, minlength=rows.shape[0]), np.diff(rows.indptr)
    is_shared = uses * length > 2 * (uses + length)
    shared = np.flatnonzero(is_shared)
    own_column = sparse.eye_array(len(is_shared), format="csr")[:, shared]
    spelled_out = sparse.diags_array(1.0 * ~is_shared) @ rows
    ahead = sparse.diags_array(factor) @ sparse.hstack([spelled_out, own_column], "csr")[post]
    definitions = sparse.hstack([-rows[shared], sparse.eye_array(len(shared))])
    at = (np.arange(len(choices)), own)
    to_goal = process.transitions @ ~np.isin(np.arange(process.n_states), states)
    ending = loss + factor * np.where(is_shared, 0.0, to_goal)[post]
    # Subtracting the chance of staying from 1 would lose the digits of a small chance of leaving.
    ahead = ahead.tocoo()
    ahead.data[ahead.col == own[ahead.row]] = 0.0
    here = sparse.csr_array((ending + ahead.sum(axis=1), at), ahead.shape)
    matrix = sparse.vstack([here - ahead, definitions], "csr")
    matrix.eliminate_zeros()
    duration = np.ones(len(choices)) if process.duration is None else process.duration[choices]
    owner = np.append(own, len(states) + np.arange(len(shared)))
    time = sparse.csr_array((duration, at), matrix.shape)
    exits = np.append(ending, to_goal[shared]) > 0
    return Balance(choices, states, matrix, owner, time, paid, exits)
