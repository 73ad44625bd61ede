"""The fleet sizing problem under chance constraints, as arrays.

A unit's *unavailability* is its probability of being in the yard at a checkpoint. The *risk* of a
chance constraint is the probability that it is violated there, and its *risk level* is the most
risk that it allows.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.fleet.formulation.distribution import upper_tails, z_scores

FROM_NOW = " from now"
RELATIVE_ERROR = 1e-12
"""Rounding moves a cost or a probability by less than this share, so closer figures are equal."""
SAFETY_MARGIN = 1e-9
"""The share by which a bound or a test is eased, so that rounding cannot make it invalid."""


@dataclass(frozen=True)
class ChanceConstraint:
    """Enough units are available, or the berths suffice, with a confidence at every checkpoint."""

    units: int
    """The units required or, for the yard, its berths."""
    confidence: float
    yard: bool = False

    @property
    def risk_level(self) -> float:
        """The probability of a violation that is allowed. The excess lets a tie pass rounding."""
        return (1 - self.confidence) * (1 + RELATIVE_ERROR) + 1e-16

    def max_down(self, size: int) -> int:
        """Return how many of ``size`` units may be in the yard at once."""
        return self.units if self.yard else size - self.units

    def mean_slack(self, size: Floats | Ints | float, mean: Floats) -> Floats:
        """Return `max_down` less the mean number in the yard, with the continuity correction."""
        return np.asarray((self.units if self.yard else size - self.units) + 0.5 - mean)

    def normal_confidence(self, size: Ints | int, mean: Floats, variance: Floats) -> Floats:
        """Return the confidence by the normal approximation, which is the thesis's method."""
        from scipy.special import ndtr

        return np.asarray(ndtr(self.mean_slack(size, mean) / np.sqrt(variance.clip(min=1e-30))))


@dataclass(frozen=True, eq=False)
class Option:
    """A policy for the units of one group, with one unit's cost and unavailability under it."""

    group: int
    policy: str
    """Empty for a group that is given by its cost and unavailability."""
    cost: float
    unavailability: Floats
    """By checkpoint."""
    by_age: Floats | None = None
    """The unavailability at every age, if the group has a model."""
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

    def duplicates(self, other: "Option") -> bool:
        """Whether both are of one group, and differ in cost and unavailability only by rounding."""
        if self.group != other.group or abs(self.cost - other.cost) > RELATIVE_ERROR * other.cost:
            return False
        difference = np.abs(self.unavailability - other.unavailability)
        return bool((difference <= RELATIVE_ERROR * other.unavailability).all())


@dataclass(frozen=True, eq=False)
class Fleet:
    """A solution: by group, the option chosen and the number of units."""

    options: Sequence[Option]
    counts: Ints

    @cached_property
    def size(self) -> int:
        """The number of units in all groups."""
        return int(self.counts.sum())

    @cached_property
    def cost(self) -> float:
        """The expected cost of all units, which is the objective."""
        return float(np.array([option.cost for option in self.options]) @ self.counts)

    @cached_property
    def unavailability(self) -> Floats:
        """One unit's unavailability, by group and checkpoint."""
        return np.array([option.unavailability for option in self.options])

    @property
    def in_use(self) -> list[Option]:
        """The options of the groups that have any units."""
        return [option for option, count in zip(self.options, self.counts, strict=True) if count]

    def same_as(self, other: "Fleet") -> bool:
        """Whether both have the very same options, and equal counts."""
        return self.options == other.options and np.array_equal(self.counts, other.counts)

    def risks(self, constraints: Sequence[ChanceConstraint]) -> Floats:
        """Return the exact probability of violating each constraint at each checkpoint."""
        max_down = [constraint.max_down(self.size) for constraint in constraints]
        return upper_tails(self.unavailability, self.counts, max_down)

    def confidence(self, constraint: ChanceConstraint) -> float:
        """Return the exact probability of meeting a constraint at the worst checkpoint."""
        return float(1 - self.risks([constraint]).max())

    def worst_checkpoint(self, constraint: ChanceConstraint) -> int:
        """Return the position of the first checkpoint at which a constraint's risk is greatest."""
        return int(self.risks([constraint]).argmax())

    def meets(self, constraints: Sequence[ChanceConstraint]) -> bool:
        """The exact test of feasibility, and the only one by which a fleet is ever accepted."""
        allowed = [constraint.risk_level for constraint in constraints]
        return bool((self.risks(constraints).max(axis=1) <= allowed).all())


@dataclass(frozen=True, eq=False)
class SizingProblem:
    """Choose one option and a count for each group, at least cost, to meet every constraint."""

    names: Sequence[str]
    min_units: Ints
    max_units: Ints
    """All three by group."""
    options: Sequence[Option]
    constraints: Sequence[ChanceConstraint]
    """The first is the main requirement."""
    checkpoints: Sequence[int]
    max_size: int
    """No fleet of more units is considered."""
    rules: Mapping[str, Sequence[Option]] = field(default_factory=dict)
    """By the name of a baseline, the option that it gives each group."""
    unsplit: "SizingProblem | None" = None
    """If these groups are the options of another problem, that problem. Its limits hold too."""

    @property
    def requirements(self) -> list[ChanceConstraint]:
        """The constraints on units available, as against the one on berths."""
        return [constraint for constraint in self.constraints if not constraint.yard]

    @cached_property
    def risk_levels(self) -> Floats:
        """The risk that each constraint allows."""
        return np.array([constraint.risk_level for constraint in self.constraints])

    @cached_property
    def group(self) -> Ints:
        """The group of each option."""
        return np.array([option.group for option in self.options])

    @cached_property
    def cost(self) -> Floats:
        """One unit's cost, by option."""
        return np.array([option.cost for option in self.options])

    @cached_property
    def unavailability(self) -> Floats:
        """One unit's unavailability, by option and checkpoint."""
        return np.array([option.unavailability for option in self.options])

    @cached_property
    def members(self) -> list[Ints]:
        """The positions of each group's options."""
        return [np.flatnonzero(self.group == group) for group in range(len(self.names))]

    def argmin_by_group(self, values: Floats) -> Ints:
        """Return, for each group, the position of its first option of least value."""
        return np.array([members[values[members].argmin()] for members in self.members])

    def min_by_group(self, values: Floats) -> Floats:
        """Return, for each group, the elementwise least of the values of its options."""
        return np.array([values[members].min(axis=0) for members in self.members])

    def fleet(self, chosen: Ints, counts: Ints) -> Fleet:
        """Return the fleet with the options at these positions."""
        return Fleet([self.options[j] for j in chosen], counts)

    def chosen(self, fleet: Fleet) -> Ints:
        """Return the positions of a fleet's options."""
        return np.array([self.options.index(option) for option in fleet.options])

    def units(self, fleet: Fleet) -> Floats:
        """Return a fleet as a number of units by option."""
        units = np.zeros(len(self.options))
        units[self.chosen(fleet)] = fleet.counts
        return units

    def allows(self, counts: Ints) -> bool:
        """Whether the parts of each split group add up to between its ``min`` and ``max``."""
        if (whole := self.unsplit) is None:
            return True
        totals = np.bincount(whole.group, counts)
        return bool(((whole.min_units <= totals) & (totals <= whole.max_units)).all())

    def normal_slack(self, size: Floats | float, mean: Floats, variance: Floats) -> Floats:
        """Return each constraint's slack in units, by the normal approximation, to guide search."""
        deviation = np.sqrt(variance.clip(min=0))
        pairs = zip(self.constraints, z_scores(self.risk_levels), strict=True)
        return np.array([each.mean_slack(size, mean) - z * deviation for each, z in pairs])

    def project(self, fleet: Fleet) -> Fleet:
        """Return a fleet of this problem's options, no worse than ``fleet`` if there is one."""
        excess = (self.unavailability - fleet.unavailability[self.group]).max(axis=1)
        penalised = np.where(excess <= 0, self.cost, self.cost.max() + 1 + excess)
        counts = fleet.counts.clip(self.min_units, self.max_units)
        return self.fleet(self.argmin_by_group(penalised), counts)

    def with_options(self, added: Sequence[Option]) -> "SizingProblem":
        """Add the options that are new. Of two duplicates, the earlier keeps its name."""
        by_group = [[self.options[j] for j in members] for members in self.members]
        for option in added:
            if not any(option.duplicates(other) for other in by_group[option.group]):
                by_group[option.group].append(option)
        return replace(self, options=[option for own in by_group for option in own])

    def with_confidence(self, confidence: float) -> "SizingProblem":
        """Return the problem with another confidence for its main requirement."""
        main, *others = self.constraints
        return replace(self, constraints=[replace(main, confidence=confidence), *others])
