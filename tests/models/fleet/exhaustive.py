"""Fleets judged by plain polynomial products, and searched one by one."""

from itertools import product

import numpy as np


def distribution(down, counts):
    chances = np.ones(1)
    for chance in np.repeat(down, counts):
        chances = np.convolve(chances, [1 - chance, chance])
    return chances


def by_checkpoint(down, counts, most_down):
    return (
        distribution(each, counts)[: max(most_down + 1, 0)].sum() for each in np.transpose(down)
    )


def confidence(down, counts, most_down):
    """At the worst checkpoint; ``down`` is by group and checkpoint."""
    return min(by_checkpoint(down, counts, most_down))


def keeps(down, counts, needs, yard=None):
    limits = [(sum(counts) - need["required"], need["confidence"]) for need in needs]
    limits += [(yard["berths"], yard["confidence"])] if yard else []
    return all(
        most >= 0 and all(each >= asked - 1e-13 for each in by_checkpoint(down, counts, most))
        for most, asked in limits
    )


def cheapest(options, ranges, needs, yard=None):
    """``options`` holds, for each group, pairs of a unit's cost and its chances by checkpoint."""
    fleets = [
        (float(np.dot([cost for cost, _ in chosen], counts)), [down for _, down in chosen], counts)
        for chosen in product(*options)
        for counts in product(*ranges)
    ]
    fleets.sort(key=lambda fleet: fleet[0])
    return next((cost for cost, down, counts in fleets if keeps(down, counts, needs, yard)), None)
