"""One history of the fleet, event by event.

Each of the ten kinds of event has its own clock and its own stream of random numbers, begun afresh
in each run and shared by all policies. A clock runs at the event's current rate, and the event
happens when it has gathered an exponential amount.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.compiled import kernel
from mdp_maint.core.policy import Policy
from mdp_maint.models.repair_shop.places import (
    GOOD_REPAIR,
    GOOD_RESTORING,
    GOOD_UP,
    MEDIUM_REPAIR,
    MEDIUM_RESTORING,
    MEDIUM_UP,
    PLACES,
    UPGRADING,
    Shares,
    Shop,
)
from mdp_maint.models.repair_shop.process import upgrade_chances
from mdp_maint.models.repair_shop.space import numbering

EVENTS_PER_CALL = 5_000_000


class Rules(NamedTuple):
    """What can happen. The first two kinds of event bring a decision."""

    source: Ints
    target: Ints
    rate: Floats
    servers: int
    chances: Floats
    """Of an upgrade, states by decisions. Fixed shares have one row, and no ``numbering``."""
    numbering: Ints


class Fleet(NamedTuple):
    """Where a history stands."""

    counts: Ints
    clock: Floats
    """One number: the time since the run began."""
    due: Floats
    """By kind of event, what its clock must still gather."""
    draws: Ints


def history(shop: Shop, policy: Shares | Policy, length: float, keys: NDArray[np.uint64]) -> Floats:
    """Return the mean numbers up, Good and Medium, in a stretch of time for each key."""
    rules = _rules(shop, policy)
    counts = np.zeros(len(PLACES), np.int64)
    counts[GOOD_UP] = shop.units
    kinds = len(rules.rate)
    fleet = Fleet(counts, np.zeros(1), np.zeros(kinds), np.zeros(kinds, np.int64))
    up, run = np.zeros((len(keys), 2)), 0
    while run < len(keys):
        run = _advance(rules, fleet, length, keys, run, up)
    return up / length


def _rules(shop: Shop, policy: Shares | Policy) -> Rules:
    rates = shop.rates
    events = [
        (MEDIUM_RESTORING, MEDIUM_UP, rates.restore_medium),
        (MEDIUM_REPAIR, MEDIUM_UP, rates.repair_bad),
        (GOOD_UP, MEDIUM_UP, rates.good_to_medium),
        (GOOD_UP, GOOD_REPAIR, rates.good_to_bad),
        (GOOD_UP, GOOD_RESTORING, rates.return_good),
        (MEDIUM_UP, MEDIUM_REPAIR, rates.medium_to_bad),
        (MEDIUM_UP, MEDIUM_RESTORING, rates.return_medium),
        (GOOD_RESTORING, GOOD_UP, rates.restore_good),
        (GOOD_REPAIR, GOOD_UP, rates.repair_bad),
        (UPGRADING, GOOD_UP, rates.upgrade),
    ]
    source, target, rate = (np.array(column) for column in zip(*events, strict=True))
    if isinstance(policy, Policy):
        chances, terms = np.ascontiguousarray(upgrade_chances(policy)), numbering(shop)
    else:
        chances, terms = np.array([policy], float), np.zeros((0, 0), np.int64)
    return Rules(source, target, rate.astype(float), shop.servers, chances, terms)


@kernel
def _uniform(key: np.uint64, stream: int, draw: int) -> float:
    """Return the given number of a stream, in (0, 1), by the SplitMix64 generator."""
    z = key + np.uint64(draw * 16 + stream) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def _state(terms: Ints, counts: Ints) -> int:
    state = tail = 0
    for place in range(len(terms) - 1, 0, -1):
        tail += counts[place]
        state += terms[place, tail]
    return state


@kernel
def _advance(
    rules: Rules, fleet: Fleet, length: float, keys: NDArray[np.uint64], run: int, up: Floats
) -> int:
    """Play a batch of events, and return the run reached."""
    source, target, rate, servers, chances, terms = rules
    counts, clock, due, draws = fleet
    hazard = np.empty(len(rate))
    for _ in range(EVENTS_PER_CALL):
        key = keys[run]
        if clock[0] == 0:
            for e in range(len(rate)):
                draws[e], due[e] = 0, -math.log(_uniform(key, e, 0))
        pace = servers / max(counts[GOOD_REPAIR:].sum(), servers)
        wait, event = length - clock[0], -1
        for e in range(len(rate)):
            hazard[e] = counts[source[e]] * rate[e] * (pace if source[e] >= GOOD_REPAIR else 1.0)
            if hazard[e] > 0 and due[e] < wait * hazard[e]:
                wait, event = due[e] / hazard[e], e
        up[run, 0] += wait * counts[GOOD_UP]
        up[run, 1] += wait * counts[MEDIUM_UP]
        if event < 0:
            clock[0], run = 0.0, run + 1
            if run == len(keys):
                break
            continue
        clock[0] += wait
        for e in range(len(rate)):
            due[e] -= wait * hazard[e]
        draws[event] += 1
        due[event] = -math.log(_uniform(key, event, draws[event]))
        chance = chances[_state(terms, counts), event] if event < 2 else 0.0
        upgraded = chance > 0 and _uniform(key, len(rate) + event, draws[event]) < chance
        counts[source[event]] -= 1
        counts[UPGRADING if upgraded else target[event]] += 1
    return run
