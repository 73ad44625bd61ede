"""A replacement model reduced to numbers: how the unit fails, and what each remedy costs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.estimation.failures.intensity import Intensity
from mdp_maint.estimation.failures.roots import rising_root

ROUNDING = 1e-12
"""The share by which rounding may take a mission's expected failures past those allowed."""


@dataclass(frozen=True)
class Price:
    """A cost that is linear in age between the given ages, and constant beyond them."""

    values: tuple[float, ...]
    ages: tuple[float, ...] = (0.0,)

    def __call__(self, age: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(age, float), self.ages, self.values))

    @property
    def final(self) -> float:
        return self.values[-1]

    @property
    def varies(self) -> bool:
        return min(self.values) < max(self.values)


@dataclass(frozen=True, kw_only=True)
class Unit:
    intensity: Intensity
    repairable_share: float
    repair: Price
    replacement: Price
    failure_replacement: Price
    operating: Price = Price((0.0,))
    interest: float = 0.0
    """The continuous rate of discount."""
    mission: float = math.nan
    """Its length, if there is one."""
    min_reliability: float = 0.0

    @property
    def fatal_share(self) -> float:
        return 1 - self.repairable_share

    @cached_property
    def knots(self) -> tuple[float, ...]:
        """The ages at which some cost changes its slope. Empty if no cost depends on age."""
        prices = self.repair, self.replacement, self.failure_replacement, self.operating
        return tuple(sorted({age for price in prices if price.varies for age in price.ages}))

    def objective(self, rate: float) -> float:
        """Turn a cost per unit of time into the objective: under discounting, its present value."""
        return rate / self.interest if self.interest else rate

    def last_mission_failures(self, age: ArrayLike) -> Floats:
        """Return the failures expected in the mission that ends at an age, or else in the first."""
        age = np.asarray(age, float)
        start = np.maximum(np.where(np.isinf(age), 0.0, age) - self.mission, 0.0)
        in_the_limit = self.intensity.rate(math.inf) * self.mission
        return np.where(np.isinf(age), in_the_limit, self.intensity.count(start, self.mission))

    def may_serve_until(self, age: ArrayLike) -> Bools:
        """Say whether a planned age, which may be infinite, meets the mission constraint."""
        if not self.min_reliability:
            return np.ones(np.shape(age), bool)
        # Near 1 the floor itself is rounded by more than that share of the failures.
        allowed = -math.log(math.nextafter(self.min_reliability, 0.0) or self.min_reliability)
        return self.last_mission_failures(age) <= allowed * (1 + ROUNDING)

    @property
    def feasible(self) -> bool:
        return bool(self.may_serve_until([0.0, math.inf]).any())

    @cached_property
    def cap(self) -> float:
        """The greatest planned age that the mission constraint allows."""
        if self.may_serve_until(math.inf):
            return math.inf
        allowed, length, rate = -math.log(self.min_reliability), self.mission, self.intensity.rate

        def excess(age: float) -> tuple[float, float]:
            slope = float(rate(age)) - float(rate(age - length))
            return float(self.last_mission_failures(age)) - allowed, slope

        # Somewhere in that mission the intensity equals its mean.
        low = min(max(length, self.intensity.age_at_rate(allowed / length)), 1e300)
        age = low if excess(low)[0] >= 0 else rising_root(excess, low, low + length, low)
        # The root is good to 1e-13, which a steep intensity magnifies; so err on the safe side.
        shorter = age * (1 - np.append(0.0, 2.0 ** np.arange(-45, -25)))
        return float(shorter[np.argmax(self.may_serve_until(shorter))])
