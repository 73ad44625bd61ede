"""A problem with the same optimum whose steps all last 1, for formats that know no durations."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.core.building.naming import states_with
from mdp_maint.core.problem import Average, Discounted, FiniteHorizon, Problem, Total
from mdp_maint.solvers.discounting import discounting
from mdp_maint.solvers.lp.unrolling import unrolled


def in_unit_steps(problem: Problem) -> tuple[Problem, str]:
    """Return the problem without its limits, and a sentence on what had to change, if anything.

    In the result only `Discounted` has a discount, and no horizon has a terminal cost. An average
    over steps that take no time has no such form, and keeps its durations.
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
    return _with_stopping(problem)


def _uniformised(problem: Problem) -> tuple[Problem, str]:
    """Leave each state at a rate that follows its duration (Schweitzer, 1971)."""
    process, count = problem.process, problem.process.n_choices
    duration = np.ones(count) if process.duration is None else process.duration
    leaving = duration.min() / duration
    shape = (count, process.n_states)
    staying = sparse.csr_array((1 - leaving, (np.arange(count), process.state_of)), shape)
    rows = sparse.diags_array(leaving) @ process.transitions[process.post] + staying
    change = "Steps of unequal length became self-loops and amounts per unit of time."
    return _rebuilt(problem, rows, 1 / duration), change


def _with_stopping(problem: Problem) -> tuple[Problem, str]:
    process, criterion, count = problem.process, problem.criterion, problem.process.n_choices
    factor, loss, paid = (np.broadcast_to(each, count) for each in discounting(process, criterion))
    onward = sparse.diags_array(factor) @ process.transitions[process.post]
    rows = sparse.block_array([[onward, loss[:, None]], [None, np.ones((1, 1))]])
    inner = _rebuilt(problem, rows, paid).process
    goal = criterion.goal if isinstance(criterion, Total) else np.zeros(process.n_states, bool)
    whole = replace(
        inner,
        first_choice=np.append(inner.first_choice, count + 1),
        action=np.append(inner.action, 0),
        cost=np.append(inner.cost, 0),
        post=np.arange(count + 1),
        states=states_with(process, ["stopped"]),
        secondary_costs={name: np.append(each, 0) for name, each in inner.secondary_costs.items()},
    )
    change = "The discount became a chance of stopping, in an added last state."
    return Problem(whole, Total(np.append(goal, True))), change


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
