"""The years to the deadline as a constrained MDP, with yearly limits on expected work.

A state is a year and the state of a unit that is not yet equipped. A job, or wearing out, leads to
the absorbing goal: what an equipped unit costs for ever after is known in closed form. The first
step samples a unit from the fleet. Costs are scaled by the fleet's size and discounted to year 0,
so that the value of the start state is the fleet's total cost. The process is acyclic: without
limits it is a finite-horizon problem, which backward induction solves.
"""

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled, Sparse
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Problem, SideConstraints, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.models.retrofit.formulation.instance import JOBS, RETROFIT, RetrofitInstance

ACTIONS = ("wait", *JOBS)
WAIT = 0
ARTIFICIAL_STATES = ("(whole fleet)", "(equipped)")
"""The names of the start state and of the goal."""


def problem_of(instance: RetrofitInstance) -> Problem:
    """Return the problem of least total cost to the goal, within the capacity and the budget."""
    process = decision_process(instance)
    goal = np.arange(process.n_states) == process.n_states - 1
    return Problem(process, Total(goal), _yearly_limits(instance, process))


def decision_process(instance: RetrofitInstance, *, allow_late: bool = False) -> DecisionProcess:
    """Build the process. With ``allow_late``, a unit may wait in the last year too."""
    years, size = instance.deadline, len(instance.ageing)
    offered = np.ones((years, size, len(ACTIONS)), bool)
    offered[-1, :, WAIT] = allow_late
    year, state, action = np.nonzero(offered)
    to_goal = 1 + (years - 1) * size
    post = np.where((action == WAIT) & (year < years - 1), 1 + year * size + state, to_goal)
    scale = instance.fleet_size * instance.discount**year
    cost = scale * _unit_costs(instance)[year, state, action]
    return DecisionProcess(
        first_choice=np.cumsum([0, 1, *offered.sum(axis=2).ravel().tolist(), 1]),
        action=np.pad(action, 1),
        cost=np.concatenate([[instance.worn_out * instance.values.new], cost, [0.0]]),
        post=np.concatenate([[0], post, [to_goal]]),
        transitions=_transitions(instance),
        action_names=ACTIONS,
        states=_state_columns(instance),
    )


def in_service(process: DecisionProcess) -> Bools:
    """Mark the states of a real unit: all but the start and the goal."""
    return np.pad(np.ones(process.n_states - len(ARTIFICIAL_STATES), bool), 1)


def job_probabilities(instance: RetrofitInstance, policy: Policy) -> Floats:
    """Return a policy as the probability of each job, by job, year and state."""
    process = policy.process
    probabilities = np.zeros((len(ACTIONS), process.n_states))
    probabilities[process.action, process.state_of] = policy.choice_weights()
    return probabilities[1:, 1:-1].reshape(len(JOBS), instance.deadline, -1)


def with_waiting(probabilities: Floats) -> Floats:
    """Turn probabilities by job into those by action, of which waiting is the first."""
    return np.concatenate([1 - probabilities.sum(axis=0, keepdims=True), probabilities])


def policy_of(instance: RetrofitInstance, probabilities: Floats) -> Policy:
    """Return the policy with these job probabilities, whether or not it meets the deadline."""
    process = decision_process(instance, allow_late=True)
    by_state = with_waiting(probabilities).reshape(len(ACTIONS), -1).T
    weights = np.pad(by_state.ravel(), 1, constant_values=1)
    choice = process.first_choice[:-1] + np.pad(by_state.argmax(axis=1), 1)
    randomised = ((weights > 0) & (weights < 1)).any()
    return Policy(process, choice, weights if randomised else None, in_service(process))


def _unit_costs(instance: RetrofitInstance) -> Floats:
    """By year, state and action: one unit's cost until its next decision, or for ever if none."""
    values = instance.values
    costs = np.empty((instance.deadline, len(instance.ageing), len(ACTIONS)))
    renewal = instance.discount * instance.ageing.wear_out * values.new
    costs[..., WAIT] = instance.costs.operating + renewal
    costs[-1, :, WAIT] = values.left_alone
    costs[..., ACTIONS.index("retrofit")] = values.retrofitted
    costs[..., ACTIONS.index("replace")] = values.new
    return costs


def _transitions(instance: RetrofitInstance) -> Sparse:
    """Return the rows of the start, of waiting by year and state, and of going to the goal."""
    ageing, years = instance.ageing, instance.deadline
    later = (years - 1) * len(ageing)
    initial = sparse.csr_array(np.pad(instance.units, (0, later))[None] / instance.fleet_size)
    waits = sparse.kron(sparse.eye_array(years, k=1), ageing.survival, format="csr")
    within = sparse.vstack([initial, waits[: later + 1]])
    worn_out = instance.worn_out / instance.fleet_size
    ending = np.concatenate([[worn_out], np.tile(ageing.wear_out, years - 1), [1]])
    to_start = sparse.csr_array((len(ending), 1))
    rows = sparse.hstack([to_start, within, sparse.csr_array(ending[:, None])], format="csr")
    rows.eliminate_zeros()
    return rows


def _state_columns(instance: RetrofitInstance) -> dict[str, Ints | Labelled]:
    years = np.repeat(np.arange(instance.deadline), len(instance.ageing))
    year = np.concatenate([[-1], years, [instance.deadline]])
    columns: dict[str, Ints | Labelled] = {"year": year}
    for name, column in instance.ageing.coded_columns().items():
        if isinstance(column, Labelled):
            codes = np.tile(column.codes + len(ARTIFICIAL_STATES), instance.deadline)
            labels = ARTIFICIAL_STATES + column.labels[:-1]
            columns[name] = Labelled(np.concatenate([[0], codes, [1]]), labels)
        else:
            columns[name] = np.pad(np.tile(column, instance.deadline), 1)
    return columns


def _yearly_limits(instance: RetrofitInstance, process: DecisionProcess) -> SideConstraints | None:
    choice = np.flatnonzero(process.action != WAIT)
    job = process.action[choice] - 1
    year, state = np.divmod(process.state_of[choice] - 1, len(instance.ageing))
    families = [
        ("capacity", instance.capacity, job == RETROFIT),
        ("budget", instance.budget, instance.outlay[job, state]),
    ]
    families = [(key, limit, use) for key, limit, use in families if np.isfinite(limit[0])]
    if not families:
        return None
    shape, size = (instance.deadline, process.n_choices), instance.fleet_size
    blocks = [sparse.csr_array((size * use, (year, choice)), shape) for *_, use in families]
    usage = sparse.vstack(blocks, format="csr")
    usage.eliminate_zeros()
    return SideConstraints(
        tuple(f"{key} in year {each}" for key, *_ in families for each in range(instance.deadline)),
        usage,
        np.concatenate([limit[: instance.deadline] for _, limit, _ in families]),
    )
