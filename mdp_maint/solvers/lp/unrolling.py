"""A finite horizon as a total cost, by putting the step into the state."""

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Labelled
from mdp_maint.core.problem import FiniteHorizon, Problem, SideConstraints, Total
from mdp_maint.core.process import DecisionProcess


def unrolled(problem: Problem) -> Problem:
    """Return the problem itself, or one with a copy of each state and choice for each step.

    The copies are in order of step. In a last layer each state pays its terminal cost and moves
    to a single goal.
    """
    process, criterion, limits = problem.process, problem.criterion, problem.constraints
    if not isinstance(criterion, FiniteHorizon):
        return problem
    steps, n, n_rows = criterion.horizon, process.n_states, process.transitions.shape[0]
    size = (steps + 1) * n + 1

    def layers(per_choice: Floats, last: Floats | float = 0.0) -> Floats:
        return np.concatenate([np.tile(per_choice, steps), np.broadcast_to(last, n), [0]])

    onward = sparse.kron(sparse.eye_array(steps, steps + 1, k=1), process.transitions, "csr")
    post = (np.arange(steps)[:, None] * n_rows + process.post).ravel()
    counts = np.append(np.tile(np.diff(process.first_choice), steps), np.ones(n + 1, int))
    ending = "end"
    while ending in process.action_names:
        ending += "_"
    states = np.append(np.tile(np.arange(n), steps + 1), process.start)
    whole = DecisionProcess(
        first_choice=np.append(0, np.cumsum(counts)),
        action=np.append(np.tile(process.action, steps), np.full(n + 1, len(process.action_names))),
        cost=layers(process.cost, 0.0 if criterion.terminal is None else criterion.terminal),
        post=np.append(post, np.full(n + 1, steps * n_rows)),
        transitions=sparse.csr_array(sparse.block_diag([onward, sparse.eye_array(1)], "csr")),
        action_names=(*process.action_names, ending),
        states={"step": np.arange(size) // n}
        | {
            name: Labelled(cells.codes[states], cells.labels)
            if isinstance(cells, Labelled)
            else cells[states]
            for name, cells in (process.states or {"state": np.arange(n)}).items()
        },
        duration=None if process.duration is None else layers(process.duration),
        continuous=process.continuous,
        maximise=process.maximise,
        start=process.start,
        secondary_costs={name: layers(cost) for name, cost in process.secondary_costs.items()},
    )
    if limits is not None:
        unused = sparse.csr_array((len(limits.names), n + 1))
        usage = sparse.hstack([limits.usage] * steps + [unused], "csr")
        limits = SideConstraints(limits.names, usage, limits.at_most)
    return Problem(whole, Total(np.arange(size) == size - 1, criterion.discount), limits)
