"""The 2^n-state process. With a crew for every element it is Mooren's Markov chain.

A state is the set of failed elements, one bit each, and an action is the set under repair. No crew
idles while something waits: one more working element never harms the mission, and a crew can be
called away at any time. The cost is the time for which the mission is not live.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled
from mdp_maint.core.policy import Policy
from mdp_maint.core.process import DecisionProcess
from mdp_maint.models.network.liveness import in_states
from mdp_maint.models.network.network import Network

NONE = "(nothing)"
JOINT = " + "


@dataclass(frozen=True, eq=False)
class Repairs:
    """The decision process, with the meaning of its states and choices."""

    network: Network
    crews: int
    process: DecisionProcess
    jobs: Ints
    """Per choice, the elements under repair, as bits."""
    live: Bools
    """Components by states."""
    mission: Bools

    def by_priority(self, order: Sequence[int] | Ints) -> Policy:
        """Return the policy that repairs the failed elements that come first in ``order``."""
        states = np.arange(self.process.n_states)
        jobs = np.zeros_like(states)
        for bit in np.searchsorted(self.network.failing, order):
            jobs |= (states & (1 << bit)) * (np.bitwise_count(jobs) < self.crews)
        return Policy(self.process, np.flatnonzero(self.jobs == jobs[self.process.state_of]))


def bits(sets: Ints, count: int) -> Bools:
    """Return a row of flags for each set."""
    packed = sets.astype("<u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(packed, axis=1, count=count, bitorder="little").view(bool)


def build(network: Network, crews: int) -> Repairs:
    failing = network.failing
    count = len(failing)
    states = np.arange(1 << count, dtype=np.int32)
    failed = dict(zip(failing.tolist(), bits(states, count).T, strict=True))
    live, mission = in_states(network, failed, len(states))
    state, jobs = _choices(states, count, crews)
    transitions, duration = _moves(network, state, jobs)
    labels = _labels([network.names[element] for element in failing])
    actions, action = np.unique(jobs, return_inverse=True)
    process = DecisionProcess(
        first_choice=np.searchsorted(state, np.arange(len(states) + 1)),
        action=action.astype(np.int32),
        cost=duration * ~mission[state],
        post=np.arange(len(state), dtype=np.int32),
        transitions=transitions,
        action_names=tuple(labels[each] for each in actions),
        states={"failed": Labelled(states, labels)},
        duration=duration,
        continuous=True,
    )
    return Repairs(network, crews, process, jobs, live, mission)


def _choices(states: Ints, count: int, crews: int) -> tuple[Ints, Ints]:
    size = np.bitwise_count(states)
    crowded = states[size > crews]
    state, jobs = [states[size <= crews]], [states[size <= crews]]
    for chosen in combinations(range(count), crews) if len(crowded) else ():
        mask = sum(1 << bit for bit in chosen)
        state.append(crowded[crowded & mask == mask])
        jobs.append(np.full(len(state[-1]), mask, np.int32))
    order = np.argsort(np.concatenate(state), kind="stable")
    return np.concatenate(state)[order], np.concatenate(jobs)[order]


def _moves(network: Network, state: Ints, jobs: Ints) -> tuple[sparse.csr_array, Floats]:
    """Return where each choice leads, and how long it lasts on average."""
    count = len(network.failing)
    if not count:
        return sparse.csr_array(np.ones((1, 1))), np.ones(1)
    # Repairs from the highest bit down, then failures upwards: the columns come out sorted.
    possible = np.hstack([bits(jobs, count)[:, ::-1], bits(~state, count)])
    move = np.broadcast_to(np.arange(2 * count, dtype=np.int8), possible.shape)[possible]
    flips = 1 << np.arange(count, dtype=np.int32)
    rates = network.repair_rate[network.failing][::-1], network.failure_rate[network.failing]
    moves = possible.sum(axis=1)
    first = np.append(0, np.cumsum(moves)).astype(np.int32)
    chance = np.concatenate(rates)[move]
    duration = 1 / np.add.reduceat(chance, first[:-1])
    chance *= np.repeat(duration, moves)
    target = np.repeat(state, moves) ^ np.append(flips[::-1], flips)[move]
    return sparse.csr_array((chance, target, first), shape=(len(state), 1 << count)), duration


def _labels(names: Sequence[str]) -> tuple[str, ...]:
    labels = [NONE]
    for name in names:
        word = repr(name) if "+" in name or name == NONE else name
        labels += [word, *(label + JOINT + word for label in labels[1:])]
    return tuple(labels)
