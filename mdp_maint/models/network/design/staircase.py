"""The least unavailability at each cost, among a set of designs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints

HAIR = 1e-12
"""Relative. Sums that differ by less are equal: 0.1 and 0.2 fit a budget of 0.3."""


def steps(cost: Floats, lost: Floats) -> Ints:
    """Return the points that nothing as cheap can match, in order of cost."""
    order = np.lexsort((lost, cost))
    before = np.append(np.inf, np.minimum.accumulate(lost[order]))[:-1]
    order = order[lost[order] < before * (1 - HAIR)]
    kept: Ints = order[np.append(cost[order][1:], np.inf) > cost[order] * (1 + HAIR)]
    return kept


@dataclass(frozen=True, eq=False)
class Staircase:
    cost: Floats
    lost: Floats
    designs: Bools
    """A row for each step. It has no columns where the steps are only bounds."""

    @staticmethod
    def of(cost: Floats, lost: Floats, designs: Bools | None = None) -> "Staircase":
        kept = steps(cost, lost)
        rows = np.zeros((len(kept), 0), bool) if designs is None else designs[kept]
        return Staircase(cost[kept], lost[kept], rows)

    def joined(self, other: "Staircase") -> "Staircase":
        cost, lost = np.append(self.cost, other.cost), np.append(self.lost, other.lost)
        alike = self.designs.shape[1] == other.designs.shape[1]
        return Staircase.of(cost, lost, np.vstack([self.designs, other.designs]) if alike else None)

    def step_within(self, budget: Any) -> Any:
        """Return the best step that each budget pays for. The first step must cost nothing."""
        return np.searchsorted(self.cost, budget * (1 + HAIR), side="right") - 1

    def within(self, budget: Any) -> Any:
        return self.lost[self.step_within(budget)]

    def step_reaching(self, lost: float) -> int | None:
        """Return the cheapest step that is at least this good."""
        good = np.flatnonzero(self.lost <= lost * (1 + HAIR))
        return int(good[0]) if len(good) else None

    def cost_of(self, lost: float) -> float:
        step = self.step_reaching(lost)
        return np.inf if step is None else float(self.cost[step])
