"""Everything about an overhaul model except its money: what can happen, and how likely it is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.records import Records
from mdp_maint.units.wear import Wear, wear_from

ACTIONS = ("continue", "overhaul", "repair", "forced overhaul", "retire")
CONTINUE, OVERHAUL, REPAIR, FORCED, RETIRE = range(5)


@dataclass(frozen=True)
class Dynamics:
    """Hashable, so that models which differ only in costs share one state space.

    Without a ``life``, ages and times since overhaul past the last that matters are held at it.
    """

    life: int | None
    conditions: tuple[str, ...]
    transitions: Records
    holding_times: Records | None
    overhaul_result: tuple[float, ...]
    """By working condition."""
    repair_result: tuple[tuple[float, ...], ...]
    """By working condition before and after; all 0 where there is no repair."""
    yard_periods: tuple[int, ...]
    """By action."""
    longest_cycle: int

    @cached_property
    def wear(self) -> Wear:
        return wear_from(self.transitions, self.holding_times, self.conditions)

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """The number of ages, of times since overhaul, and of modes."""
        modes = len(self.wear.condition)
        if self.life is not None:
            return self.life, max(self.life, 2), modes
        since = max(int(self.wear.since_edges[-1]) + 1, self.longest_cycle, 2)
        return int(self.wear.age_edges[-1]) + 1, since, modes

    @cached_property
    def after_overhaul(self) -> Floats:
        return np.array(self.overhaul_result)

    @cached_property
    def after_repair(self) -> Floats:
        return np.array(self.repair_result)

    @property
    def entry_modes(self) -> Ints:
        """By working condition, the mode of a unit that has just entered it."""
        return self.wear.first_mode[:-1]

    def most_states(self) -> int:
        """Return an upper estimate of the number of states, without building them."""
        ages, since, modes = self.shape
        return (ages * since if self.life is None else ages * (ages + 1) // 2) * modes + ages
