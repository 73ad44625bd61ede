"""The Pareto front of a set of designs: the least unavailability at each cost."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints

SUM_TOLERANCE = 1e-12
"""Relative. Sums that differ by less are equal: 0.1 and 0.2 fit a budget of 0.3."""


def at_most(value: Any, limit: Any) -> Any:
    """Whether a cost or an unavailability is within a limit, but for `SUM_TOLERANCE`."""
    return value <= limit * (1 + SUM_TOLERANCE)


def nondominated(cost: Floats, unavailability: Floats) -> Ints:
    """Return the points that nothing as cheap can match, in order of cost."""
    order = np.lexsort((unavailability, cost))
    best_before = np.append(np.inf, np.minimum.accumulate(unavailability[order]))[:-1]
    order = order[unavailability[order] < best_before * (1 - SUM_TOLERANCE)]
    kept: Ints = order[~at_most(np.append(cost[order][1:], np.inf), cost[order])]
    return kept


@dataclass(frozen=True, eq=False)
class ParetoFront:
    """Nondominated points, in order of rising cost and falling unavailability."""

    cost: Floats
    unavailability: Floats
    designs: Bools
    """A row for each point. It has no columns where the points are only bounds."""

    @staticmethod
    def of(cost: Floats, unavailability: Floats, designs: Bools | None = None) -> "ParetoFront":
        """Keep the nondominated ones among any points."""
        kept = nondominated(cost, unavailability)
        rows = np.zeros((len(kept), 0), bool) if designs is None else designs[kept]
        return ParetoFront(cost[kept], unavailability[kept], rows)

    def union(self, other: "ParetoFront") -> "ParetoFront":
        """Return the front of the points of both. It has designs only if both have."""
        alike = self.designs.shape[1] == other.designs.shape[1]
        designs = np.vstack([self.designs, other.designs]) if alike else None
        unavailability = np.append(self.unavailability, other.unavailability)
        return ParetoFront.of(np.append(self.cost, other.cost), unavailability, designs)

    def index_within(self, budget: Any) -> Any:
        """Return the best point that each budget pays for. The first point must cost nothing."""
        return np.searchsorted(self.cost, budget * (1 + SUM_TOLERANCE), side="right") - 1

    def unavailability_at(self, budget: Any) -> Any:
        """Return the least unavailability that each budget pays for."""
        return self.unavailability[self.index_within(budget)]

    def index_reaching(self, unavailability: float) -> int | None:
        """Return the cheapest point that is at least this good, if there is one."""
        good = np.flatnonzero(at_most(self.unavailability, unavailability))
        return int(good[0]) if len(good) else None

    def cost_to_reach(self, unavailability: float) -> float:
        """Return the cost of that point, or infinity."""
        index = self.index_reaching(unavailability)
        return np.inf if index is None else float(self.cost[index])
