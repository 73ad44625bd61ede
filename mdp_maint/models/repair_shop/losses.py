"""What a threshold rule loses against the optimum, as `medium_value` goes from 0 to 1.

On either side of its switch a rule's objective is a line, and the optimum is convex. So the loss,
1 - rule / optimum, is greatest at an end of a side: its peak is found without a grid. The flow
bound is convex too, so the same holds for the most that a rule can lose past the size limit.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.wording import number
from mdp_maint.models.repair_shop.answers import Answer, of_shares
from mdp_maint.models.repair_shop.optimum import best_fixed, optimum
from mdp_maint.models.repair_shop.places import ALWAYS, NEVER, Shares, Shop
from mdp_maint.models.repair_shop.space import count_states
from mdp_maint.models.repair_shop.switches import NOISE, switch_points
from mdp_maint.results.baselines import relative_saving
from mdp_maint.solvers.clock import Clock


@dataclass(frozen=True)
class Loss:
    """A share of the optimum, at one value of a Medium unit."""

    at_least: float
    """Against the best policy found: the loss itself, if that policy is optimal."""
    at_most: float
    """Against the upper bound on the optimum."""
    medium_value: float


@dataclass
class Optima:
    """The optimum of one shop at any value of a Medium unit, each solved for once."""

    shop: Shop
    max_states: int
    clock: Clock
    known: dict[float, tuple[float, float]] = field(default_factory=dict)
    """By value, the best objective found and an upper bound."""
    proven: bool = True
    """False once an optimum could only be enclosed."""
    latest: Answer | None = None

    @property
    def fits(self) -> bool:
        return count_states(self.shop) <= self.max_states

    @cached_property
    def switches(self) -> tuple[float, float]:
        """Up to where `always` is optimal, and from where `never` is: NaN if not known."""
        return switch_points(self.shop, self.clock) if self.fits else (math.nan, math.nan)

    def at(self, medium_value: float) -> tuple[float, float]:
        if medium_value not in self.known:
            self.known[medium_value] = self._solve(medium_value)
        return self.known[medium_value]

    def _solve(self, medium_value: float) -> tuple[float, float]:
        always_up_to, never_from = self.switches
        if medium_value <= always_up_to or medium_value >= never_from:
            shares = ALWAYS if medium_value <= always_up_to else NEVER
            objective = of_shares(self.shop, shares, medium_value).objective
            return objective, objective
        if self.clock.spent:
            best = best_fixed(self.shop, medium_value, self.clock.profile.tolerance)
        else:
            report_progress(f"solving at medium_value = {number(medium_value)}")
            with listening(None):
                best = optimum(self.shop, medium_value, self.max_states, self.clock, self.latest)
            self.latest = best if best.solution else self.latest
        self.proven &= best.status == "optimal"
        return best.objective, best.bounds[1]

    def loss(self, shares: Shares, medium_value: float) -> Loss:
        rule = of_shares(self.shop, shares, medium_value).objective
        least, most = (max(relative_saving(rule, best), 0.0) for best in self.at(medium_value))
        return Loss(least, most, medium_value)

    def rule_loss(self, switch: float, medium_value: float) -> Loss:
        """Return the loss of the rule that always upgrades below ``switch``, and else never."""
        return self.loss(ALWAYS if medium_value < switch else NEVER, medium_value)

    def worst_loss(self, switch: float) -> Loss:
        ends = [(ALWAYS, 0.0), (ALWAYS, min(switch, 1.0))]
        ends += [(NEVER, switch), (NEVER, 1.0)] * (switch <= 1)
        losses = [self.loss(*end) for end in ends]
        worst = max(losses, key=lambda loss: loss.at_least)
        where = worst.medium_value if worst.at_least else math.nan
        return Loss(worst.at_least, max(loss.at_most for loss in losses), where)

    def disagreement(self, switch: float) -> tuple[float, float] | None:
        """Return the values between which the rule is not optimal, if any are known."""
        always_up_to, never_from = self.switches
        low, high = min(always_up_to, switch), min(max(never_from, switch), 1.0)
        return (low, high) if high - low > NOISE else None
