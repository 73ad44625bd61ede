"""Transformations between equivalent problems.

They are: a discount as a probability of stopping (Puterman, 1994, section 5.3), a finite horizon as
a total cost, and uniformisation, which gives every step the same duration.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled, Sparse
from mdp_maint.core.building.naming import states_with
from mdp_maint.core.problem import Average, Criterion, Discounted, FiniteHorizon, Problem, Total
from mdp_maint.core.process import DecisionProcess


class Discounting(NamedTuple):
    """How a criterion weighs a step. Each array has an entry per choice, or one for all."""

    factor: Floats
    """The discount on everything after the step."""
    stopping: Floats
    """``1 - factor``, without the cancellation that subtracting would bring."""
    cost_factor: Floats
    """The discount on the step's own cost: below 1 only where it accrues in continuous time."""


def discounting(process: DecisionProcess, criterion: Criterion) -> Discounting:
    """Return the discount factors of each choice, for fixed or exponential durations."""
    discount = 1.0 if isinstance(criterion, Average) else float(criterion.discount)
    one = np.ones(1)
    if discount in (0, 1) or (process.duration is None and not process.continuous):
        factor = discount * one
        if not discount and process.duration is not None:
            factor = np.where(process.duration > 0, 0.0, 1.0)
        return Discounting(factor, 1 - factor, factor if process.continuous else one)
    decay = -math.log(discount) * process.durations
    if process.continuous:
        factor = 1 / (1 + decay)
        return Discounting(factor, decay * factor, factor)
    return Discounting(np.exp(-decay), -np.expm1(-decay), one)


def unrolled(problem: Problem) -> Problem:
    """Return a finite-horizon problem as one of total cost, with the step in the state.

    The copies of each state and choice are in order of step. In a last layer each state pays its
    terminal cost and moves to a single goal. Any other problem is returned as it is.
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
    whole = replace(
        process,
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
        secondary_costs={name: layers(cost) for name, cost in process.secondary_costs.items()},
    )
    if limits is not None:
        unused = sparse.csr_array((len(limits.names), n + 1))
        usage = sparse.hstack([limits.usage] * steps + [unused], "csr")
        limits = replace(limits, usage=usage)
    return Problem(whole, Total(np.arange(size) == size - 1, criterion.discount), limits)


def discount_as_stopping(rows: Sparse, factor: Floats, stopping: Floats) -> Sparse:
    """Return the rows, one per choice, discounted and with a last column for having stopped."""
    factor, stopping = (np.broadcast_to(each, rows.shape[0]) for each in (factor, stopping))
    onward = sparse.diags_array(factor) @ rows
    whole = sparse.hstack([onward, sparse.csr_array(stopping[:, None])], "csr")
    whole.eliminate_zeros()
    return whole


def with_stop_state(problem: Problem, goal: Bools, states: Ints, action: str) -> Problem:
    """Return the total-cost problem whose goals are ``goal`` and an added last state, "stopped".

    That state, and each of ``states``, gets a last choice named ``action``: a free move to it.
    """
    process, limits, n = problem.process, problem.constraints, problem.process.n_states
    places = np.append(process.first_choice[states + 1], process.n_choices)
    names = process.action_names
    names = names if action in names else (*names, action)

    def padded(amounts: Floats) -> Floats:
        return np.insert(amounts, places, 0.0, axis=-1)

    counts = np.append(np.diff(process.first_choice) + np.bincount(states, minlength=n), 1)
    whole = replace(
        process,
        first_choice=np.append(0, np.cumsum(counts)),
        action=np.insert(process.action, places, names.index(action)),
        cost=padded(process.cost),
        post=np.insert(process.post, places, process.transitions.shape[0]),
        transitions=sparse.csr_array(sparse.block_diag([process.transitions, [[1.0]]], "csr")),
        action_names=names,
        states=states_with(process, ["stopped"]),
        duration=None if process.duration is None else np.insert(process.duration, places, 1.0),
        secondary_costs={name: padded(each) for name, each in process.secondary_costs.items()},
    )
    if limits is not None:
        limits = replace(limits, usage=sparse.csr_array(padded(limits.usage.toarray())))
    return Problem(whole, Total(np.append(goal, True)), limits)


def in_unit_steps(problem: Problem) -> tuple[Problem, str]:
    """Return a problem with the same optimum whose steps all last 1, and a sentence on the change.

    It is for formats that know no durations, and has no constraints. Only `Discounted` has a
    discount in it, and no horizon has a terminal cost. An average over steps that take no time has
    no such form, and keeps its durations.
    """
    process, criterion = problem.process, problem.criterion
    timed = process.duration is not None or process.continuous
    if isinstance(criterion, Average) and process.instantaneous.any():
        return Problem(process, criterion), "Some steps take no time: this is a Markov automaton."
    if isinstance(criterion, Average):
        return _uniformised(problem) if timed else (Problem(process, criterion), "")
    if isinstance(criterion, FiniteHorizon) and (
        criterion.terminal is not None or criterion.discount < 1
    ):
        whole, change = in_unit_steps(unrolled(problem))
        return whole, f"Each state is repeated for each step. {change}".strip()
    if criterion.discount == 1 or (isinstance(criterion, Discounted) and not timed):
        return Problem(replace(process, duration=None, continuous=False), criterion), ""
    return _without_discount(problem)


def _uniformised(problem: Problem) -> tuple[Problem, str]:
    """Uniformisation: leave each state at a rate that follows its duration (Schweitzer, 1971)."""
    process, count = problem.process, problem.process.n_choices
    duration = process.durations
    leaving = duration.min() / duration
    shape = (count, process.n_states)
    staying = sparse.csr_array((1 - leaving, (np.arange(count), process.state_of)), shape)
    rows = sparse.diags_array(leaving) @ process.transitions[process.post] + staying
    change = "Steps of unequal length became self-loops and amounts per unit of time."
    return _rebuilt(problem, rows, 1 / duration), change


def _without_discount(problem: Problem) -> tuple[Problem, str]:
    process, criterion = problem.process, problem.criterion
    factor, stopping, cost_factor = discounting(process, criterion)
    goal = criterion.goal if isinstance(criterion, Total) else np.zeros(process.n_states, bool)
    nowhere, action = np.zeros(0, int), process.action_names[0]
    whole = with_stop_state(Problem(process, criterion), goal, nowhere, action)
    onward = discount_as_stopping(process.transitions[process.post], factor, stopping)
    rows = sparse.vstack([onward, whole.process.transitions[[-1]]], "coo")
    change = "The discount became a probability of stopping, in an added last state."
    scale = np.append(np.broadcast_to(cost_factor, process.n_choices), 1)
    return _rebuilt(whole, rows, scale), change


def _rebuilt(problem: Problem, rows: sparse.sparray, scale: Floats) -> Problem:
    process, rows = problem.process, sparse.csr_array(rows)
    rows.eliminate_zeros()
    rebuilt = replace(
        process,
        cost=process.cost * scale,
        post=np.arange(process.n_choices),
        transitions=rows,
        duration=None,
        continuous=False,
        secondary_costs={name: each * scale for name, each in process.secondary_costs.items()},
    )
    return Problem(rebuilt, problem.criterion)
