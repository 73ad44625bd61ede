"""The decision process of an overhaul model, before any cost is put on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled, Sparse
from mdp_maint.core.process import DecisionProcess
from mdp_maint.units.dynamics import (
    ACTIONS,
    CONTINUE,
    FORCED,
    OVERHAUL,
    REPAIR,
    RETIRE,
    Dynamics,
)
from mdp_maint.units.reachability import Cells, reachable

BLOCK = 20_000
"""States whose rows are built at once: small enough to stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class StateSpace:
    """States are the working ones by age, then a failed unit at each age, then the end of life.

    A yard stay is not a state: the choice that starts it lasts until the unit is back.
    """

    dynamics: Dynamics
    process: DecisionProcess
    state_at: Ints
    """By cell, or -1."""
    age: Ints
    """By state."""
    since: Ints
    mode: Ints
    """Both by working state."""
    job: Ints
    """By choice, a column of ``jobs``: choices that share one cost the same."""
    jobs: Ints
    """Three rows: the action, the condition, and the periods in the yard before life ends."""

    @cached_property
    def working(self) -> Bools:
        return np.arange(self.process.n_states) < len(self.mode)

    @cached_property
    def choice_age(self) -> Ints:
        return np.repeat(self.age, np.diff(self.process.first_choice))

    @cached_property
    def yard_by_age(self) -> Sparse:
        """Ages by choices: 1 where the choice has the unit in the yard."""
        periods = self.jobs[2][self.job]
        indptr = np.concatenate([[0], np.cumsum(periods)])
        first_age = self.choice_age + (self.process.action != FORCED)
        ages = np.repeat(first_age - indptr[:-1], periods) + np.arange(indptr[-1])
        shape = self.dynamics.life, len(periods)
        return sparse.csc_array((np.ones(len(ages)), ages, indptr), shape=shape).tocsr()


@lru_cache(maxsize=4)
def state_space(dynamics: Dynamics, also_from: tuple[int, ...] = ()) -> StateSpace:
    """Build the states reachable from new, or from the cells ``also_from``."""
    cells = Cells(dynamics)
    reached = reachable(dynamics, also_from)
    state_at = np.full(cells.end + 1, -1, np.int32)
    state_at[reached] = np.arange(len(reached))
    working, failed, end = np.split(reached, reached.searchsorted([cells.first_failed, cells.end]))
    age, since, mode = cells.split(working)
    failed_age, repaired = failed - cells.first_failed, cells.repairable(mode)
    n, others = len(working), len(failed) + len(end)

    back = np.concatenate([cells.ages_back(age, failed_age), np.full(len(end), cells.ages)])
    used = np.bincount(back) > 0
    overhaul_row = n + (np.cumsum(used) - 1)[back]

    def blocks() -> Iterator[tuple[Ints, Floats]]:
        for part in np.array_split(np.arange(n), 1 + n // BLOCK):
            yield cells.after_continuing(age[part], since[part], mode[part])
        yield cells.after_overhaul(np.flatnonzero(used))
        for part in np.array_split(repaired, 1 + len(repaired) // BLOCK):
            yield cells.after_repair(age[part], since[part], mode[part])

    choices = np.repeat([2, 1], [n, others])
    choices[repaired] += 1
    first = np.concatenate([[0], np.cumsum(choices)])
    action, post = np.empty((2, first[-1]), np.int32)
    for at, taken, row in (
        (first[:n], CONTINUE, np.arange(n)),
        (first[:n] + 1, OVERHAUL, overhaul_row[:n]),
        (first[repaired] + 2, REPAIR, n + used.sum() + np.arange(len(repaired))),
        (first[n:-1], np.repeat([FORCED, RETIRE], [len(failed), len(end)]), overhaul_row[n:]),
    ):
        action[at], post[at] = taken, row

    every_age = np.concatenate([age, failed_age, np.full(len(end), cells.ages)]).astype(np.int32)
    states = _described(dynamics, every_age, since, mode)
    job, jobs = _jobs(dynamics, action, choices, every_age, states["condition"].codes)
    process = DecisionProcess(
        first_choice=first,
        action=action,
        cost=np.broadcast_to(0.0, len(action)),
        post=post,
        transitions=_matrix(blocks(), state_at, len(reached)),
        action_names=ACTIONS,
        states=states,
    )
    return StateSpace(
        dynamics,
        process,
        state_at,
        every_age,
        states["since"][:n],
        mode.astype(np.int32),
        job,
        jobs,
    )


def _matrix(blocks: Iterator[tuple[Ints, Floats]], state_at: Ints, n_states: int) -> Sparse:
    counts, columns, data = [np.zeros(1, np.int64)], [], []
    for cells, chances in blocks:
        possible = chances > 0
        counts.append(possible.sum(axis=1))
        columns.append(state_at[cells[possible]])
        data.append(chances[possible])
    indptr = np.cumsum(np.concatenate(counts))
    indptr = indptr.astype(np.int32 if indptr[-1] < 2**31 else np.int64)
    arrays = np.concatenate(data), np.concatenate(columns), indptr
    return sparse.csr_array(arrays, shape=(len(indptr) - 1, n_states))


def _described(dynamics: Dynamics, age: Ints, since: Ints, mode: Ints) -> dict[str, Any]:
    def padded(column: Ints, fill: int) -> Ints:
        return np.pad(column.astype(np.int32), (0, len(age) - len(column)), constant_values=fill)

    wear, names = dynamics.wear, dynamics.conditions
    ageless = dynamics.life is None and dynamics.shape[0] == 1
    states: dict[str, Any] = {} if ageless else {"age": age}
    states["since"] = padded(since, 0)
    states["condition"] = Labelled(padded(wear.condition[mode], len(names) - 1), names)
    if dynamics.holding_times is not None:
        states["held"] = padded(wear.held[mode], 0)
    return states


def _jobs(
    dynamics: Dynamics, action: Ints, choices: Ints, age: Ints, condition: Ints
) -> tuple[Ints, Ints]:
    periods = np.array(dynamics.yard_periods, np.int32)[action]
    if dynamics.life is not None:
        left = dynamics.life - np.repeat(age, choices) - (action != FORCED)
        periods = periods.clip(max=left).clip(min=0)
    shape = len(ACTIONS), len(dynamics.conditions), int(periods.max()) + 1
    code = (action * shape[1] + np.repeat(condition, choices)) * shape[2] + periods
    used = np.bincount(code) > 0
    job = (np.cumsum(used) - 1).astype(np.int32)[code]
    return job, np.array(np.unravel_index(np.flatnonzero(used), shape))
