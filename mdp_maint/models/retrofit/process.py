"""The years to the deadline as a decision process, with yearly limits on expected work.

A state is a year and the state of a unit that is not yet equipped. A job, or wearing out, ends the
story: what an equipped unit costs for ever after is known in closed form. The first step deals a
unit from the fleet, and costs are scaled by the fleet's size and discounted to year 0, so that the
value of the start is the fleet's total cost.
"""

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled, Sparse
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Problem, SideConstraints, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.models.retrofit.task import JOBS, RETROFIT, Task

ACTIONS = ("wait", *JOBS)
WAIT = 0
BOOKKEEPING = ("(whole fleet)", "(equipped)")
"""The first state and the last."""


def problem_of(task: Task) -> Problem:
    process = decision_process(task)
    goal = np.arange(process.n_states) == process.n_states - 1
    return Problem(process, Total(goal), _limits(task, process))


def decision_process(task: Task, *, binding: bool = True) -> DecisionProcess:
    """Build the process. Unless the deadline is ``binding``, a unit may wait in its last year."""
    years, size = task.deadline, len(task.ageing)
    offered = np.ones((years, size, len(ACTIONS)), bool)
    offered[-1, :, WAIT] = not binding
    year, state, action = np.nonzero(offered)
    to_goal = 1 + (years - 1) * size
    post = np.where((action == WAIT) & (year < years - 1), 1 + year * size + state, to_goal)
    cost = task.size * task.discount**year * _unit_costs(task)[year, state, action]
    return DecisionProcess(
        first_choice=np.cumsum([0, 1, *offered.sum(axis=2).ravel().tolist(), 1]),
        action=np.pad(action, 1),
        cost=np.concatenate([[task.worn_out * task.values.new], cost, [0.0]]),
        post=np.concatenate([[0], post, [to_goal]]),
        transitions=_transitions(task),
        action_names=ACTIONS,
        states=_state_columns(task),
    )


def in_service(process: DecisionProcess) -> Bools:
    return np.pad(np.ones(process.n_states - len(BOOKKEEPING), bool), 1)


def shares_of(task: Task, policy: Policy) -> Floats:
    """Return a policy by job, year and state."""
    process = policy.process
    shares = np.zeros((len(ACTIONS), process.n_states))
    shares[process.action, process.state_of] = policy.choice_weights()
    return shares[1:, 1:-1].reshape(len(JOBS), task.deadline, -1)


def policy_of(task: Task, shares: Floats) -> Policy:
    """Return shares by job, year and state as a policy, whether or not it meets the deadline."""
    process = decision_process(task, binding=False)
    by_state = np.vstack([1 - shares.sum(axis=0).ravel(), shares.reshape(len(JOBS), -1)]).T
    weights = np.pad(by_state.ravel(), 1, constant_values=1)
    choice = process.first_choice[:-1] + np.pad(by_state.argmax(axis=1), 1)
    randomised = ((weights > 0) & (weights < 1)).any()
    return Policy(process, choice, weights if randomised else None, in_service(process))


def _unit_costs(task: Task) -> Floats:
    """By year, state and action: one unit's cost until its next decision, or for ever if none."""
    values = task.values
    costs = np.empty((task.deadline, len(task.ageing), len(ACTIONS)))
    costs[..., WAIT] = task.prices.operating + task.discount * task.ageing.retire * values.new
    costs[-1, :, WAIT] = values.left_alone
    costs[..., ACTIONS.index("retrofit")] = values.retrofitted
    costs[..., ACTIONS.index("replace")] = values.new
    return costs


def _transitions(task: Task) -> Sparse:
    """Rows: dealing a unit; waiting, by year and state; going to the goal."""
    ageing, years = task.ageing, task.deadline
    dealt = sparse.csr_array(np.pad(task.units, (0, (years - 1) * len(ageing)))[None] / task.size)
    waits = sparse.kron(sparse.eye_array(years, k=1), ageing.survive, format="csr")
    within = sparse.vstack([dealt, waits[: (years - 1) * len(ageing) + 1]])
    ending = np.concatenate([[task.worn_out / task.size], np.tile(ageing.retire, years - 1), [1]])
    to_start = sparse.csr_array((len(ending), 1))
    rows = sparse.hstack([to_start, within, sparse.csr_array(ending[:, None])], format="csr")
    rows.eliminate_zeros()
    return rows


def _state_columns(task: Task) -> dict[str, Ints | Labelled]:
    years = np.repeat(np.arange(task.deadline), len(task.ageing))
    columns: dict[str, Ints | Labelled] = {"year": np.concatenate([[-1], years, [task.deadline]])}
    for name, column in task.ageing.columns().items():
        if isinstance(column, Labelled):
            codes = np.tile(column.codes + len(BOOKKEEPING), task.deadline)
            labels = BOOKKEEPING + column.labels[:-1]
            columns[name] = Labelled(np.concatenate([[0], codes, [1]]), labels)
        else:
            columns[name] = np.pad(np.tile(column, task.deadline), 1)
    return columns


def _limits(task: Task, process: DecisionProcess) -> SideConstraints | None:
    choice = np.flatnonzero(process.action != WAIT)
    job = process.action[choice] - 1
    year, state = np.divmod(process.state_of[choice] - 1, len(task.ageing))
    families = [
        ("capacity", task.capacity, job == RETROFIT),
        ("budget", task.budget, task.outlay[job, state]),
    ]
    families = [family for family in families if np.isfinite(family[1][0])]
    if not families:
        return None
    shape = (task.deadline, process.n_choices)
    blocks = [sparse.csr_array((task.size * use, (year, choice)), shape) for *_, use in families]
    usage = sparse.vstack(blocks, format="csr")
    usage.eliminate_zeros()
    return SideConstraints(
        tuple(f"{key} in year {each}" for key, *_ in families for each in range(task.deadline)),
        usage,
        np.concatenate([limit[: task.deadline] for _, limit, _ in families]),
    )
