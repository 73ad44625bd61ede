"""The closed queueing network, exact for fixed upgrade shares (eq. 3.10).

With N units, s servers and r the shop time that a unit of time up causes, the number d in the shop
has the distribution P(d + 1) / P(d) = r (N - d) / min(d + 1, s). Given d, units are spread over the
places in proportion to the times of `Rates.long_run`. The ratios are summed as logarithms, outwards
from the likeliest d, so that nothing overflows and the error does not grow with N.

Shares act only through p, the part of the time up that is spent as Good: r = a + (b - a) p, and the
objective is (beta + (1 - beta) p) U(r), where U is the mean number up and dU/dr = -Var(d) / r.
"""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.repair_shop.places import (
    ALWAYS,
    GOOD_UP,
    MEDIUM_UP,
    NEVER,
    SHOP,
    Shares,
    Shop,
    spread,
)

BISECTIONS = 50


def shop_distribution(shop: Shop, shares: Shares) -> Floats:
    """Return the long-run chance of each number in the shop, from 0 to all."""
    load = shop.rates.long_run(shares)[SHOP].sum()
    if load == 0:
        return np.append(1.0, np.zeros(shop.units))
    d = np.arange(shop.units)
    steps = math.log(load) + np.log((shop.units - d) / np.minimum(d + 1, shop.servers))
    mode = np.count_nonzero(steps > 0)
    below, above = -np.cumsum(steps[:mode][::-1])[::-1], np.cumsum(steps[mode:])
    weights = np.exp(np.concatenate([below, [0.0], above]))
    chances: Floats = weights / weights.sum()
    return chances


def mean_counts(shop: Shop, shares: Shares) -> Floats:
    """Return the long-run mean number at each place."""
    chances, d = shop_distribution(shop, shares), np.arange(shop.units + 1)
    return spread(shop.rates.long_run(shares), float(chances @ d[::-1]), float(chances @ d))


def pace(shop: Shop, shares: Shares) -> float:
    """Return the part of a server that a unit in the shop gets, on average."""
    chances, d = shop_distribution(shop, shares), np.arange(shop.units + 1)
    waiting = float(chances @ d)
    return float(chances @ np.minimum(d, shop.servers)) / waiting if waiting else 1.0


def settling_time(shop: Shop, shares: Shares) -> float:
    """Estimate how long the fleet remembers its state, from one unit among the rest.

    That is the unit's slowest mode, or its stay up if longer: a full shop's queue forgets no
    faster than units come back to it.
    """
    moves = shop.rates.moves(shares)
    moves[SHOP] *= pace(shop, shares)
    live = shop.rates.reachable()
    generator = (moves - np.diag(moves.sum(axis=1)))[np.ix_(live, live)]
    decays = np.sort(np.abs(np.linalg.eigvals(generator).real))[1:]
    if not len(decays):
        return 1.0
    returns = float(
        shop.rates.long_run(shares)[: SHOP.start] @ moves[: SHOP.start, SHOP].sum(axis=1)
    )
    return 1 / max(min(float(decays[0]), returns or math.inf), 1e-16 * float(decays[-1]))


def static_switch(shop: Shop) -> float:
    """Return the `medium_value` below which `always` beats `never`. NaN if they never differ."""
    if not shop.rates.has_decisions:
        return math.nan
    always, never = mean_counts(shop, ALWAYS), mean_counts(shop, NEVER)
    given_up = float(never[MEDIUM_UP] - always[MEDIUM_UP])
    return float(always[GOOD_UP]) / given_up if given_up > 0 else math.inf


def indifference(shop: Shop, share: float) -> float:
    """Return the `medium_value` below which raising both shares from ``share`` pays."""
    shares = Shares(share, share)
    times = shop.rates.long_run(shares)
    chances, up = shop_distribution(shop, shares), np.arange(shop.units, -1, -1)
    mean, load = chances @ up, times[SHOP].sum()
    falls_by = chances @ (up - mean) ** 2 / load if load else shop.units
    lost = (shop.rates.good_load - shop.rates.medium_load) * falls_by
    # The derivative in p is (1 - beta) U - (p + beta (1 - p)) lost.
    per_value = float(mean + times[MEDIUM_UP] * lost)
    return float(mean - times[GOOD_UP] * lost) / per_value if per_value > 0 else math.inf


def best_shares(shop: Shop, medium_value: float) -> Shares:
    """Return the best fixed shares. Unequal ones can do no better, since only p matters.

    1 / U is convex in r, so the objective has one peak in p, which bisection finds.
    """
    if not shop.rates.has_decisions or medium_value >= indifference(shop, 0.0):
        return NEVER
    if medium_value <= indifference(shop, 1.0):
        return ALWAYS
    low, high = 0.0, 1.0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if medium_value < indifference(shop, middle) else (low, middle)
    return Shares(high, high)
