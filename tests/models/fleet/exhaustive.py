"""Fleets judged by plain polynomial products, and searched one by one."""

from functools import lru_cache
from itertools import product

import numpy as np

LIKE_UNITS = {
    "required": 2,
    "confidence": 0.9,
    "checkpoints": [0, 2, 5],
    "groups": [{"cost": 10, "unavailability": [0.1, 0.3, 0.2]}],
}
"""Four are needed. At the worst checkpoint their risk is 0.3^4 + 4 * 0.7 * 0.3^3 = 0.0837."""


def distribution(down, counts):
    """The probability of 0, 1, 2, ... units in the yard."""
    return _product(tuple(np.repeat(down, counts).tolist()))


@lru_cache(maxsize=20_000)
def _product(units):
    """Fleets that differ only in their last units share the product over the rest."""
    return np.convolve(_product(units[:-1]), [1 - units[-1], units[-1]]) if units else np.ones(1)


def by_checkpoint(down, counts, max_down):
    """The probability of at most so many in the yard, at each checkpoint."""
    return (distribution(each, counts)[: max(max_down + 1, 0)].sum() for each in np.transpose(down))


def confidence(down, counts, max_down):
    """At the worst checkpoint; ``down`` is by group and checkpoint."""
    return min(by_checkpoint(down, counts, max_down))


def meets(down, counts, needs, yard=None):
    """Whether a fleet meets every chance constraint."""
    limits = [(sum(counts) - need["required"], need["confidence"]) for need in needs]
    limits += [(yard["berths"], yard["confidence"])] if yard else []
    return all(
        most >= 0 and all(each >= asked - 1e-13 for each in by_checkpoint(down, counts, most))
        for most, asked in limits
    )


def cheapest(options, ranges, needs, yard=None):
    """``options`` holds, by group, pairs of a unit's cost and its unavailability by checkpoint."""
    fleets = [
        (float(np.dot([cost for cost, _ in chosen], counts)), [down for _, down in chosen], counts)
        for chosen in product(*options)
        for counts in product(*ranges)
    ]
    fleets.sort(key=lambda fleet: fleet[0])
    return next((cost for cost, down, counts in fleets if meets(down, counts, needs, yard)), None)
