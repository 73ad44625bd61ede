"""The one matrix from which both forms of the linear program are made.

It has a row for each choice: 1 at the choice's state, less the discounted chance of each next
state. Read by rows it is Bellman's inequalities; read by columns, the conservation of flow.
A post-decision state that many choices share gets a row and a column of its own, so that its
probabilities appear once.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Sparse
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

    @property
    def n_shared(self) -> int:
        return int(self.matrix.shape[0] - len(self.choices))

    def gains(self) -> tuple[Sparse, Ints]:
        """Return which long-run gain each column has, and the rows outside the closed classes.

        States that can all reach each other, and no others, share one gain. Saying so makes the
        program many times easier, and in the usual case turns it into the textbook one.
        """
        from scipy.sparse.csgraph import connected_components

        entries, size = self.matrix.tocoo(), self.matrix.shape[1]
        source, target = self.owner[entries.row], entries.col
        graph = sparse.csr_array((np.ones(len(source)), (source, target)), (size, size))
        count, part = connected_components(graph, connection="strong")
        leaks = np.isin(part, part[source[part[source] != part[target]]])
        gain = np.unique(np.where(leaks, count + np.arange(size), part), return_inverse=True)[1]
        gains = sparse.csr_array((np.ones(size), (np.arange(size), gain)))
        return gains, np.flatnonzero(leaks[self.owner])


def balance_of(problem: Problem) -> Balance:
    """Return the matrix of a problem that has no horizon."""
    process = problem.process
    choices = np.flatnonzero(usable_choices(problem))
    states, own = np.unique(process.state_of[choices], return_inverse=True)
    factor, _, paid = (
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
    here = sparse.csr_array((np.ones(len(choices)), at), ahead.shape)
    matrix = sparse.vstack([here - ahead, definitions], "csr")
    matrix.eliminate_zeros()
    duration = np.ones(len(choices)) if process.duration is None else process.duration[choices]
    owner = np.append(own, len(states) + np.arange(len(shared)))
    time = sparse.csr_array((duration, at), matrix.shape)
    return Balance(choices, states, matrix, owner, time, paid)
