"""The rules of thumb: fixed shares, the paper's threshold rules, and a limit on the shop."""

import math
import re
from typing import Any

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.models.repair_shop.fluid import steady_counts
from mdp_maint.models.repair_shop.places import (
    ALWAYS,
    GOOD_UP,
    MEDIUM_UP,
    NEVER,
    PLACES,
    SHOP,
    Rates,
    Shares,
    Shop,
    worth,
)
from mdp_maint.models.repair_shop.queueing import best_shares, mean_counts
from mdp_maint.models.repair_shop.schema import RepairShopModel, saturation_of, shop_of
from mdp_maint.results.baselines import Baseline

SHOP_LIMIT = "shop-at-most-"
_DECIMAL = r"(\d*\.?\d+(?:e-?\d+)?)"


def published_thresholds(rates: Rates) -> dict[str, float]:
    """Return the `medium_value` below which each rule always upgrades, and above which never."""
    a, b = rates.medium_load, rates.good_load
    return {
        "large_fleet": a / b if b else math.inf if a else math.nan,
        "single_unit": (1 + a) / (1 + b),
        "single_unit_published": a / (1 + b),
    }


def listed_shares(model: RepairShopModel) -> dict[str, Shares]:
    """Return `never`, `always` and the model's own shares, by name."""
    listed = [Shares.of(given) for given in model.baselines.upgrade_shares]
    return {"never": NEVER, "always": ALWAYS} | {_name(shares): shares for shares in listed}


def fixed_rules(model: RepairShopModel) -> dict[str, Shares]:
    """Return the baselines by name."""
    shop = shop_of(model)
    by_threshold = {
        name.replace("_", "-"): ALWAYS if model.medium_value < threshold else NEVER
        for name, threshold in published_thresholds(shop.rates).items()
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
    raise InputError("rule", f"there is no rule {name!r}", suggest(name, [*rules, *others]))


def count_metrics(shop: Shop, counts: Floats) -> dict[str, float]:
    """Return the seven mean counts by name, and what follows from them."""
    rates = shop.rates
    # In the long run every unit that degrades is upgraded again.
    upgrades = counts[GOOD_UP] * rates.good_to_medium
    decisions = counts[MEDIUM_UP] * (rates.return_medium + rates.medium_to_bad)
    busy = counts[GOOD_UP] * rates.good_load + counts[MEDIUM_UP] * rates.medium_load
    return dict(zip(PLACES, counts.tolist(), strict=True)) | {
        "in_shop": float(counts[SHOP].sum()),
        "busy_servers": float(busy),
        "upgrade_share": min(float(upgrades / decisions), 1.0) if decisions else math.nan,
    }


def baseline(model: RepairShopModel, shares: Shares) -> Baseline:
    """Measure fixed shares by the queueing network, with the fluid model's counts beside it."""
    shop = shop_of(model)
    exact, fluid = mean_counts(shop, shares), steady_counts(shop, shares, saturation_of(model))
    metrics: dict[str, Any] = {
        **count_metrics(shop, exact),
        "fluid": count_metrics(shop, fluid) | {"objective": worth(fluid, model.medium_value)},
    }
    return Baseline(worth(exact, model.medium_value), metrics)


def baselines_of(model: RepairShopModel) -> dict[str, Baseline]:
    rules = fixed_rules(model)
    measured = {shares: baseline(model, shares) for shares in set(rules.values())}
    return {name: measured[shares] for name, shares in rules.items()}
