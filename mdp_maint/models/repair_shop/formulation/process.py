"""The continuous-time Markov decision process on the counts at the seven stations.

A state is a way to spread the units over the reachable stations. So no Medium unit exists unless
Good ones degrade, and if they do, every policy can reach "all Medium and up" from everywhere.
Either way the process is unichain: a policy's gain does not depend on the start.

With t(j) the number of units at the j-th reachable station or a later one, states are ranked in
the lexicographic order of t(1), t(2), ..., which makes the rank a sum of binomial coefficients
(the combinatorial number system). State 0 has all units Good and up.

An action says what will be done with a Medium unit if its restoration or repair is the next thing
to happen. It changes where the process jumps to and not how soon, so a state's choices share one
duration and one reward.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse, offsets
from mdp_maint.core.errors import refuse_oversize
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.process import DecisionProcess
from mdp_maint.models.repair_shop.formulation.stations import (
    ALWAYS,
    DECISION_STATIONS,
    GOOD_UP,
    MEDIUM_UP,
    NEVER,
    SHOP,
    STATIONS,
    UPGRADING,
    Shares,
    Shop,
)
from mdp_maint.models.repair_shop.schema import RepairShopModel, shop_of

ACTIONS = {
    "release": (False, False),
    "upgrade after restoration only": (True, False),
    "upgrade after repair only": (False, True),
    "upgrade": (True, True),
    "no decision": (False, False),
}
"""Whether each upgrades after restoration, and after repair."""
UPGRADES = np.array(list(ACTIONS.values()))
STATES_AT_ONCE = 8192
"""Rows are built in blocks that fit the processor's cache, which also bounds the memory."""


def problem_of(model: RepairShopModel) -> Problem:
    """Return the average-reward problem, or refuse one past `limits.max_states`."""
    shop = shop_of(model)
    refuse_oversize("units", count_states(shop), model.limits.max_states, "states")
    return Problem(build_process(shop, model.medium_value), Average())


def count_states(shop: Shop) -> int:
    """Return the size of the decision process without building it."""
    free = int(shop.rates.reachable().sum()) - 1
    return math.comb(shop.units + free, free)


def rank_terms(shop: Shop) -> Ints:
    """Return terms whose sum over stations ``j`` of ``terms[j, counts[j:].sum()]`` is the state."""
    terms = np.zeros((len(STATIONS), shop.units + 1), np.int64)
    term = np.arange(shop.units + 1)
    for station in np.flatnonzero(shop.rates.reachable())[:0:-1]:
        terms[station], term = term, np.cumsum(term)
    return terms


def build_process(shop: Shop, medium_value: float) -> DecisionProcess:
    """Return the decision process. A state offers only the actions that differ in it."""
    counts = _enumerate_states(shop)
    restoring, repairing = counts[list(DECISION_STATIONS)] > 0
    either, both = restoring | repairing, restoring & repairing
    offered = np.column_stack([either, both, both, either, ~either])
    first_choice = offsets(offered.sum(axis=1))
    action = np.nonzero(offered)[1].astype(np.int32)
    transitions, duration = _jump_chain(shop, counts, first_choice, action)
    process = DecisionProcess(
        first_choice=first_choice,
        action=action,
        cost=duration,
        post=np.arange(len(action), dtype=np.int32),
        transitions=transitions,
        action_names=tuple(ACTIONS),
        states=dict(zip(STATIONS, counts, strict=True)),
        duration=duration,
        continuous=True,
        maximise=True,
    )
    return with_rewards(process, 1.0, medium_value)


def with_rewards(process: DecisionProcess, good: float, medium: float) -> DecisionProcess:
    """Return the process in which units that are up earn at the given rates."""
    counts = counts_of(process)
    rate = good * counts[GOOD_UP] + medium * counts[MEDIUM_UP]
    return replace(process, cost=np.repeat(rate, np.diff(process.first_choice)) * process.duration)


def counts_of(process: DecisionProcess) -> list[Ints]:
    """Return, for each station, the number of units there in each state."""
    return [np.asarray(process.states[station]) for station in STATIONS]


def in_shop(process: DecisionProcess) -> Ints:
    """Return the number of units in the shop, in each state."""
    return np.asarray(sum(counts_of(process)[SHOP]))


def upgrading_where(process: DecisionProcess, upgrade: Bools | bool) -> Policy:
    """Return the policy that upgrades every Medium unit in the given states, and none elsewhere."""
    first_choice = process.first_choice
    return Policy(process, np.where(upgrade, first_choice[1:] - 1, first_choice[:-1]))


def upgrading_given(process: DecisionProcess, upgrade: Bools) -> Policy:
    """Return the policy that decides by where the other units are, whatever brought this one in.

    ``upgrade`` has an entry for each way to place all the units but one. The ranking puts those
    in the same order as the states that have a unit at any one given station.
    """
    counts = counts_of(process)
    choice, stride = process.first_choice[:-1].copy(), np.ones(process.n_states, int)
    for arises in (counts[station] > 0 for station in DECISION_STATIONS):
        if arises.any():
            choice[arises] += np.where(upgrade, stride[arises], 0)
            stride[arises] *= 2
    return Policy(process, choice)


def static_policy(process: DecisionProcess, shares: Shares) -> Policy:
    """Return the randomised policy that upgrades fixed shares, whatever the state."""
    if shares in (NEVER, ALWAYS):
        return upgrading_where(process, shares == ALWAYS)
    counts, state = counts_of(process), process.state_of
    weights, likeliest = np.ones(process.n_choices), np.ones(process.n_choices, bool)
    by_decision = UPGRADES[process.action].T
    for station, upgrades, share in zip(DECISION_STATIONS, by_decision, shares, strict=True):
        arises = counts[station][state] > 0
        weights[arises] *= np.where(upgrades, share, 1 - share)[arises]
        likeliest &= ~arises | (upgrades == (share > 0.5))
    return Policy(process, np.flatnonzero(likeliest), weights)


def upgrade_probabilities(policy: Policy) -> Floats:
    """Return the probability of an upgrade in each state: after restoration, and after repair."""
    process = policy.process
    if policy.weights is None:
        return np.asarray(UPGRADES[policy.actions], float)
    weighted = policy.weights[:, None] * UPGRADES[process.action]
    return np.add.reduceat(weighted, process.first_choice[:-1])


def decision_rates(policy: Policy, shop: Shop) -> tuple[Floats, Floats]:
    """Return how often, in each state, a decision is made and how often it is to upgrade."""
    counts, share = counts_of(policy.process), shop.server_share(in_shop(policy.process))
    services = (shop.rates.restore_medium, shop.rates.repair_bad)
    rates = np.column_stack([counts[at] for at in DECISION_STATIONS]) * services * share[:, None]
    return rates.sum(axis=1), (rates * upgrade_probabilities(policy)).sum(axis=1)


def _enumerate_states(shop: Shop) -> Ints:
    """Return the number of units, stations by states, in the order of their ranks."""
    stations = np.flatnonzero(shop.rates.reachable())
    tails = np.array([[shop.units]], np.int32)
    for _ in stations[1:]:
        options = tails[-1] + 1
        tail = np.arange(options.sum()) - np.repeat(offsets(options)[:-1], options)
        tails = np.vstack([np.repeat(tails, options, axis=1), tail.astype(np.int32)])
    counts = np.zeros((len(STATIONS), tails.shape[1]), np.int32)
    counts[stations] = tails
    counts[stations[:-1]] -= tails[1:]
    return counts


def _jump_chain(
    shop: Shop, counts: Ints, first_choice: Ints, action: Ints
) -> tuple[Sparse, Floats]:
    """Return, per choice, the probability of each next state and the mean holding time."""
    if counts.shape[1] == 1:
        return csr_array(np.ones((1, 1))), np.ones(1)
    source, target = _routes_by_rank(shop)
    by_action = [shop.rates.routing(Shares(*pair)) for pair in UPGRADES.astype(float)]
    is_open = np.array([rates[source, target] > 0 for rates in by_action])
    per_unit = np.max(by_action, axis=0)[source, target]
    # Of the two routes out of a decision station, each action opens one.
    once = ~np.isin(source, DECISION_STATIONS) | (target != UPGRADING)
    options = np.diff(first_choice)
    lengths = np.maximum((counts > 0)[source[once]].sum(axis=0), 1)
    starts = offsets(np.repeat(lengths, options))
    index_type = np.int32 if starts[-1] < 2**31 else np.int64
    probabilities, columns = np.empty(starts[-1]), np.empty(starts[-1], index_type)
    duration, terms = np.empty(len(options)), rank_terms(shop)
    for first in range(0, len(options), STATES_AT_ONCE):
        block = slice(first, first + STATES_AT_ONCE)
        here, repeats = counts[:, block], options[block]
        share = shop.server_share(here[SHOP].sum(axis=0))
        rate = here[source].T * per_unit * np.where(source >= SHOP.start, share[:, None], 1.0)
        after = first + np.arange(len(repeats))[:, None] + _rank_shifts(here, terms, source, target)
        # An absorbing state jumps to itself.
        absorbing = np.flatnonzero(~rate.any(axis=1))
        rate[absorbing, 0], after[absorbing, 0] = per_unit.max(), first + absorbing
        duration[block] = 1 / rate[:, once].sum(axis=1)
        probability = np.repeat(rate * duration[block, None], repeats, axis=0)
        low, high = first_choice[[first, first + len(repeats)]]
        kept = (probability > 0) & is_open[action[low:high]]
        probabilities[starts[low] : starts[high]] = probability[kept]
        columns[starts[low] : starts[high]] = np.repeat(after, repeats, axis=0)[kept]
    shape = (len(action), len(options))
    matrix = csr_array((probabilities, columns, starts.astype(index_type)), shape=shape)
    return matrix, np.repeat(duration, options)


def _routes_by_rank(shop: Shop) -> tuple[Ints, Ints]:
    """Return the sources and targets of all routes, in the order of the states they lead to."""
    source, target = np.nonzero(shop.rates.routes() & shop.rates.reachable()[:, None])
    station = np.arange(len(STATIONS))[:, None]
    order = np.lexsort(((station <= target).astype(int) - (station <= source))[::-1])
    return source[order], target[order]


def _rank_shifts(counts: Ints, terms: Ints, source: Ints, target: Ints) -> Ints:
    """Return, states by routes, how far a move changes the state's rank, where it can happen."""
    tails, at = np.cumsum(counts[::-1], axis=0)[::-1], np.arange(len(STATIONS))[:, None]
    rising = np.cumsum(terms[at, np.minimum(tails + 1, tails[0])] - terms[at, tails], axis=0)
    falling = np.cumsum(terms[at, tails] - terms[at, np.maximum(tails - 1, 0)], axis=0)
    forward = (target > source)[:, None]
    return np.where(forward, rising[target] - rising[source], falling[target] - falling[source]).T
