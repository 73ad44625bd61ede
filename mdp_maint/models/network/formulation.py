"""A model as mathematics: BDDs for availability, an MDP for crews, and a program for design."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled, offsets
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.process import DecisionProcess
from mdp_maint.models.network.algorithms.bdd import BddLimitError
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.schema.building import network_of
from mdp_maint.models.network.schema.checks import check_markov_chain
from mdp_maint.models.network.schema.network import Network, structure_function
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

if TYPE_CHECKING:
    from mdp_maint.models.network.algorithms.compilation import NetworkBdds

EMPTY_SET_LABEL = "(nothing)"


@dataclass(frozen=True, eq=False)
class CompiledModel:
    """A model with its network, its BDDs, and the clock that started when they were asked for."""

    model: NetworkModel
    network: Network
    bdds: "NetworkBdds"
    clock: Clock


def compile_model(model: NetworkModel, profile: Profile) -> CompiledModel:
    """Build the network and the BDD of its mission, or raise `BddLimitError`."""
    # OxiDD is slow to import: `validate` does without it, and here no time limit runs yet.
    from mdp_maint.models.network.algorithms.compilation import compile_bdds

    clock, network = Clock(profile), network_of(model)
    # Crews mean a small network, whose time is better spent on the solver's own bounds.
    timer = Clock(Profile()) if network.is_short_of(model.crews) else clock
    return CompiledModel(model, network, compile_bdds(network, model.limits, timer), clock)


def compile_or_refuse(model: NetworkModel, profile: Profile, command: str) -> CompiledModel:
    """Compile for a command that has no use for mere bounds, so that a limit is an `InputError`."""
    try:
        return compile_model(model, profile)
    except BddLimitError as error:
        problem = f"the network is too tangled to solve exactly {error}"
        raise InputError(command, problem, "raise the limit, or merge components") from None


@dataclass(frozen=True, eq=False)
class RepairProcess:
    """The continuous-time MDP of the crews. With one for each element it is Mooren's Markov chain.

    A state is the set of failed elements, one bit each, and an action is the set under repair. No
    crew idles while something waits: one more working element never harms the mission, and a crew
    can be called away at any time. The cost is the time for which the mission is not live.
    """

    network: Network
    crews: int
    process: DecisionProcess
    jobs: Ints
    """Per choice, the elements under repair, as bits."""
    live: Bools
    """Components by states."""
    mission_live: Bools
    """Per state."""

    def priority_policy(self, order: Sequence[int] | Ints) -> Policy:
        """Return the policy that repairs the failed elements that come first in ``order``."""
        states = np.arange(self.process.n_states)
        jobs = np.zeros_like(states)
        for bit in np.searchsorted(self.network.failing, order):
            jobs |= np.where(np.bitwise_count(jobs) < self.crews, states & (1 << bit), 0)
        return Policy(self.process, np.flatnonzero(self.jobs == jobs[self.process.state_of]))


def problem_of(model: NetworkModel) -> Problem:
    """Return the repair process, or without crews the Markov chain. Its cost is downtime."""
    network = network_of(model)
    if len(network.candidates):
        problem = "a design is a program, not a decision process"
        raise InputError("export", problem, "write it to a .lp or .mps file")
    if not network.is_short_of(model.crews):
        check_markov_chain(model, network, "export")
    return Problem(repair_process(network, model.crews or len(network.failing)).process, Average())


def repair_process(network: Network, crews: int) -> RepairProcess:
    """Build the process over all 2^n sets of failed elements."""
    count = len(network.failing)
    states = np.arange(1 << count, dtype=np.int32)
    live, mission_live = structure_function(network, failed_by_state(network), len(states))
    state, jobs = _choices(states, count, crews)
    transitions, duration = _transitions(network, state, jobs)
    labels = _set_labels(network.names_of(network.failing))
    actions, action = np.unique(jobs, return_inverse=True)
    process = DecisionProcess(
        first_choice=np.searchsorted(state, np.arange(len(states) + 1)),
        action=action.astype(np.int32),
        cost=np.where(mission_live[state], 0.0, duration),
        post=np.arange(len(state), dtype=np.int32),
        transitions=transitions,
        action_names=tuple(labels[each] for each in actions),
        states={"failed": Labelled(states, labels)},
        duration=duration,
        continuous=True,
    )
    return RepairProcess(network, crews, process, jobs, live, mission_live)


def failed_by_state(network: Network) -> dict[int, Bools]:
    """Return, for each element that fails, in which of the 2^n states it is down."""
    failing = network.failing.tolist()
    flags = unpack_sets(np.arange(1 << len(failing)), len(failing))
    return dict(zip(failing, flags.T, strict=True))


def unpack_sets(sets: Ints, count: int) -> Bools:
    """Return a row of ``count`` flags for each set that is given as bits."""
    packed = sets.astype("<u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(packed, axis=1, count=count, bitorder="little").view(bool)


def _choices(states: Ints, count: int, crews: int) -> tuple[Ints, Ints]:
    """Return the state and the set under repair of each choice, in order of state."""
    size = np.bitwise_count(states)
    queueing = states[size > crews]
    state, jobs = [states[size <= crews]], [states[size <= crews]]
    for chosen in combinations(range(count), crews) if len(queueing) else ():
        mask = sum(1 << bit for bit in chosen)
        state.append(queueing[queueing & mask == mask])
        jobs.append(np.full(len(state[-1]), mask, np.int32))
    order = np.argsort(np.concatenate(state), kind="stable")
    return np.concatenate(state)[order], np.concatenate(jobs)[order]


def _transitions(network: Network, state: Ints, jobs: Ints) -> tuple[sparse.csr_array, Floats]:
    """Return each choice's transition probabilities, and its mean sojourn time."""
    count = len(network.failing)
    if not count:
        return sparse.csr_array(np.ones((1, 1))), np.ones(1)
    # Repairs from the highest bit down, then failures upwards: the columns come out sorted.
    possible = np.hstack([unpack_sets(jobs, count)[:, ::-1], unpack_sets(~state, count)])
    event = np.broadcast_to(np.arange(2 * count, dtype=np.int8), possible.shape)[possible]
    flips = 1 << np.arange(count, dtype=np.int32)
    rates = network.repair_rate[network.failing][::-1], network.failure_rate[network.failing]
    n_events = possible.sum(axis=1)
    first = offsets(n_events).astype(np.int32)
    probability = np.concatenate(rates)[event]
    duration = 1 / np.add.reduceat(probability, first[:-1])
    probability *= np.repeat(duration, n_events)
    target = np.repeat(state, n_events) ^ np.append(flips[::-1], flips)[event]
    return sparse.csr_array((probability, target, first), (len(state), 1 << count)), duration


def _set_labels(names: Sequence[str]) -> tuple[str, ...]:
    labels = [EMPTY_SET_LABEL]
    for name in names:
        word = repr(name) if "+" in name or name == EMPTY_SET_LABEL else name
        labels += [word, *(f"{label} + {word}" for label in labels[1:])]
    return tuple(labels)


def program_of(model: NetworkModel) -> Any:
    """Return a design problem as a mixed-integer program, and ``None`` for any other model.

    It is there for other tools and for further constraints. ``lost[level, node]`` is at least the
    unavailability from a node of the BDD. That is never lower with an element failed than with it
    working, so two inequalities make a candidate's level exact. A solver's tolerances are absolute,
    and blur unavailabilities near them; branch and bound has no such limit, which is why `solve`
    does not go this way.
    """
    network = network_of(model)
    if not len(network.candidates):
        return None
    bdd = compile_or_refuse(model, Profile(), "export").bdds.mission

    import pyomo.environ as pyo

    candidates = {element: network.names[element] for element in network.candidates.tolist()}
    nodes = [(at, n) for at, level in enumerate(bdd.levels) for n in range(2, len(level.working))]
    program = pyo.ConcreteModel("network design")
    program.buy = pyo.Var(list(candidates.values()), domain=pyo.Binary)
    program.lost = pyo.Var(nodes, bounds=(0, 1))
    program.chance, program.absent = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)

    def lost(at: int, node: int) -> Any:
        return 1.0 - node if node < 2 else program.lost[at, node]

    for at, node in nodes:
        element, if_working, if_failed, _ = bdd.levels[at]
        working, failed = (lost(at + 1, int(side[node])) for side in (if_working, if_failed))
        mean = float(network.up[element]) * working + float(network.down[element]) * failed
        program.chance[at, node] = lost(at, node) >= mean
        if element in candidates:
            program.absent[at, node] = lost(at, node) >= failed - program.buy[candidates[element]]
    cost = sum(float(network.cost[e]) * program.buy[name] for e, name in candidates.items())
    program.availability = pyo.Var(bounds=(0, 1))
    program.mission = pyo.Constraint(expr=program.availability <= 1 - lost(0, bdd.root))
    if model.budget is not None:
        program.budget = pyo.Constraint(expr=cost <= model.budget)
    if model.target is None:
        program.objective = pyo.Objective(expr=program.availability, sense=pyo.maximize)
    else:
        program.target = pyo.Constraint(expr=program.availability >= model.target)
        program.objective = pyo.Objective(expr=cost)
    return program
