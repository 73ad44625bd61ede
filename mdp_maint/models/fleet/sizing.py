"""The sizing problem as arrays, free of how its options came about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.fleet.distribution import chances_of_more

FROM_NOW = " from now"


@dataclass(frozen=True)
class Promise:
    """One chance constraint, to be kept at every checkpoint."""

    units: int
    """The units required or, for the yard, its berths."""
    confidence: float
    yard: bool = False

    @property
    def risk(self) -> float:
        """The chance of a miss that is allowed. The excess lets a tie survive rounding."""
        return (1 - self.confidence) * (1 + 1e-12) + 1e-16

    def most_down(self, size: int) -> int:
        """Return how many of ``size`` units may be in the yard at once."""
        return self.units if self.yard else size - self.units


@dataclass(frozen=True, eq=False)
class Option:
    """One way to run the units of a group."""

    group: int
    policy: str
    """Empty for a group that is given by its cost and unavailability."""
    cost: float
    down: Floats
    """By checkpoint, the chance that a unit is in the yard."""
    by_age: Floats | None = None
    """The same at every age, if the group has a model."""
    yard_prices: tuple[float, ...] = ()
    """For a generated policy, what it was charged for being in the yard at each checkpoint."""
    from_age: int = 0
    """The age from which the policy is followed. Until then, overhauls are on demand."""

    @property
    def label(self) -> str:
        """The policy as a sentence names it: being generated does not make it optimal."""
        if self.yard_prices:
            return "generated"
        return self.policy + (FROM_NOW if self.from_age else "")


@dataclass(frozen=True, eq=False)
class Fleet:
    """By group, the option chosen and the number of units."""

    options: Sequence[Option]
    counts: Ints

    @cached_property
    def size(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def cost(self) -> float:
        return float(np.array([option.cost for option in self.options]) @ self.counts)

    @cached_property
    def down(self) -> Floats:
        """By group and checkpoint."""
        return np.array([option.down for option in self.options])

    def same_as(self, other: "Fleet") -> bool:
        return self.options == other.options and np.array_equal(self.counts, other.counts)

    def risks(self, promises: Sequence[Promise]) -> Floats:
        """Return the exact chance of missing each promise at each checkpoint."""
        return chances_of_more(self.down, self.counts, [p.most_down(self.size) for p in promises])

    def confidence(self, promise: Promise) -> float:
        """Return the exact chance of keeping a promise at the worst checkpoint."""
        return float(1 - self.risks([promise]).max())

    def keeps(self, promises: Sequence[Promise]) -> bool:
        """The only test by which a fleet is ever accepted."""
        return bool((self.risks(promises).max(axis=1) <= [p.risk for p in promises]).all())


@dataclass(frozen=True, eq=False)
class Sizing:
    """Choose one option and a number of units for each group, so that every promise is kept."""

    names: Sequence[str]
    least: Ints
    most: Ints
    """All three by group."""
    options: Sequence[Option]
    promises: Sequence[Promise]
    checkpoints: Sequence[int]
    largest: int
    """No fleet of more units is considered."""
    rules: Mapping[str, Sequence[Option]] = field(default_factory=dict)
    """By the name of a baseline, the option that it gives each group."""
    unsplit: "Sizing | None" = None
    """If these groups are the options of another problem, that problem. Its limits hold too."""

    @property
    def needs(self) -> list[Promise]:
        """The promises about units available. The first is the main requirement."""
        return [promise for promise in self.promises if not promise.yard]

    @cached_property
    def group(self) -> Ints:
        return np.array([option.group for option in self.options])

    @cached_property
    def cost(self) -> Floats:
        return np.array([option.cost for option in self.options])

    @cached_property
    def down(self) -> Floats:
        """By option and checkpoint."""
        return np.array([option.down for option in self.options])

    @cached_property
    def members(self) -> list[Ints]:
        """By group, its options."""
        return [np.flatnonzero(self.group == group) for group in range(len(self.names))]

    def fleet(self, chosen: Sequence[int] | Ints, counts: Ints) -> Fleet:
        return Fleet([self.options[j] for j in chosen], counts)

    def allows(self, counts: Ints) -> bool:
        """Whether the parts of each split group add up to between its ``min`` and ``max``."""
        if self.unsplit is None:
            return True
        totals = np.bincount(self.unsplit.group, counts)
        return bool(((self.unsplit.least <= totals) & (totals <= self.unsplit.most)).all())

    def best_by_group(self, merit: Floats) -> Ints:
        """Return, for each group, its option of greatest ``merit``."""
        return np.array([members[merit[members].argmax()] for members in self.members])

    def units(self, fleet: Fleet) -> Floats:
        """Return a fleet as a number of units by option."""
        units = np.zeros(len(self.options))
        units[self.chosen(fleet)] = fleet.counts
        return units

    def chosen(self, fleet: Fleet) -> Ints:
        return np.array([self.options.index(option) for option in fleet.options])

    def without_dominated(self) -> "Sizing":
        """Drop each option that another of its group matches in cost and at every checkpoint."""
        kept: list[int] = []
        for members in self.members:
            rivals: list[int] = []
            for j in sorted(members, key=lambda j: (self.cost[j], self.down[j].sum())):
                if not (self.down[rivals] <= self.down[j]).all(axis=1).any():
                    rivals.append(j)
            kept += sorted(rivals)
        return replace(self, options=[self.options[j] for j in kept])

    def stand_in(self, fleet: Fleet) -> Fleet:
        """Return a fleet of this problem's options, no worse than ``fleet`` if there is one."""
        counts = fleet.counts.clip(self.least, self.most)
        excess = (self.down - fleet.down[self.group]).max(axis=1)
        merit = np.where(excess <= 0, -self.cost, -self.cost.max() - 1 - excess)
        return self.fleet(self.best_by_group(merit), counts)
