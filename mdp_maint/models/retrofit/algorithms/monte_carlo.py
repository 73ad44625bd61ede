"""Monte Carlo simulation of a fleet under random wear: the compiled inner loops.

The policies are compared on common random numbers. A retrofit does not change how a unit wears,
and its successors cost the same, discounted, whenever they start. So one sampled life and one
sampled line of successors serve every policy.
"""

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.compiled import kernel
from mdp_maint.models.retrofit.algorithms.semi_markov import SemiMarkovKernel

UNEQUIPPED, RETROFITTED, REPLACED = range(3)
RETROFIT_COST = 2
"""The rows of ``prices`` are the operating cost when unequipped and when retrofitted, then this."""


@kernel
def simulate_fleets(
    wear: SemiMarkovKernel,
    states: Ints,
    policies: Floats,
    prices: Floats,
    replacement: float,
    discount: float,
    years: int,
    rng: np.random.Generator,
    costs: Floats,
) -> Floats:
    """Add each run's discounted cost under each policy to ``costs``, one unit after another.

    Return, by run, the first policy's retrofits and its spending in each year.
    """
    deadline = policies.shape[2]
    used = np.zeros((len(costs), 2, deadline))
    path, status = np.empty(years, np.int64), np.empty(len(policies), np.int64)
    for run in range(len(costs)):
        for start in states:
            successors, weight, year = 0.0, 1.0, 0
            while year < years:
                successors += weight * replacement
                length = _sample_life(wear, 0, rng, path[: years - year])
                for state in path[:length]:
                    successors += weight * prices[RETROFITTED, state]
                    weight *= discount
                year += length
            status[:], weight = UNEQUIPPED, 1.0
            for year in range(_sample_life(wear, start, rng, path)):
                state = path[year]
                uniform = rng.random() if year < deadline else 0.0
                for p in range(len(policies)):
                    if status[p] == UNEQUIPPED and year < deadline:
                        retrofit, replace = policies[p, 0, year, state], policies[p, 1, year, state]
                        if uniform < retrofit:
                            status[p] = RETROFITTED
                            costs[run, p] += weight * prices[RETROFIT_COST, state]
                            if p == 0:
                                used[run, 0, year] += 1
                                used[run, 1, year] += prices[RETROFIT_COST, state]
                        elif uniform < retrofit + replace:
                            status[p] = REPLACED
                            costs[run, p] += weight * successors
                            if p == 0:
                                used[run, 1, year] += replacement
                    if status[p] != REPLACED:
                        costs[run, p] += weight * prices[status[p], state]
                weight *= discount
            for p in range(len(policies)):
                if status[p] != REPLACED:
                    costs[run, p] += weight * successors
    return used


@kernel
def _sample_life(wear: SemiMarkovKernel, start: int, rng: np.random.Generator, path: Ints) -> int:
    """Write a unit's state in each year, until it wears out or ``path`` is full; count them."""
    condition = int(np.searchsorted(wear.first_state, start, "right")) - 1
    held, year = start - wear.first_state[condition], 0
    while condition < len(wear.first_state) - 1 and year < len(path):
        row = _sample_transition(wear, condition, held, rng.random())
        for elapsed in range(held, min(wear.periods[row], held + len(path) - year)):
            path[year] = wear.first_state[condition] + elapsed
            year += 1
        condition, held = wear.target[row], 0
    return year


@kernel
def _sample_transition(wear: SemiMarkovKernel, condition: int, held: int, uniform: float) -> int:
    """Sample a row of the kernel by inversion, given that the sojourn is longer than ``held``."""
    low, high = wear.first_row[condition], wear.first_row[condition + 1]
    total = wear.probability[low:high][wear.periods[low:high] > held].sum() if held else 1.0
    left, chosen = uniform * total, low
    for row in range(low, high):
        if wear.periods[row] > held:
            left, chosen = left - wear.probability[row], row
            if left < 0:
                break
    return int(chosen)
