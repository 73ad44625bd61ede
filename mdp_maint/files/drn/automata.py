"""Markov automata: a state either waits an exponential time, or offers actions that take none."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.building.naming import states_with
from mdp_maint.core.process import DecisionProcess


def durations(exit_rates: Floats, first_choice: Ints) -> Floats:
    """Return each choice's mean duration. As in Storm, an exit rate is the first choice's."""
    markovian, duration = exit_rates > 0, np.zeros(first_choice[-1])
    duration[first_choice[:-1][markovian]] = 1 / exit_rates[markovian]
    return duration


def with_maximal_progress(process: DecisionProcess) -> DecisionProcess:
    """Drop the wait of each state that also offers actions: one of those is taken at once."""
    several = np.diff(process.first_choice) > 1
    kept = np.flatnonzero(process.instantaneous | ~several[process.state_of])
    if len(kept) == process.n_choices:
        return process
    assert process.duration is not None
    rows, post = np.unique(process.post[kept], return_inverse=True)
    return replace(
        process,
        first_choice=np.searchsorted(kept, process.first_choice),
        action=process.action[kept],
        cost=process.cost[kept],
        post=post.astype(np.int32),
        transitions=process.transitions[rows],
        duration=process.duration[kept],
        secondary_costs={name: each[kept] for name, each in process.secondary_costs.items()},
    )


def as_automaton(process: DecisionProcess) -> DecisionProcess:
    """Give each timed choice that has rivals a state of its own, which it enters at once."""
    several = np.diff(process.first_choice) > 1
    moved = np.flatnonzero(~process.instantaneous & several[process.state_of])
    if not len(moved):
        return process
    added = np.arange(len(moved))
    post = np.append(process.post, process.post[moved])
    post[moved] = process.transitions.shape[0] + added

    def deferred(amounts: Floats) -> Floats:
        longer = np.append(amounts, amounts[moved])
        longer[moved] = 0.0
        return longer

    rows = sparse.block_diag([process.transitions, sparse.eye_array(len(moved))], "csr")
    return replace(
        process,
        first_choice=np.append(process.first_choice, process.n_choices + 1 + added),
        action=np.append(process.action, process.action[moved]),
        cost=deferred(process.cost),
        post=post,
        transitions=sparse.csr_array(rows),
        states=states_with(process, map(process.choice_name, moved.tolist())),
        duration=deferred(process.durations),
        secondary_costs={name: deferred(each) for name, each in process.secondary_costs.items()},
    )
