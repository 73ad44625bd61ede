"""Discrete-event simulation of the fleet, from the model's rates and not from its matrices.

Events come by the modified next reaction method (Anderson, 2007). Each of the ten kinds of event
has a clock that runs at the event's current rate, and the event happens when the clock has gathered
an exponential amount. Each kind has its own stream of common random numbers, begun afresh in each
run and shared by all policies.

Runs are batch means: the time average of the reward rate over consecutive batches of one long
history, after a warm-up of the same length.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.compiled import kernel
from mdp_maint.core.policy import Policy
from mdp_maint.core.wording import number
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.common.random_streams import stream_keys, uniform
from mdp_maint.models.common.simulation import batch_means_note, refuse_too_long, with_progress
from mdp_maint.models.repair_shop.algorithms.product_form import (
    mean_counts,
    mean_routing,
    relaxation_time,
)
from mdp_maint.models.repair_shop.formulation.process import rank_terms, upgrade_probabilities
from mdp_maint.models.repair_shop.formulation.stations import (
    ALWAYS,
    GOOD_REPAIR,
    GOOD_RESTORATION,
    GOOD_UP,
    MEDIUM_REPAIR,
    MEDIUM_RESTORATION,
    MEDIUM_UP,
    NEVER,
    STATIONS,
    UPGRADING,
    Shares,
    Shop,
)
from mdp_maint.models.repair_shop.schema import RepairShopModel
from mdp_maint.models.repair_shop.solve.evaluation import RepairShopOutcome

BATCH_LENGTH = 25
"""In relaxation times, which makes the batch means all but independent."""
EVENTS_PER_CALL = 5_000_000
"""About a second's work, so that Ctrl-C is noticed."""
STREAMS = 16
"""A run's draws are interleaved among this many: one for each kind of event and of decision."""


class _EventTable(NamedTuple):
    """The kinds of event, and the policy. The first two kinds bring a decision."""

    source: Ints
    target: Ints
    rate: Floats
    servers: int
    upgrade_probabilities: Floats
    """States by decisions. Fixed shares have one row, and no ``rank_terms``."""
    rank_terms: Ints


class _SamplePath(NamedTuple):
    """The state of a history between two calls of the kernel."""

    counts: Ints
    clock: Floats
    """One number: the time since the run began."""
    due: Floats
    """By kind of event, what its clock must still gather."""
    draws: Ints


def simulate(model: RepairShopModel, outcome: RepairShopOutcome, runs: int, seed: int) -> Samples:
    """Simulate the outcome's policy and every baseline, each distinct policy once."""
    shop, own = outcome.shop, outcome.shares or outcome.policy
    assert isinstance(own, Shares | Policy)
    policies = {"optimal": own, **outcome.rules}
    distinct = dict.fromkeys(policies.values())
    length = BATCH_LENGTH * max(relaxation_time(shop, each) for each in set(outcome.rules.values()))
    per_run = length * max(_event_rate(shop, shares) for shares in (NEVER, ALWAYS))
    outlasting = "the fleet's slowest change"
    refuse_too_long(per_run * len(distinct), runs, model.limits.max_events, outlasting)
    keys = stream_keys(np.random.default_rng(seed), runs + 1)
    means = {
        policy: _batch_means(shop, policy, length, keys)[1:] @ (1.0, model.medium_value)
        for policy, _ in with_progress(distinct)
    }
    note = batch_means_note(f"{number(length, 3)} units of time")
    return Samples({name: means[policy] for name, policy in policies.items()}, notes=[note])


def _event_rate(shop: Shop, shares: Shares) -> float:
    return float(mean_counts(shop, shares) @ mean_routing(shop, shares).sum(axis=1))


def _batch_means(
    shop: Shop, policy: Shares | Policy, length: float, keys: NDArray[np.uint64]
) -> Floats:
    """Return the mean numbers up, Good and Medium, in one batch for each key."""
    events = _event_table(shop, policy)
    counts, kinds = np.zeros(len(STATIONS), np.int64), len(events.rate)
    counts[GOOD_UP] = shop.units
    path = _SamplePath(counts, np.zeros(1), np.zeros(kinds), np.zeros(kinds, np.int64))
    up, run = np.zeros((len(keys), 2)), 0
    while run < len(keys):
        run = _advance(events, path, length, keys, run, up)
    return up / length


def _event_table(shop: Shop, policy: Shares | Policy) -> _EventTable:
    rates = shop.rates
    events = [
        (MEDIUM_RESTORATION, MEDIUM_UP, rates.restore_medium),
        (MEDIUM_REPAIR, MEDIUM_UP, rates.repair_bad),
        (GOOD_UP, MEDIUM_UP, rates.good_to_medium),
        (GOOD_UP, GOOD_REPAIR, rates.good_to_bad),
        (GOOD_UP, GOOD_RESTORATION, rates.return_good),
        (MEDIUM_UP, MEDIUM_REPAIR, rates.medium_to_bad),
        (MEDIUM_UP, MEDIUM_RESTORATION, rates.return_medium),
        (GOOD_RESTORATION, GOOD_UP, rates.restore_good),
        (GOOD_REPAIR, GOOD_UP, rates.repair_bad),
        (UPGRADING, GOOD_UP, rates.upgrade),
    ]
    source, target, rate = (np.array(column) for column in zip(*events, strict=True))
    if isinstance(policy, Policy):
        probabilities, terms = np.ascontiguousarray(upgrade_probabilities(policy)), rank_terms(shop)
    else:
        probabilities, terms = np.array([policy], float), np.zeros((0, 0), np.int64)
    return _EventTable(source, target, rate.astype(float), shop.servers, probabilities, terms)


@kernel
def _rank(terms: Ints, counts: Ints) -> int:
    state = tail = 0
    for station in range(len(terms) - 1, 0, -1):
        tail += counts[station]
        state += terms[station, tail]
    return state


@kernel
def _advance(
    events: _EventTable,
    path: _SamplePath,
    length: float,
    keys: NDArray[np.uint64],
    run: int,
    up: Floats,
) -> int:
    """Play up to `EVENTS_PER_CALL` events, add the time up to ``up``, and return the run."""
    source, target, rate, servers, probabilities, terms = events
    counts, clock, due, draws = path
    hazard = np.empty(len(rate))
    for _ in range(EVENTS_PER_CALL):
        key = keys[run]
        if clock[0] == 0:
            for e in range(len(rate)):
                draws[e], due[e] = 0, -math.log(uniform(key, e))
        share = servers / max(counts[GOOD_REPAIR:].sum(), servers)
        wait, event = length - clock[0], -1
        for e in range(len(rate)):
            hazard[e] = counts[source[e]] * rate[e] * (share if source[e] >= GOOD_REPAIR else 1.0)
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
        draw = draws[event] * STREAMS + event
        due[event] = -math.log(uniform(key, draw))
        probability = probabilities[_rank(terms, counts), event] if event < 2 else 0.0
        upgraded = probability > 0 and uniform(key, draw + len(rate)) < probability
        counts[source[event]] -= 1
        counts[UPGRADING if upgraded else target[event]] += 1
    return run
