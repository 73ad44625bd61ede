"""Where each action leads, and which states a unit can ever be in.

A *cell* numbers a state whether or not it can be reached: first the grid of age, time since
overhaul and mode; then a failed unit at each age; last, the end of life.
"""

from functools import lru_cache

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import Faults
from mdp_maint.units.dynamics import FORCED, OVERHAUL, REPAIR, Dynamics


class Cells:
    """Each method returns the next cells and their chances, along a new last axis."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics = dynamics
        self.ages, self.sinces, self.modes = dynamics.shape
        self.first_failed = self.ages * self.sinces * self.modes
        self.end = self.first_failed + self.ages

    def split(self, cells: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the age, time since overhaul and mode of working cells."""
        rest, mode = np.divmod(cells, self.modes)
        age, since = np.divmod(rest, self.sinces)
        return age, since, mode

    def join(self, age: Ints, since: Ints | int, mode: Ints | int) -> Ints:
        age, since = np.minimum(age, self.ages - 1), np.minimum(since, self.sinces - 1)
        return np.asarray((age * self.sinces + since) * self.modes + mode)

    def after_continuing(self, age: Ints, since: Ints, mode: Ints) -> tuple[Ints, Floats]:
        wear = self.dynamics.wear
        cells = self.join(age + 1, since + 1, 0)[:, None] + wear.next_mode[mode]
        cells[:, -1] = self.first_failed + np.minimum(age + 1, self.ages - 1)
        return self._within_life(age + 1, cells, wear.chances(age, since, mode))

    def after_overhaul(self, age_back: Ints) -> tuple[Ints, Floats]:
        cells = self.join(age_back, 1, 0)[:, None] + self.dynamics.entry_modes
        chances = np.tile(self.dynamics.after_overhaul, (len(age_back), 1))
        return self._within_life(age_back, cells, chances)

    def after_repair(self, age: Ints, since: Ints, mode: Ints) -> tuple[Ints, Floats]:
        dynamics = self.dynamics
        away = 1 + dynamics.yard_periods[REPAIR]
        cells = self.join(age + away, since + away, 0)[:, None] + dynamics.entry_modes
        chances = dynamics.after_repair[dynamics.wear.condition[mode]]
        return self._within_life(age + away, cells, chances)

    def repairable(self, mode: Ints) -> Ints:
        """Return the positions of the modes that offer a repair."""
        offered = self.dynamics.after_repair.sum(axis=1) > 0
        return np.flatnonzero(offered[self.dynamics.wear.condition[mode]])

    def ages_back(self, working_age: Ints, failed_age: Ints) -> Ints:
        """Return the age at which each unit would be back from an overhaul."""
        periods = self.dynamics.yard_periods
        back = np.concatenate([working_age + 1 + periods[OVERHAUL], failed_age + periods[FORCED]])
        return back.clip(max=self.ages)

    def _within_life(self, age: Ints, cells: Ints, chances: Floats) -> tuple[Ints, Floats]:
        if self.dynamics.life is not None and (over := age >= self.dynamics.life).any():
            cells[over], chances[over] = self.end, np.eye(1, chances.shape[1])
        return cells, chances


@lru_cache(maxsize=4)
def reachable(dynamics: Dynamics, also_from: tuple[int, ...] = ()) -> Ints:
    """Return, in order, the cells that some policy reaches from new or from ``also_from``.

    Raises
    ------
    InputError
        If the transition table has no row for one of them.
    """
    cells = Cells(dynamics)
    seen = np.zeros(cells.end + 1, bool)
    frontier = np.unique([0, *also_from])
    gaps = []
    while len(frontier):
        seen[frontier] = True
        working, failed, _ = np.split(
            frontier, frontier.searchsorted([cells.first_failed, cells.end])
        )
        age, since, mode = cells.split(working)
        repaired = cells.repairable(mode)
        moves = [
            cells.after_continuing(age, since, mode),
            cells.after_overhaul(np.unique(cells.ages_back(age, failed - cells.first_failed))),
            cells.after_repair(age[repaired], since[repaired], mode[repaired]),
        ]
        gaps.append(working[~moves[0][1].any(axis=1)])
        ahead = np.concatenate([targets[chances > 0] for targets, chances in moves])
        frontier = _distinct(ahead[~seen[ahead]])
    _refuse_gaps(cells, np.sort(np.concatenate(gaps)))
    return np.flatnonzero(seen)


def _distinct(cells: Ints) -> Ints:
    """``np.unique`` for cells that mostly lie close together, where marking beats sorting."""
    if len(cells) == 0 or cells.max() - (low := cells.min()) > 200 * len(cells):
        return np.unique(cells)
    marked = np.zeros(cells.max() - low + 1, bool)
    marked[cells - low] = True
    return np.flatnonzero(marked) + int(low)


def _refuse_gaps(cells: Cells, gaps: Ints) -> None:
    dynamics, faults = cells.dynamics, Faults()
    age, since, mode = cells.split(gaps)
    condition = dynamics.wear.condition[mode]
    for k, first, count in zip(*np.unique(condition, True, False, True), strict=True):
        others = f" (and {count - 1:,} more such states)" if count > 1 else ""
        faults.add(
            dynamics.transitions.source,
            f"no row from {dynamics.conditions[k]!r} covers age {age[first]}, since {since[first]}"
            f"{others}, which a unit can reach",
            "add rows for it, or widen a band",
        )
    faults.raise_any()
