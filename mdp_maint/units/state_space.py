"""The semi-Markov decision process of one unit, before any cost is put on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled, Sparse, offsets
from mdp_maint.core.process import DecisionProcess
from mdp_maint.units.dynamics import (
    ACTIONS,
    CONTINUE,
    FORCED,
    LEAD_TIME,
    OVERHAUL,
    REPAIR,
    RETIRE,
    Dynamics,
    StateGrid,
    reachable,
)

BLOCK = 20_000
"""States whose rows are built at once: small enough to stay in the processor's cache."""


class CostClasses(NamedTuple):
    """The few combinations of all that the cost of a choice depends on, one entry for each."""

    action: Ints
    condition: Ints
    yard_periods: Ints
    """Those before life ends."""


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The reachable states: the working ones by age, a failed unit at each age, the end of life.

    A yard stay is not a state: the choice that starts it lasts until the unit is back.
    """

    dynamics: Dynamics
    process: DecisionProcess
    state_at: Ints
    """By cell of the `StateGrid`, its state or -1."""
    age: Ints
    """By state."""
    since: Ints
    phase: Ints
    """Both by working state."""
    cost_class: Ints
    """By choice, an index into ``classes``."""
    classes: CostClasses

    @cached_property
    def working(self) -> Bools:
        """By state, whether the unit is at work, and so has a decision to take."""
        return np.arange(self.process.n_states) < len(self.phase)

    @cached_property
    def choice_age(self) -> Ints:
        """By choice, the age at which it is taken."""
        return np.repeat(self.age, np.diff(self.process.first_choice))

    @cached_property
    def yard_by_age(self) -> Sparse:
        """Ages by choices: 1 where the choice has the unit in the yard."""
        periods = self.classes.yard_periods[self.cost_class]
        indptr = offsets(periods)
        first_age = self.choice_age + LEAD_TIME[self.process.action]
        ages = np.repeat(first_age - indptr[:-1], periods) + np.arange(indptr[-1])
        shape = self.dynamics.life, len(periods)
        return sparse.csc_array((np.ones(len(ages)), ages, indptr), shape=shape).tocsr()


@lru_cache(maxsize=4)
def state_space(dynamics: Dynamics, also_from: tuple[int, ...] = ()) -> StateSpace:
    """Build the states reachable from new, or from the cells ``also_from``.

    The transition matrix has a row for each post-decision state: one for each working state that
    continues, one for each age of return from an overhaul, and one for each repair.
    """
    grid = StateGrid(dynamics)
    reached = reachable(dynamics, also_from)
    state_at = np.full(grid.end + 1, -1, np.int32)
    state_at[reached] = np.arange(len(reached))
    working, failed, end = grid.partition(reached)
    age, since, phase = grid.coordinates(working)
    failed_age, repaired = failed - grid.first_failed, grid.repairable(phase)
    n, end_age = len(working), np.full(len(end), grid.ages)

    return_age = np.concatenate([grid.return_ages(age, failed_age), end_age])
    used = np.bincount(return_age) > 0
    overhaul_row = n + (np.cumsum(used) - 1)[return_age]

    def blocks() -> Iterator[tuple[Ints, Floats]]:
        for part in np.array_split(np.arange(n), 1 + n // BLOCK):
            yield grid.after_continuing(age[part], since[part], phase[part])
        yield grid.after_overhaul(np.flatnonzero(used))
        for part in np.array_split(repaired, 1 + len(repaired) // BLOCK):
            yield grid.after_repair(age[part], since[part], phase[part])

    offered = np.repeat([2, 1], [n, len(reached) - n])
    offered[repaired] += 1
    first = offsets(offered)
    action, post = np.empty((2, first[-1]), np.int32)
    for at, taken, row in (
        (first[:n], CONTINUE, np.arange(n)),
        (first[:n] + 1, OVERHAUL, overhaul_row[:n]),
        (first[repaired] + 2, REPAIR, n + used.sum() + np.arange(len(repaired))),
        (first[n:-1], np.repeat([FORCED, RETIRE], [len(failed), len(end)]), overhaul_row[n:]),
    ):
        action[at], post[at] = taken, row

    ages = np.concatenate([age, failed_age, end_age]).astype(np.int32)
    states = _state_columns(dynamics, ages, since, phase)
    costs = _cost_classes(dynamics, action, offered, ages, states["condition"].codes)
    process = DecisionProcess(
        first_choice=first,
        action=action,
        cost=np.broadcast_to(0.0, len(action)),
        post=post,
        transitions=_transition_matrix(blocks(), state_at, len(reached)),
        action_names=ACTIONS,
        states=states,
    )
    since, phase = states["since"][:n], phase.astype(np.int32)
    return StateSpace(dynamics, process, state_at, ages, since, phase, *costs)


def _transition_matrix(blocks: Iterator[tuple[Ints, Floats]], state_at: Ints, size: int) -> Sparse:
    counts, columns, data = [], [], []
    for cells, probabilities in blocks:
        possible = probabilities > 0
        counts.append(possible.sum(axis=1))
        columns.append(state_at[cells[possible]])
        data.append(probabilities[possible])
    indptr = offsets(np.concatenate(counts))
    indptr = indptr.astype(np.int32 if indptr[-1] < 2**31 else np.int64)
    arrays = np.concatenate(data), np.concatenate(columns), indptr
    return sparse.csr_array(arrays, shape=(len(indptr) - 1, size))


def _state_columns(dynamics: Dynamics, age: Ints, since: Ints, phase: Ints) -> dict[str, Any]:
    """Return the columns by which a policy table names the states."""

    def padded(column: Ints, fill: int) -> Ints:
        return np.pad(column.astype(np.int32), (0, len(age) - len(column)), constant_values=fill)

    wear, names = dynamics.wear, dynamics.conditions
    ageless = dynamics.life is None and dynamics.shape[0] == 1
    states: dict[str, Any] = {} if ageless else {"age": age}
    states["since"] = padded(since, 0)
    states["condition"] = Labelled(padded(wear.condition[phase], len(names) - 1), names)
    if dynamics.holding_times is not None:
        states["held"] = padded(wear.held[phase], 0)
    return states


def _cost_classes(
    dynamics: Dynamics, action: Ints, offered: Ints, age: Ints, condition: Ints
) -> tuple[Ints, CostClasses]:
    """Return the class of each choice, and the classes. All but ``action`` are by state."""
    periods = np.array(dynamics.yard_periods, np.int32)[action]
    if dynamics.life is not None:
        left = dynamics.life - np.repeat(age, offered) - LEAD_TIME[action]
        periods = periods.clip(max=left).clip(min=0)
    shape = len(ACTIONS), len(dynamics.conditions), int(periods.max()) + 1
    code = (action * shape[1] + np.repeat(condition, offered)) * shape[2] + periods
    used = np.bincount(code) > 0
    classes = CostClasses(*np.unravel_index(np.flatnonzero(used), shape))
    return (np.cumsum(used) - 1).astype(np.int32)[code], classes
