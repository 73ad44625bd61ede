"""The product-form solution of the closed queueing network (Gaver and Jacobs, 1998, eq. 3.10).

It gives the stationary distribution under fixed upgrade shares, exact but for rounding.

With N units, s servers and r the shop time that a unit of time up causes, the number d in the shop
is that of the machine repairman model: P(d + 1) / P(d) = r (N - d) / min(d + 1, s). Given d, units
are spread over the stations in proportion to their relative loads. The ratios are summed as
logarithms, outwards from the mode, so that nothing overflows and the error does not grow with N.

Shares act only through p, the part of the time up that is spent as Good: r = a + (b - a) p, and the
objective is (beta + (1 - beta) p) U(r), where U is the mean number up and dU/dr = -Var(d) / r.
"""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.repair_shop.formulation.stations import (
    ALWAYS,
    GOOD_UP,
    MEDIUM_UP,
    NEVER,
    SHOP,
    UP,
    Shares,
    Shop,
    counts_by_station,
)

PRODUCT_FORM_ERROR = 1e-12
"""Relative; well above the rounding error of a mean at any fleet size."""
BISECTIONS = 50
"""These narrow a share to about 1e-15."""


def shop_distribution(shop: Shop, shares: Shares) -> Floats:
    """Return the stationary probability of each number in the shop, from 0 to all."""
    load = shop.rates.relative_loads(shares)[SHOP].sum()
    if load == 0:
        return np.append(1.0, np.zeros(shop.units))
    d = np.arange(shop.units)
    steps = math.log(load) + np.log((shop.units - d) / np.minimum(d + 1, shop.servers))
    mode = np.count_nonzero(steps > 0)
    below, above = -np.cumsum(steps[:mode][::-1])[::-1], np.cumsum(steps[mode:])
    weights = np.exp(np.concatenate([below, [0.0], above]))
    probabilities: Floats = weights / weights.sum()
    return probabilities


def mean_counts(shop: Shop, shares: Shares) -> Floats:
    """Return the long-run mean number at each station."""
    probabilities, d = shop_distribution(shop, shares), np.arange(shop.units + 1)
    up, in_shop = float(probabilities @ d[::-1]), float(probabilities @ d)
    return counts_by_station(shop.rates.relative_loads(shares), up, in_shop)


def mean_routing(shop: Shop, shares: Shares) -> Floats:
    """Return one unit's routing rates, when it gets the mean share of a server in the shop."""
    probabilities, d = shop_distribution(shop, shares), np.arange(shop.units + 1)
    rates = shop.rates.routing(shares)
    if in_shop := float(probabilities @ d):
        rates[SHOP] *= float(probabilities @ np.minimum(d, shop.servers)) / in_shop
    return rates


def relaxation_time(shop: Shop, shares: Shares) -> float:
    """Estimate how long the fleet remembers its state, by a mean-field approximation.

    That is the inverse spectral gap of one unit's generator, or its mean time up if longer: a full
    shop's queue forgets no faster than units come back to it.
    """
    rates, reachable = mean_routing(shop, shares), shop.rates.reachable()
    generator = (rates - np.diag(rates.sum(axis=1)))[np.ix_(reachable, reachable)]
    decays = np.sort(np.abs(np.linalg.eigvals(generator).real))[1:]
    if not len(decays):
        return 1.0
    returns = float(shop.rates.relative_loads(shares)[UP] @ rates[UP, SHOP].sum(axis=1))
    return 1 / max(min(float(decays[0]), returns or math.inf), 1e-16 * float(decays[-1]))


def static_switch(shop: Shop) -> float:
    """Return the `medium_value` below which `always` beats `never`. NaN if they never differ."""
    if not shop.rates.has_decisions:
        return math.nan
    always, never = mean_counts(shop, ALWAYS), mean_counts(shop, NEVER)
    given_up = float(never[MEDIUM_UP] - always[MEDIUM_UP])
    return float(always[GOOD_UP]) / given_up if given_up > 0 else math.inf


def break_even_value(shop: Shop, share: float) -> float:
    """Return the `medium_value` below which raising both shares from ``share`` pays."""
    shares = Shares.of(share)
    loads = shop.rates.relative_loads(shares)
    probabilities, up = shop_distribution(shop, shares), np.arange(shop.units, -1, -1)
    mean, load = probabilities @ up, loads[SHOP].sum()
    falls_by = probabilities @ (up - mean) ** 2 / load if load else shop.units
    lost = (shop.rates.good_load - shop.rates.medium_load) * falls_by
    # The derivative in p is (1 - beta) U - (p + beta (1 - p)) lost.
    per_value = float(mean + loads[MEDIUM_UP] * lost)
    return float(mean - loads[GOOD_UP] * lost) / per_value if per_value > 0 else math.inf


def best_shares(shop: Shop, medium_value: float) -> Shares:
    """Return the best fixed shares, by bisection on the sign of the objective's derivative.

    1 / U is convex in r, so the objective is unimodal in p. Unequal shares can do no better, since
    only p matters. The bisection is written out because no other step of a solve needs
    `scipy.optimize`, whose import takes about a hundred times as long as these few lines.
    """
    if not shop.rates.has_decisions or medium_value >= break_even_value(shop, 0.0):
        return NEVER
    if medium_value <= break_even_value(shop, 1.0):
        return ALWAYS
    low, high = 0.0, 1.0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        rising = medium_value < break_even_value(shop, middle)
        low, high = (middle, high) if rising else (low, middle)
    return Shares.of(high)
