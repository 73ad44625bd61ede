"""The states of the decision process: every way to spread the units over the reachable places.

Places that cannot be reached are left out. So no Medium unit exists unless Good ones degrade, and
if they do, every policy can reach "all Medium and up" from everywhere. Either way each policy has
one recurrent class, and its long-run value does not depend on the start.

With t(j) the number of units at the j-th reachable place or a later one, states are numbered in
the lexicographic order of t(1), t(2), ..., which makes the number a sum of binomial coefficients.
State 0 has all units Good and up.
"""

import math

import numpy as np

from mdp_maint.core.arrays import Ints
from mdp_maint.models.repair_shop.places import PLACES, Shop


def count_states(shop: Shop) -> int:
    free = int(shop.rates.reachable().sum()) - 1
    return math.comb(shop.units + free, free)


def all_counts(shop: Shop) -> Ints:
    """Return the number of units, places by states."""
    places = np.flatnonzero(shop.rates.reachable())
    tails = np.array([[shop.units]], np.int32)
    for _ in places[1:]:
        options = tails[-1] + 1
        tail = np.arange(options.sum()) - np.repeat(np.cumsum(options) - options, options)
        tails = np.vstack([np.repeat(tails, options, axis=1), tail.astype(np.int32)])
    counts = np.zeros((len(PLACES), tails.shape[1]), np.int32)
    counts[places] = tails
    counts[places[:-1]] -= tails[1:]
    return counts


def numbering(shop: Shop) -> Ints:
    """Return terms whose sum over places ``j`` of ``terms[j, counts[j:].sum()]`` is the state."""
    terms = np.zeros((len(PLACES), shop.units + 1), np.int64)
    term = np.arange(shop.units + 1)
    for place in np.flatnonzero(shop.rates.reachable())[:0:-1]:
        terms[place], term = term, np.cumsum(term)
    return terms
