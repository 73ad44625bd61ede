"""Column generation: a small program mixes the policies that dynamic programming has found.

Its duals are the prices at which to look for the next policy (Dantzig and Wolfe, 1960). While no
mixture meets the limits, its Farkas certificate takes their place. With several limits the duals
swing, so the search stays near the best prices so far (Wentges, 1997). It stops when the bound of
`pricing` has met the mixture's cost, or no better policy is found.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import report_progress
from mdp_maint.core.wording import number
from mdp_maint.solvers.constrained.pricing import Candidate, Pricing
from mdp_maint.solvers.constrained.restricted_master import best_mixture

SMOOTHING = 0.7
MIN_LIMITS_TO_SMOOTH = 3
AIM = 0.01
"""Of the tolerance. Closing the gap further than is asked makes the prices exact too."""
NUDGE = 1 + 1e-9
"""At prices this much higher a tie goes to the policy that uses less, whose bound is sharper."""

Column: TypeAlias = Callable[[Candidate], Floats]
"""Gives the excesses that the master is to take a policy to have."""


class Optimum(NamedTuple):
    """The best mixture found."""

    parts: list[tuple[float, Candidate]]
    cost: float
    prices: Floats


@dataclass(eq=False)
class Master:
    pricing: Pricing
    candidates: list[Candidate]
    conflict: Floats | None = None
    """Weights on the limits that prove that they cannot all be met."""
    rounds: int = 0

    def search(self, column: Column, aim: float = AIM) -> Optimum | None:
        """Return the best mixture without excess, or ``None`` if none is found."""
        pricing, best = self.pricing, None
        while True:
            costs = np.array([each.cost for each in self.candidates])
            excess = np.array([column(each) for each in self.candidates]).T
            if (mixture := best_mixture(costs, excess, pricing.profile)) is None:
                return best
            shares, prices = mixture
            if shares is not None:
                parts = [(s, c) for s, c in zip(shares, self.candidates, strict=True) if s > 0]
                best = Optimum(parts, float(shares @ costs), prices)
                if pricing.closes(best.cost, aim):
                    return best
                report_progress(f"within {number(best.cost - pricing.bound, 2)} of the optimum")
                self._forget(shares)
            self.rounds += 1
            if self.stopped():
                return best
            if (
                self._lower_excess(column, prices)
                if shares is None
                else self._lower_cost(column, prices)
            ):
                continue
            if self.conflict is not None or (best and pricing.closes(best.cost)):
                return best
            if not pricing.sharpen():
                if best:
                    pricing.best_at(NUDGE * prices)
                return best

    def stopped(self) -> str:
        """Say which limit on the work has been reached, if any."""
        if self.pricing.clock.spent:
            return "The time limit was reached."
        if self.rounds > (self.pricing.profile.max_iterations or math.inf):
            return "The limit on iterations was reached."
        return ""

    def _lower_excess(self, column: Column, weights: Floats) -> bool:
        report_progress(f"meeting the limits: {len(self.candidates)} policies tried")
        found, impossible = self.pricing.thriftiest(weights)
        if impossible:
            self.conflict = weights
        return not impossible and self._add(found, lambda each: float(weights @ column(each)))

    def _lower_cost(self, column: Column, prices: Floats) -> bool:
        pricing = self.pricing

        def priced(candidate: Candidate) -> float:
            return candidate.cost + float(prices @ column(candidate))

        near = SMOOTHING * pricing.prices + (1 - SMOOTHING) * prices
        trials = [near, prices] if len(prices) >= MIN_LIMITS_TO_SMOOTH else [prices]
        return any(self._add(pricing.best_at(trial), priced) for trial in trials)

    def _add(self, found: Candidate, priced: Callable[[Candidate], float]) -> bool:
        """Keep a policy if it beats all the others by more than rounding."""
        best = min(map(priced, self.candidates))
        is_new = priced(found) < best - self.pricing.excess.rounding * abs(best)
        if is_new:
            self.candidates.append(found)
        return is_new

    def _forget(self, shares: Floats) -> None:
        """Drop the oldest of the unused policies, each of which is as large as the process."""
        recent = len(shares) - 4 * (len(self.pricing.prices) + 10)
        self.candidates = [c for i, c in enumerate(self.candidates) if shares[i] or i >= recent]
