"""The simulation's inner loops: one unit after another, a stay at a time.

A retrofit does not change how a unit wears, and its successors cost the same, discounted, whenever
they start. So one drawn life and one drawn line of successors serve every policy.
"""

from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.compiled import kernel

PLAIN, RETROFITTED, REPLACED = range(3)
RETROFIT_COST = 2
"""Rows of the prices: the operating cost when plain and when retrofitted, then this."""


class Wear(NamedTuple):
    rows: Ints
    """By condition, its first move."""
    chance: Floats
    target: Ints
    periods: Ints
    first: Ints
    """By condition, its first state."""


@kernel
def play_fleets(
    wear: Wear,
    states: Ints,
    policies: Floats,
    prices: Floats,
    replacement: float,
    discount: float,
    years: int,
    rng: np.random.Generator,
    costs: Floats,
) -> Floats:
    """Fill ``costs`` by run and policy; return the first policy's retrofits and spending."""
    used = np.zeros((len(costs), 2, policies.shape[2]))
    path, status = np.empty(years, np.int64), np.empty(len(policies), np.int64)
    for run in range(len(costs)):
        for start in states:
            successors, weight, year = 0.0, 1.0, 0
            while year < years:
                successors += weight * replacement
                length = _draw_life(wear, 0, rng, path[: years - year])
                for state in path[:length]:
                    successors += weight * prices[RETROFITTED, state]
                    weight *= discount
                year += length
            status[:], weight = PLAIN, 1.0
            for year in range(_draw_life(wear, start, rng, path)):
                state = path[year]
                lot = rng.random() if year < policies.shape[2] else 0.0
                for p in range(len(policies)):
                    if status[p] == PLAIN and year < policies.shape[2]:
                        retrofit, replace = policies[p, 0, year, state], policies[p, 1, year, state]
                        if lot < retrofit:
                            status[p] = RETROFITTED
                            costs[run, p] += weight * prices[RETROFIT_COST, state]
                            used[run, 0, year] += p == 0
                            used[run, 1, year] += (p == 0) * prices[RETROFIT_COST, state]
                        elif lot < retrofit + replace:
                            status[p] = REPLACED
                            costs[run, p] += weight * successors
                            used[run, 1, year] += (p == 0) * replacement
                    if status[p] != REPLACED:
                        costs[run, p] += weight * prices[status[p], state]
                weight *= discount
            for p in range(len(policies)):
                costs[run, p] += (status[p] != REPLACED) * weight * successors
    return used


@kernel
def _draw_life(wear: Wear, start: int, rng: np.random.Generator, path: Ints) -> int:
    """Write a unit's state in each year, until it wears out or ``path`` is full; count them."""
    condition = int(np.searchsorted(wear.first, start, "right")) - 1
    held, year = start - wear.first[condition], 0
    while condition < len(wear.first) - 1 and year < len(path):
        move = _draw_move(wear, condition, held, rng.random())
        for in_stay in range(held, min(wear.periods[move], held + len(path) - year)):
            path[year] = wear.first[condition] + in_stay
            year += 1
        condition, held = wear.target[move], 0
    return year


@kernel
def _draw_move(wear: Wear, condition: int, held: int, lot: float) -> int:
    """Pick among a condition's moves that take longer than the years already ``held``."""
    low, high = wear.rows[condition], wear.rows[condition + 1]
    total = wear.chance[low:high][wear.periods[low:high] > held].sum() if held else 1.0
    left, chosen = lot * total, low
    for move in range(low, high):
        if wear.periods[move] > held:
            left, chosen = left - wear.chance[move], move
            if left < 0:
                break
    return int(chosen)
