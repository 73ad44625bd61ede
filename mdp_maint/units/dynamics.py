"""A unit without its costs: the actions, where each leads, and the states that can be reached."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.records import Records
from mdp_maint.units.wear import Wear, wear_from

ACTIONS = ("continue", "overhaul", "repair", "forced overhaul", "retire")
CONTINUE, OVERHAUL, REPAIR, FORCED, RETIRE = range(5)
LEAD_TIME = np.array([1, 1, 1, 0, 1], np.int8)
"""By action, the periods before any yard stay starts. A failed unit is in the yard already."""
MAX_SPREAD = 200
"""Cells this far apart, on average, are quicker to sort than to mark in an array."""


@dataclass(frozen=True)
class Dynamics:
    """A unit's transition law. Hashable, so models that differ only in costs share their states.

    Without a ``life``, ages and times since overhaul past the last that matters are held at it.
    """

    life: int | None
    conditions: tuple[str, ...]
    transitions: Records
    holding_times: Records | None
    overhaul_result: tuple[float, ...]
    """The probability of each working condition after an overhaul."""
    repair_result: tuple[tuple[float, ...], ...]
    """Likewise after a repair, by the condition before; all 0 where there is no repair."""
    yard_periods: tuple[int, ...]
    """By action."""
    longest_cycle: int
    """Without a life, how far the time since overhaul must count for the fixed cycles."""

    @cached_property
    def wear(self) -> Wear:
        """The transition probabilities of a unit that is left alone."""
        return wear_from(self.transitions, self.holding_times, self.conditions)

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """The number of ages, of times since overhaul, and of phases."""
        phases = len(self.wear.condition)
        if self.life is not None:
            return self.life, max(self.life, 2), phases
        since = max(int(self.wear.since_edges[-1]) + 1, self.longest_cycle, 2)
        return int(self.wear.age_edges[-1]) + 1, since, phases

    @cached_property
    def after_repair(self) -> Floats:
        """``repair_result`` as a matrix."""
        return np.array(self.repair_result)

    @property
    def durations(self) -> Ints:
        """By action, the periods until the next decision."""
        return np.asarray(np.add(self.yard_periods, LEAD_TIME))

    @property
    def entry_phases(self) -> Ints:
        """By working condition, the phase of a unit that has just entered it."""
        return self.wear.first_phase[:-1]

    def most_states(self) -> int:
        """Return an upper estimate of the number of states, without building them."""
        ages, since, phases = self.shape
        return (ages * since if self.life is None else ages * (ages + 1) // 2) * phases + ages


class StateGrid:
    """A number, called a *cell*, for each state, whether or not it can be reached.

    First comes the grid of age, time since overhaul and phase; then a failed unit at each age;
    last, the end of life. Successors and their probabilities lie along a new last axis.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics = dynamics
        self.ages, self.sinces, self.phases = dynamics.shape
        self.first_failed = self.ages * self.sinces * self.phases
        self.end = self.first_failed + self.ages

    def cell(self, age: Ints | int, since: Ints | int, phase: Ints | int) -> Ints:
        """Return the cells of working units."""
        age, since = np.minimum(age, self.ages - 1), np.minimum(since, self.sinces - 1)
        return np.asarray((age * self.sinces + since) * self.phases + phase)

    def failed_cell(self, age: Ints) -> Ints:
        """Return the cells of failed units."""
        return self.first_failed + np.minimum(age, self.ages - 1)

    def coordinates(self, cells: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the age, time since overhaul and phase of working cells."""
        rest, phase = np.divmod(cells, self.phases)
        age, since = np.divmod(rest, self.sinces)
        return age, since, phase

    def partition(self, cells: Ints) -> list[Ints]:
        """Split sorted cells into the working, the failed and the end of life."""
        return np.split(cells, cells.searchsorted([self.first_failed, self.end]))

    def after_continuing(self, age: Ints, since: Ints, phase: Ints) -> tuple[Ints, Floats]:
        """Return the successors of units that are left alone, and their probabilities."""
        wear = self.dynamics.wear
        cells = self.cell(age + 1, since + 1, 0)[:, None] + wear.next_phase[phase]
        cells[:, -1] = self.failed_cell(age + 1)
        return self._within_life(age + 1, cells, wear.probabilities(age, since, phase))

    def after_overhaul(self, return_age: Ints) -> tuple[Ints, Floats]:
        """Return the successors of units that come back overhauled at these ages."""
        cells = self.cell(return_age, 1, 0)[:, None] + self.dynamics.entry_phases
        probabilities = np.tile(self.dynamics.overhaul_result, (len(return_age), 1))
        return self._within_life(return_age, cells, probabilities)

    def after_repair(self, age: Ints, since: Ints, phase: Ints) -> tuple[Ints, Floats]:
        """Return the successors of units that are sent for repair, and their probabilities."""
        dynamics = self.dynamics
        away = 1 + dynamics.yard_periods[REPAIR]
        cells = self.cell(age + away, since + away, 0)[:, None] + dynamics.entry_phases
        probabilities = dynamics.after_repair[dynamics.wear.condition[phase]]
        return self._within_life(age + away, cells, probabilities)

    def repairable(self, phase: Ints) -> Ints:
        """Return the positions of the phases that offer a repair."""
        offered = self.dynamics.after_repair.sum(axis=1) > 0
        return np.flatnonzero(offered[self.dynamics.wear.condition[phase]])

    def return_ages(self, working_age: Ints, failed_age: Ints) -> Ints:
        """Return the age at which each unit would be back from an overhaul."""
        periods = self.dynamics.yard_periods
        back = np.concatenate([working_age + 1 + periods[OVERHAUL], failed_age + periods[FORCED]])
        return back.clip(max=self.ages)

    def _within_life(self, age: Ints, cells: Ints, probabilities: Floats) -> tuple[Ints, Floats]:
        if self.dynamics.life is not None and (over := age >= self.dynamics.life).any():
            cells[over], probabilities[over] = self.end, np.eye(1, probabilities.shape[1])
        return cells, probabilities


@lru_cache(maxsize=4)
def reachable(dynamics: Dynamics, also_from: tuple[int, ...] = ()) -> Ints:
    """Breadth-first search: return the cells that some policy reaches from new or ``also_from``.

    The cells come sorted. The graph is implicit, so SciPy's search does not apply.

    Raises
    ------
    InputError
        If the transition table has no row for one of them.
    """
    grid = StateGrid(dynamics)
    seen = np.zeros(grid.end + 1, bool)
    frontier = np.unique([0, *also_from])
    uncovered = []
    while len(frontier):
        seen[frontier] = True
        working, failed, _ = grid.partition(frontier)
        age, since, phase = grid.coordinates(working)
        repaired = grid.repairable(phase)
        moves = [
            grid.after_continuing(age, since, phase),
            grid.after_overhaul(np.unique(grid.return_ages(age, failed - grid.first_failed))),
            grid.after_repair(age[repaired], since[repaired], phase[repaired]),
        ]
        uncovered.append(working[~moves[0][1].any(axis=1)])
        ahead = np.concatenate([cells[probabilities > 0] for cells, probabilities in moves])
        frontier = _unique(ahead[~seen[ahead]])
    _refuse_uncovered(grid, np.sort(np.concatenate(uncovered)))
    return np.flatnonzero(seen)


def _unique(cells: Ints) -> Ints:
    """``np.unique`` for cells that mostly lie close together, where marking beats sorting."""
    if len(cells) == 0 or cells.max() - (low := cells.min()) > MAX_SPREAD * len(cells):
        return np.unique(cells)
    marked = np.zeros(cells.max() - low + 1, bool)
    marked[cells - low] = True
    return np.flatnonzero(marked) + int(low)


def _refuse_uncovered(grid: StateGrid, cells: Ints) -> None:
    dynamics, faults = grid.dynamics, Faults()
    age, since, phase = grid.coordinates(cells)
    condition = dynamics.wear.condition[phase]
    for k, first, count in zip(*np.unique(condition, True, False, True), strict=True):
        others = f" (and {count - 1:,} more such states)" if count > 1 else ""
        faults.add(
            dynamics.transitions.source,
            f"no row from {dynamics.conditions[k]!r} covers age {age[first]}, since {since[first]}"
            f"{others}, which a unit can reach",
            "add rows for it, or widen a band",
        )
    faults.raise_any()
