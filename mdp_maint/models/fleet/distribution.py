"""The exact (Poisson-binomial) distribution of the number of units in the yard.

It is built one unit at a time, by sums of positive terms only, so a small tail keeps its digits.
"""

from collections.abc import Sequence

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.compiled import kernel

NEGLIGIBLE = 1e-35
"""Chances below this are dropped from the ends of a distribution."""


def number_down(down: Floats, counts: Ints) -> Floats:
    """Return the chance of 0, 1, 2, ... units in the yard, given each group's chance and count."""
    chances = np.zeros(int(counts.sum()) + 1)
    _convolve(np.array(down, np.float64), np.array(counts, np.int64), chances)
    return chances


def chances_of_more(down: Floats, counts: Ints, most_down: Sequence[int]) -> Floats:
    """Return, for each of ``most_down`` and each checkpoint, the chance of more in the yard.

    ``down`` is by group and checkpoint; ``counts`` is by group, or by both.
    """
    by_checkpoint = np.array(down.T, np.float64, order="C")
    units = np.array(np.broadcast_to(counts.T, by_checkpoint.shape), np.int64, order="C")
    most = np.array(most_down, np.int64)
    tails = np.empty((len(by_checkpoint), len(most)))
    chances = np.empty(units.sum(axis=1).max() + 1)
    for t in range(len(tails)):
        _tails(by_checkpoint[t], units[t], most, chances, tails[t])
    return tails.T


@kernel
def add_unit(chances: Floats, low: int, high: int, down: float) -> tuple[int, int]:
    """Add a unit to a distribution that is 0 outside ``low`` to ``high``; return its new ends."""
    chances[high + 1] = 0.0
    for i in range(high + 1, low, -1):
        chances[i] = chances[i] * (1 - down) + chances[i - 1] * down
    chances[low] *= 1 - down
    high += 1
    while chances[high] < NEGLIGIBLE:
        chances[high] = 0.0
        high -= 1
    while chances[low] < NEGLIGIBLE:
        chances[low] = 0.0
        low += 1
    return low, high


@kernel
def _convolve(down: Floats, counts: Ints, chances: Floats) -> tuple[int, int]:
    chances[0] = 1.0
    low = high = int(np.int64(0))  # not a literal, for which the callee would be compiled again
    for group in range(len(counts)):
        for _ in range(counts[group]):
            low, high = add_unit(chances, low, high, down[group])
    return low, high


@kernel
def _tails(down: Floats, counts: Ints, most: Ints, chances: Floats, tails: Floats) -> None:
    low, high = _convolve(down, counts, chances)
    for p in range(len(most)):
        tail = 0.0
        for i in range(high, max(most[p], low - 1), -1):
            tail += chances[i]
        tails[p] = 1.0 if most[p] < low else min(tail, 1.0)
