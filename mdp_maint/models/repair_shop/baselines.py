"""The rules of thumb: fixed shares, the paper's threshold rules, and control limits on the shop.

The control-limit rule `shop-at-most-K` upgrades only while at most K units are in the shop. The
unit being decided on counts, so K = 0 is `never` and K = `units` is `always`.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.problem import Average
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.models.repair_shop.algorithms.fluid import steady_state
from mdp_maint.models.repair_shop.algorithms.product_form import best_shares, mean_counts
from mdp_maint.models.repair_shop.formulation.process import (
    decision_rates,
    in_shop,
    upgrading_where,
)
from mdp_maint.models.repair_shop.formulation.stations import (
    ALWAYS,
    GOOD_UP,
    MEDIUM_UP,
    NEVER,
    SHOP,
    STATIONS,
    Shares,
    Shop,
    ShopRates,
    reward_rate,
)
from mdp_maint.models.repair_shop.schema import RepairShopModel, saturation_of, shop_of
from mdp_maint.results.baselines import Baseline, relative_saving, unknown_rule
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.solution import Solution

SHOP_LIMIT = "shop-at-most-"
ALL_TRIED_UP_TO = 1000
"""Up to this many states an evaluation is so quick that every control limit is tried."""
_DECIMAL = r"(\d*\.?\d+(?:e-?\d+)?)"


@dataclass(frozen=True, eq=False)
class ShopLimit:
    """The best of the control limits tried, as a simple stand-in for the optimal policy."""

    name: str
    most_in_shop: int
    objective: float
    loss: float
    """As a share of the objective of the policy that it stands for."""


def published_thresholds(rates: ShopRates) -> dict[str, float]:
    """Return the `medium_value` below which each rule always upgrades, and above which never."""
    a, b = rates.medium_load, rates.good_load
    return {
        "large_fleet": a / b if b else math.inf if a else math.nan,
        "single_unit": (1 + a) / (1 + b),
        "single_unit_published": a / (1 + b),
    }


def threshold_shares(switch: float, medium_value: float) -> Shares:
    """Return what a threshold rule does: always upgrade below its switch, and else never."""
    return ALWAYS if medium_value < switch else NEVER


def listed_shares(model: RepairShopModel) -> dict[str, Shares]:
    """Return `never`, `always` and the model's own shares, by name."""
    listed = [Shares.of(given) for given in model.baselines.upgrade_shares]
    return {"never": NEVER, "always": ALWAYS} | {_name(shares): shares for shares in listed}


def fixed_rules(model: RepairShopModel) -> dict[str, Shares]:
    """Return the shares that each baseline upgrades, by its name."""
    shop = shop_of(model)
    by_threshold = {
        name.replace("_", "-"): threshold_shares(switch, model.medium_value)
        for name, switch in published_thresholds(shop.rates).items()
    }
    best = {"best-share": best_shares(shop, model.medium_value)}
    return listed_shares(model) | best | by_threshold


def _name(shares: Shares) -> str:
    return "share-" + "/".join(dict.fromkeys(f"{share + 0.0:.12g}" for share in shares))


def find_rule(model: RepairShopModel, name: str) -> Shares | int:
    """Return a rule's shares, or the most units in the shop at which it upgrades."""
    rules = fixed_rules(model)
    if name in rules:
        return rules[name]
    if found := re.fullmatch(SHOP_LIMIT + r"(\d{1,15})", name):
        return int(found[1])
    if found := re.fullmatch(f"share-{_DECIMAL}(?:/{_DECIMAL})?", name):
        shares = Shares(float(found[1]), float(found[2] or found[1]))
        if max(shares) <= 1:
            return shares
        raise InputError("rule", f"{name!r} has a share above 1", "give shares from 0 to 1")
    others = ["share-0.25", "share-0.25/0.75", f"{SHOP_LIMIT}2"]
    raise unknown_rule(name, [*rules, *others])


def performance_measures(rates: ShopRates, counts: Floats) -> dict[str, float]:
    """Return the seven mean counts by name, and what follows from them by flow balance."""
    # In the long run every unit that degrades is upgraded again.
    upgrades = counts[GOOD_UP] * rates.good_to_medium
    decisions = counts[MEDIUM_UP] * (rates.return_medium + rates.medium_to_bad)
    busy = counts[GOOD_UP] * rates.good_load + counts[MEDIUM_UP] * rates.medium_load
    return dict(zip(STATIONS, counts.tolist(), strict=True)) | {
        "in_shop": float(counts[SHOP].sum()),
        "busy_servers": float(busy),
        "upgrade_share": min(float(upgrades / decisions), 1.0) if decisions else math.nan,
    }


def baseline(model: RepairShopModel, shares: Shares) -> Baseline:
    """Measure fixed shares by the product form, with the fluid model's figures beside it."""
    shop, value = shop_of(model), model.medium_value
    exact, fluid = mean_counts(shop, shares), steady_state(shop, shares, saturation_of(model))
    by_fluid = performance_measures(shop.rates, fluid) | {"objective": reward_rate(fluid, value)}
    metrics = {**performance_measures(shop.rates, exact), "fluid": by_fluid}
    return Baseline(reward_rate(exact, value), metrics)


def best_shop_limit(tried: dict[int, float], optimum: float) -> ShopLimit:
    """Choose among objectives by control limit, which begin with `never` and `always`.

    Of equals the first is chosen, so those two are preferred as the simplest.
    """
    most = next(k for k, value in tried.items() if relative_saving(value, max(tried.values())) == 0)
    name = {0: "never", max(tried): "always"}.get(most, f"{SHOP_LIMIT}{most}")
    loss = max(relative_saving(tried[most], optimum), 0.0) if optimum else 0.0
    return ShopLimit(name, most, tried[most], loss)


def search_shop_limits(
    shop: Shop, best: Solution, stationary: Floats, tried: dict[int, float], clock: Clock
) -> None:
    """Evaluate control limits on the decision process, and add their objectives to ``tried``.

    A small process tries every limit. A large one uses hill climbing. It starts from the limit
    that overturns the fewest decisions of ``best``, by its ``stationary`` distribution, and stops
    at a limit with no better neighbour, within the tolerance of ``best``, or at the time limit.
    """
    process, tolerance = best.policy.process, clock.profile.tolerance
    number_in_shop = in_shop(process)

    def objective(most: int) -> float:
        if 0 < most < shop.units and most not in tried and not clock.spent:
            report_progress(f"trying the rule {SHOP_LIMIT}{most}")
            policy = upgrading_where(process, number_in_shop <= most)
            with listening(None):
                solution = evaluate_policy(policy, Average(), clock.left(), best)
            low, high = solution.bounds
            if solution.status == "evaluated" and high - low <= 2 * tolerance * high:
                tried[most] = solution.objective
        return tried.get(most, -np.inf)

    good_enough = best.objective * (1 - tolerance)
    if process.n_states <= ALL_TRIED_UP_TO:
        for most in range(shop.units):
            objective(most)
    elif max(tried.values()) < good_enough:
        decided, upgraded = decision_rates(best.policy, shop)
        surplus = np.bincount(number_in_shop, stationary * (2 * upgraded - decided))
        most = int(np.argmax(np.cumsum(surplus)))
        for step in (1, -1):
            while objective(most) < good_enough and objective(most + step) > objective(most):
                most += step
