"""A repairable unit: its failure intensity, its costs, and the mission that limits its age."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.estimation.failures.intensity import Intensity
from mdp_maint.estimation.failures.newton import safeguarded_newton

COST_NAMES = ("repair", "replacement", "failure_replacement", "operating")
MISSION_TOLERANCE = 1e-12
"""The share by which rounding may take a mission's expected failures past those allowed."""
SAFETY_MARGINS = np.append(0.0, 2.0 ** np.arange(-45, -25))
"""Shares to take off the greatest age, least first: a steep intensity magnifies a root's error."""


@dataclass(frozen=True)
class CostByAge:
    """A cost that is linear in age between the given ages, and constant beyond them."""

    values: tuple[float, ...]
    ages: tuple[float, ...] = (0.0,)

    def __call__(self, age: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(age, float), self.ages, self.values))

    @property
    def final(self) -> float:
        """The cost beyond the last age, and so at every age if it does not vary."""
        return self.values[-1]


@dataclass(frozen=True, kw_only=True)
class RepairableUnit:
    """A unit whose failures are a non-homogeneous Poisson process in its age.

    A share of them can be given a minimal repair, which leaves the unit as old as it was. The
    others are fatal, and force a replacement.
    """

    intensity: Intensity
    repairable_share: float
    repair: CostByAge
    replacement: CostByAge
    failure_replacement: CostByAge
    operating: CostByAge = CostByAge((0.0,))
    discount_rate: float = 0.0
    """Continuous: a cost at time t weighs ``exp(-discount_rate * t)``."""
    mission_length: float = math.nan
    """NaN if there is no mission."""
    min_reliability: float = 0.0

    @property
    def fatal_share(self) -> float:
        """The probability that a failure is beyond repair."""
        return 1 - self.repairable_share

    @cached_property
    def knots(self) -> tuple[float, ...]:
        """The ages at which some cost changes its slope. Empty if no cost depends on age."""
        costs = (getattr(self, name) for name in COST_NAMES)
        varying = (cost for cost in costs if min(cost.values) < max(cost.values))
        return tuple(sorted({age for cost in varying for age in cost.ages}))

    def with_costs_at(self, age: float) -> "RepairableUnit":
        """Return the unit with its costs fixed at what they are at an age."""
        fixed = {name: CostByAge((float(getattr(self, name)(age)),)) for name in COST_NAMES}
        return replace(self, **fixed)  # type: ignore[arg-type]

    def objective(self, cost_rate: float) -> float:
        """Turn a cost per unit of time into the objective: under discounting, its present value."""
        return cost_rate / self.discount_rate if self.discount_rate else cost_rate

    def last_mission_failures(self, age: ArrayLike) -> Floats:
        """Return the failures expected in the mission that ends at an age, or else in the first."""
        age, length = np.asarray(age, float), self.mission_length
        start = np.maximum(np.where(np.isinf(age), 0.0, age) - length, 0.0)
        in_the_limit = self.intensity.rate(math.inf) * length
        return np.where(np.isinf(age), in_the_limit, self.intensity.cumulative(start, length))

    def allows_age(self, age: ArrayLike) -> Bools:
        """Say whether a planned age, which may be infinite, meets the mission constraint."""
        if not self.min_reliability:
            return np.ones(np.shape(age), bool)
        # Near 1 the floor itself is rounded by more than the tolerance on the failures.
        allowed = -math.log(math.nextafter(self.min_reliability, 0.0) or self.min_reliability)
        return self.last_mission_failures(age) <= allowed * (1 + MISSION_TOLERANCE)

    @property
    def feasible(self) -> bool:
        """Whether any planned age meets the mission constraint. The intensity is monotone."""
        return bool(self.allows_age([0.0, math.inf]).any())

    @cached_property
    def max_age(self) -> float:
        """The greatest planned age that the mission constraint allows."""
        if self.allows_age(math.inf):
            return math.inf
        allowed, length = -math.log(self.min_reliability), self.mission_length

        def excess(age: float) -> tuple[float, float]:
            slope = float(self.intensity.rate(age)) - float(self.intensity.rate(age - length))
            return float(self.last_mission_failures(age)) - allowed, slope

        # Somewhere in that mission the intensity equals its mean.
        low = min(max(length, self.intensity.age_at_rate(allowed / length)), 1e300)
        age = low if excess(low)[0] >= 0 else safeguarded_newton(excess, low, low + length, low)
        shorter = age * (1 - SAFETY_MARGINS)
        return float(shorter[np.argmax(self.allows_age(shorter))])
