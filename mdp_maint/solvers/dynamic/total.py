"""The total cost to a goal, over the policies that surely reach one.

Choices that risk the goal are dropped. A cycle of negative cost makes the total unbounded. Cycles
of no cost are merged into one state each, after which going round for ever is never as good as
leaving, and the system is regular.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.solvers.dynamic.average import settle
from mdp_maint.solvers.dynamic.bellman import advantages
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.end_components import (
    Choices,
    EndComponents,
    all_choices,
    end_components,
)
from mdp_maint.solvers.dynamic.merging import Merger, guess_for
from mdp_maint.solvers.dynamic.regular import solve_regular
from mdp_maint.solvers.dynamic.system import EPSILON, Answer, Guess, System

Solver: TypeAlias = Callable[[System, Guess, Effort], Answer]


class UnboundedError(Exception):
    """From ``state`` a policy can gain as much as it likes before it heads for the goal."""

    def __init__(self, state: int) -> None:
        self.state = state


def solve_total(system: System, guess: Guess, effort: Effort) -> Answer:
    """Solve a system in which a goal can be reached from every state."""
    choices = all_choices(system.graph)
    cost = system.cost[choices.number]
    if cost.min(initial=1.0) > 0 or not system.structure.find(end_components).size:
        found = solve_regular(system, guess, effort)
    else:
        found = without_free_cycles(system, choices, solve_regular, guess, effort)
    return found._replace(
        low=max(found.low, 0.0) if (cost >= 0).all() else found.low,
        high=min(found.high, 0.0) if (cost <= 0).all() else found.high,
    )


def without_free_cycles(
    system: System, choices: Choices, solve: Solver, guess: Guess, effort: Effort
) -> Answer:
    """Merge the cycles of no cost among ``choices``, which have no weight, and solve the rest."""
    level, levelled = _levelled(system, end_components(system.graph, choices), effort)
    free = end_components(system.graph, choices.where(levelled.cost[choices.number] == 0))
    found = _solve_merged(
        levelled, free, solve, Guess(guess.choice) if level.any() else guess, effort
    )
    if found.bias is not None:
        return found._replace(bias=found.bias + level)
    shift = float(level[system.start])
    error = 4 * EPSILON * float(np.abs(level).max())
    low, high = found.low + shift - error, found.high + shift + error
    return Answer(found.choice, found.values + level, low, high)


def _solve_merged(
    system: System, free: EndComponents, solve: Solver, guess: Guess, effort: Effort
) -> Answer:
    if not free.size:
        return solve(system, guess, effort)
    merger = Merger.of(system.graph, free)
    merged, choice = merger.merged(system), system.graph.first.copy()
    found = solve(merged, guess_for(merged, merger.kept, guess), effort)
    merger.unmerged(found.choice[merged.live], choice)
    bias = None if found.bias is None else found.bias[merger.label]
    return found._replace(choice=choice, values=found.values[merger.label], bias=bias)


def _levelled(system: System, ends: EndComponents, effort: Effort) -> tuple[Floats, System]:
    """Where costs of both signs cancel round a cycle, move them so that each of its steps is free.

    Adding ``E[level(next)] - level(here)`` to each cost lowers every total by the level at its
    start. A cycle whose mean cost cannot be told from 0 in floating point counts as free.
    """
    level = np.zeros(system.graph.n_states)
    if system.cost[ends.inner.number].min(initial=0.0) >= 0:
        return level, system
    exact = replace(effort.aside(), tolerance=EPSILON, deadline=np.inf)
    settled = settle(replace(system, time=np.ones(1)), ends, Guess(), exact)
    for number in np.flatnonzero(settled.gain + settled.doubt < 0)[:1]:
        raise UnboundedError(int(np.argmax(ends.label == number)))
    even = (ends.label >= 0) & (settled.gain <= settled.doubt)[ends.label]
    if not even.any():
        return level, system
    level[even] = settled.bias[even]
    cost, error = advantages(system, 0.0, level)
    inner, owner = ends.inner.where(even[ends.inner.owner])
    noise = error[inner] + 2 * settled.doubt[ends.label[owner]] + 16 * EPSILON * np.abs(level).max()
    cost[inner[cost[inner] <= noise]] = 0.0
    return level, system.costing(cost)
