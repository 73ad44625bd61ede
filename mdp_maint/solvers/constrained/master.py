"""Column generation: a small program mixes the policies that dynamic programming has found.

Its duals are the prices at which to look for the next policy (Dantzig and Wolfe, 1960). The first
phase lowers the worst excess over a limit to 0, and the second lowers the cost. With several
limits the duals swing, so the search stays near the best prices so far (Wentges, 1997).
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import report_progress
from mdp_maint.core.wording import number
from mdp_maint.solvers.bridge import Matrix, solve_matrix
from mdp_maint.solvers.constrained.pricing import FEASIBLE, Candidate, Pricing
from mdp_maint.solvers.lp.budget import tuned

SMOOTHING = 0.7
FEWEST_LIMITS_TO_SMOOTH = 3
IMPROVEMENT = 1e-12
"""A policy is new if it wins by this share of the terms that make up its priced cost."""
AIM = 0.01
"""Of the tolerance. Closing the gap further than is asked makes the prices exact too."""


@dataclass(eq=False)
class Master:
    pricing: Pricing
    candidates: list[Candidate]
    mix: list[tuple[float, Candidate]] = field(default_factory=list)
    """The best mixture that meets the limits. Empty while there is none."""
    prices: Floats | None = None
    conflict: Floats | None = None
    """Weights on the limits that prove that they cannot all be met."""
    rounds: int = 0

    def search(self) -> None:
        excess = self._meet_limits()
        if excess is not None:
            self._lower_cost(excess)

    def _meet_limits(self) -> float | None:
        """Return the worst excess that is left, once that is only rounding."""
        while answer := self._solve(None):
            _, excess, weights = answer
            if excess <= IMPROVEMENT:
                return excess
            if not self._another_round():
                return None
            report_progress(f"meeting the limits: {len(self.candidates)} policies tried")
            found, impossible = self.pricing.thriftiest(weights)
            if impossible:
                self.conflict = weights
                return None
            if not self._add(found, weights, 0.0):
                return excess if excess <= FEASIBLE / 2 else None
        return None

    def _lower_cost(self, excess: float) -> None:
        pricing = self.pricing
        smooths = len(pricing.scale) >= FEWEST_LIMITS_TO_SMOOTH
        while answer := self._solve(excess):
            shares, cost, self.prices = answer
            self.mix = [(s, c) for s, c in zip(shares, self.candidates, strict=True) if s > 0]
            if pricing.closes(cost, AIM) or not self._another_round():
                return
            report_progress(f"within {number(cost - pricing.bound, 2)} of the optimum")
            self._forget(shares)
            near = SMOOTHING * pricing.prices + (1 - SMOOTHING) * self.prices
            trials = [near, self.prices] if smooths else [self.prices]
            if not any(self._add(pricing.best_at(y), self.prices, 1.0) for y in trials):
                return

    def _another_round(self) -> bool:
        self.rounds += 1
        most = self.pricing.profile.max_iterations
        return not self.pricing.clock.spent and (most is None or self.rounds <= most)

    def _add(self, found: Candidate, prices: Floats, cost_weight: float) -> bool:
        """Keep a policy if at these prices it beats all the others."""
        best = min(cost_weight * each.cost + prices @ each.usage for each in self.candidates)
        size = cost_weight * abs(found.cost) + prices @ np.abs(found.usage)
        is_new = bool(cost_weight * found.cost + prices @ found.usage < best - IMPROVEMENT * size)
        if is_new:
            self.candidates.append(found)
        return is_new

    def _forget(self, shares: Floats) -> None:
        """Drop the oldest of the unused policies, each of which is as large as the process."""
        recent = len(shares) - 4 * (len(self.pricing.scale) + 10)
        self.candidates = [c for i, c in enumerate(self.candidates) if shares[i] or i >= recent]

    def _solve(self, excess: float | None) -> tuple[Floats, float, Floats] | None:
        """Return the shares, the optimum and the prices: of the first phase, if no ``excess``."""
        pricing, count = self.pricing, len(self.candidates)
        over = np.array([each.usage - pricing.limits.at_most for each in self.candidates])
        rows = np.block(
            [[(over / pricing.scale).T, -np.ones((over.shape[1], 1))], [np.ones(count), 0]]
        )
        costs = np.array([each.cost for each in self.candidates])
        matrix = Matrix(
            cost=np.append(0 * costs, 1) if excess is None else np.append(costs, 0),
            rows=sparse.csr_array(rows),
            row_lower=np.append(np.full(len(rows) - 1, -np.inf), 1),
            row_upper=np.append(np.zeros(len(rows) - 1), 1),
            lower=np.zeros(count + 1),
            upper=np.append(np.ones(count) * 2, np.inf if excess is None else excess),
        )
        # The master takes no time to speak of, and without its answer there is no policy at all.
        unhurried = pricing.profile.model_copy(update={"time_limit": None, "max_iterations": None})
        found = solve_matrix(matrix, tuned(unhurried, {"presolve": "off"}))
        if found.x is None or found.multipliers is None:
            return None
        prices = np.maximum(-found.multipliers[:-1], 0) / pricing.scale
        return found.x[:count], found.objective, prices
