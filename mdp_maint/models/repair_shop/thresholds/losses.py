"""What a threshold rule loses against the optimum, by `medium_value` and by fleet size.

On either side of its switch a rule's objective is linear, and the optimum is convex. So the loss,
1 - rule / optimum, is greatest at an end of a side: its peak is found without a grid. The flow
bound is convex too, so the same holds for the most that a rule can lose past the size limit.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.wording import counted, number
from mdp_maint.models.repair_shop.algorithms.product_form import (
    break_even_value,
    mean_counts,
    static_switch,
)
from mdp_maint.models.repair_shop.baselines import baseline, threshold_shares
from mdp_maint.models.repair_shop.formulation.process import count_states
from mdp_maint.models.repair_shop.formulation.stations import ALWAYS, NEVER, Shares, reward_rate
from mdp_maint.models.repair_shop.schema import RepairShopModel, shop_of
from mdp_maint.models.repair_shop.solve.evaluation import RepairShopOutcome
from mdp_maint.models.repair_shop.solve.optimum import best_fixed_share, optimum
from mdp_maint.models.repair_shop.thresholds.switch_points import RESOLUTION, switch_points
from mdp_maint.results.baselines import relative_saving
from mdp_maint.solvers.clock import Clock

MAX_SOLVES, STATES_IN_ALL = 24, 100_000
"""What the curve of losses may spend between the switch points, where each point is a solve."""
LARGEST_FLEET_SOLVED = 10
"""In the study by fleet size. Its 8,008 states keep a report to a few seconds."""
MAX_FLEET_SIZES = 60
"""For the closed forms in that study: as many rows as a map can show."""


class LossBounds(NamedTuple):
    """A rule's loss as a share of the optimum, at one value of a Medium unit."""

    at_least: float
    """Against the best policy found: the loss itself, if that policy is optimal."""
    at_most: float
    """Against the upper bound on the optimum."""
    medium_value: float


@dataclass(frozen=True)
class FleetSizeStudy:
    """The same shop with other numbers of units. Every field is keyed by that number."""

    optimal: dict[int, tuple[float, float]]
    """For small fleets, up to where `always` is optimal and from where `never` is."""
    worst_loss: dict[int, float]
    """For those, the most that the better of `never` and `always` loses at any `medium_value`."""
    loss_here: dict[int, float]
    """The same at the model's own `medium_value`."""
    fixed: dict[int, tuple[float, float]]
    """Up to where `always` is the best fixed share, and from where `never` is."""
    static: dict[int, float]
    """Where `never` ties with `always`."""


class ParametricOptimum:
    """The optimum of one shop as a function of `medium_value`, each point solved for once.

    Attributes
    ----------
    switches
        Up to where `always` is optimal, and from where `never` is: NaN if not known.
    known
        By value, the best objective found and an upper bound.
    proven
        False once an optimum could only be enclosed.
    """

    def __init__(self, model: RepairShopModel, clock: Clock) -> None:
        self.model, self.shop, self.clock = model, shop_of(model), clock
        self.fits = count_states(self.shop) <= model.limits.max_states
        self.switches = switch_points(self.shop, clock) if self.fits else (math.nan, math.nan)
        self.known: dict[float, tuple[float, float]] = {}
        self.proven = True
        self._counts = {shares: mean_counts(self.shop, shares) for shares in (NEVER, ALWAYS)}
        self._latest: RepairShopOutcome | None = None

    def at(self, medium_value: float) -> tuple[float, float]:
        """Return the best objective found at a value, and an upper bound on the optimum there."""
        if medium_value not in self.known:
            self.known[medium_value] = self._solve(medium_value)
        return self.known[medium_value]

    def loss(self, shares: Shares, medium_value: float) -> LossBounds:
        """Return the loss of `never` or of `always`."""
        rule = reward_rate(self._counts[shares], medium_value)
        least, most = (max(relative_saving(rule, best), 0.0) for best in self.at(medium_value))
        return LossBounds(least, most, medium_value)

    def rule_loss(self, switch: float, medium_value: float) -> LossBounds:
        """Return the loss of the rule that always upgrades below ``switch``, and else never."""
        return self.loss(threshold_shares(switch, medium_value), medium_value)

    def worst_loss(self, switch: float) -> LossBounds:
        """Return a rule's greatest loss from 0 to 1, and where that is: NaN if it loses nothing."""
        losses = [self.loss(ALWAYS, 0.0), self.loss(ALWAYS, min(switch, 1.0))]
        if switch <= 1:
            losses += [self.loss(NEVER, switch), self.loss(NEVER, 1.0)]
        worst = max(losses, key=lambda loss: loss.at_least)
        where = worst.medium_value if worst.at_least else math.nan
        return LossBounds(worst.at_least, max(loss.at_most for loss in losses), where)

    def disagreement(self, switch: float) -> tuple[float, float] | None:
        """Return the values between which the rule is not optimal, if any are known."""
        always_up_to, never_from = self.switches
        low, high = min(always_up_to, switch), min(max(never_from, switch), 1.0)
        return (low, high) if high - low > RESOLUTION else None

    def grid(self, switches: Collection[float]) -> list[float]:
        """Return values from 0 to 1 for a curve: hundredths, wherever they need no solve."""
        low, high = self.switches
        solves = min(MAX_SOLVES, STATES_IN_ALL // count_states(self.shop))
        top = min(high, 1.0)
        between = np.linspace(low, top, solves + 2).tolist() if low < top else []
        steps = np.arange(101) / 100
        free = steps[(steps <= low) | (steps >= high)] if self.fits else steps
        points = np.unique([0.0, 1.0, self.model.medium_value, *free, *between, *switches])
        return [point for point in points.tolist() if point <= 1]

    def _solve(self, medium_value: float) -> tuple[float, float]:
        always_up_to, never_from = self.switches
        if medium_value <= always_up_to or medium_value >= never_from:
            shares = ALWAYS if medium_value <= always_up_to else NEVER
            objective = reward_rate(self._counts[shares], medium_value)
            return objective, objective
        model = _varied(self.model, medium_value=medium_value)
        if self.clock.spent:
            best = best_fixed_share(model, self.clock.profile.tolerance)
        else:
            report_progress(f"solving at medium_value = {number(medium_value)}")
            with listening(None):
                best = optimum(model, self.clock, self._latest)
            self._latest = best if best.solution else self._latest
        self.proven &= best.status == "optimal"
        return best.objective, best.bounds[1]


def study_fleet_sizes(own: ParametricOptimum) -> FleetSizeStudy:
    """Solve small fleets, and take larger ones by closed forms. Each pass has a time limit."""
    model, clock = own.model, Clock(own.clock.profile)
    optimal = {}
    for units in range(1, LARGEST_FLEET_SOLVED + 1):
        shop = shop_of(_varied(model, units=units))
        if count_states(shop) > model.limits.max_states or clock.spent:
            break
        report_progress(f"switch points for {counted(units, 'unit')}")
        with listening(None):
            optimal[units] = own.switches if units == model.units else switch_points(shop, clock)
    clock, worst, here = Clock(clock.profile), {}, {}
    for units in optimal:
        sized = _varied(model, units=units)
        tie = min(static_switch(shop_of(sized)), 1.0)
        worst[units] = _static_loss(_varied(sized, medium_value=tie), clock)
        here[units] = _static_loss(sized, clock)
    top = min(max(2 * model.units, 4 * model.servers, 20), model.limits.max_units)
    sizes = range(1, top + 1, math.ceil(top / MAX_FLEET_SIZES))
    shops = {units: shop_of(_varied(model, units=units)) for units in sizes}
    fixed = {n: (break_even_value(s, 1.0), break_even_value(s, 0.0)) for n, s in shops.items()}
    static = {units: static_switch(shop) for units, shop in shops.items()}
    return FleetSizeStudy(optimal, worst, here, fixed, static)


def _static_loss(model: RepairShopModel, clock: Clock) -> float:
    """Return the loss of the better of `never` and `always`, or NaN without a proven optimum."""
    with listening(None):
        best = optimum(model, clock)
    rule = max(baseline(model, shares).objective for shares in (NEVER, ALWAYS))
    return relative_saving(rule, best.objective) if best.status == "optimal" else math.nan


def _varied(model: RepairShopModel, **keys: float) -> RepairShopModel:
    """Change keys without the checks, which would hold a transient's start against a new size."""
    return model.model_copy(update=keys)
