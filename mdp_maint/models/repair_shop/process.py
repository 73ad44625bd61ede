"""The continuous-time decision process over the seven counts.

An action says what will be done with a Medium unit if its restoration or repair is the next thing
to happen. It changes where the process jumps to and not how soon, so a state's choices share one
duration and one reward.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.core.policy import Policy
from mdp_maint.core.process import DecisionProcess
from mdp_maint.models.repair_shop.places import (
    ALWAYS,
    DECIDING,
    GOOD_UP,
    MEDIUM_UP,
    NEVER,
    PLACES,
    SHOP,
    UPGRADING,
    Shares,
    Shop,
)
from mdp_maint.models.repair_shop.space import all_counts, numbering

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


def build(shop: Shop, medium_value: float) -> DecisionProcess:
    counts = all_counts(shop)
    restoring, repairing = counts[list(DECIDING)] > 0
    either, both = restoring | repairing, restoring & repairing
    offered = np.column_stack([either, both, both, either, ~either])
    first_choice = np.concatenate([[0], np.cumsum(offered.sum(axis=1))])
    action = np.nonzero(offered)[1].astype(np.int32)
    transitions, duration = _jumps(shop, counts, first_choice, action)
    process = DecisionProcess(
        first_choice=first_choice,
        action=action,
        cost=duration,
        post=np.arange(len(action), dtype=np.int32),
        transitions=transitions,
        action_names=tuple(ACTIONS),
        states=dict(zip(PLACES, counts, strict=True)),
        duration=duration,
        continuous=True,
        maximise=True,
    )
    return valued(process, 1.0, medium_value)


def valued(process: DecisionProcess, good: float, medium: float) -> DecisionProcess:
    """Return the process in which units that are up earn at the given rates."""
    counts = counts_of(process)
    rate = good * counts[GOOD_UP] + medium * counts[MEDIUM_UP]
    return replace(process, cost=np.repeat(rate, np.diff(process.first_choice)) * process.duration)


def counts_of(process: DecisionProcess) -> list[Ints]:
    """Return, for each place, the number of units there in each state."""
    return [np.asarray(process.states[place]) for place in PLACES]


def in_shop(process: DecisionProcess) -> Ints:
    return np.asarray(sum(counts_of(process)[SHOP]))


def upgrading_where(process: DecisionProcess, upgrade: Bools | bool) -> Policy:
    """Return the policy that upgrades every Medium unit in the given states, and none elsewhere."""
    return Policy(
        process, np.where(upgrade, process.first_choice[1:] - 1, process.first_choice[:-1])
    )


def upgrading_given(process: DecisionProcess, upgrade: Bools) -> Policy:
    """Return the policy that decides by where the other units are, whatever brought this one in.

    ``upgrade`` has an entry for each way to place all the units but one. The numbering puts those
    in the same order as the states that have a unit at any one given place.
    """
    counts = counts_of(process)
    choice, stride = process.first_choice[:-1].copy(), np.ones(process.n_states, int)
    for arises in (counts[place] > 0 for place in DECIDING):
        if arises.any():
            choice[arises] += upgrade * stride[arises]
            stride[arises] *= 2
    return Policy(process, choice)


def fixed_shares(process: DecisionProcess, shares: Shares) -> Policy:
    """Return the policy that upgrades at random, whatever the state."""
    if shares in (NEVER, ALWAYS):
        return upgrading_where(process, shares == ALWAYS)
    counts, state = counts_of(process), process.state_of
    weights, likeliest = np.ones(process.n_choices), np.ones(process.n_choices, bool)
    for place, upgrades, share in zip(DECIDING, UPGRADES[process.action].T, shares, strict=True):
        arises = counts[place][state] > 0
        weights[arises] *= np.where(upgrades, share, 1 - share)[arises]
        likeliest &= ~arises | (upgrades == (share > 0.5))
    return Policy(process, np.flatnonzero(likeliest), weights)


def upgrade_chances(policy: Policy) -> Floats:
    """Return the chance of an upgrade in each state: after restoration, and after repair."""
    process = policy.process
    if policy.weights is None:
        return np.asarray(UPGRADES[policy.actions], float)
    weighted = policy.weights[:, None] * UPGRADES[process.action]
    return np.add.reduceat(weighted, process.first_choice[:-1])


def decision_rates(policy: Policy, shop: Shop) -> tuple[Floats, Floats]:
    """Return how often, in each state, a decision is made and how often it is to upgrade."""
    counts = counts_of(policy.process)
    pace = shop.servers / np.maximum(in_shop(policy.process), shop.servers)
    services = (shop.rates.restore_medium, shop.rates.repair_bad)
    rates = np.column_stack([counts[place] for place in DECIDING]) * services * pace[:, None]
    return rates.sum(axis=1), (rates * upgrade_chances(policy)).sum(axis=1)


def _jumps(shop: Shop, counts: Ints, first_choice: Ints, action: Ints) -> tuple[Sparse, Floats]:
    """Return, per choice, the chance of each next state and the mean time until the jump."""
    if counts.shape[1] == 1:
        return csr_array(np.ones((1, 1))), np.ones(1)
    source, target = _moves_in_order(shop)
    by_action = [shop.rates.moves(Shares(*pair)) for pair in UPGRADES.astype(float)]
    is_open = np.array([moves[source, target] > 0 for moves in by_action])
    per_unit = np.max(by_action, axis=0)[source, target]
    # Of the two ways out of a deciding place, each action opens one.
    once = ~np.isin(source, DECIDING) | (target != UPGRADING)
    options = np.diff(first_choice)
    lengths = np.maximum((counts > 0)[source[once]].sum(axis=0), 1)
    starts = np.concatenate([[0], np.cumsum(np.repeat(lengths, options))])
    index_type = np.int32 if starts[-1] < 2**31 else np.int64
    chances, columns = np.empty(starts[-1]), np.empty(starts[-1], index_type)
    duration, terms = np.empty(len(options)), numbering(shop)
    for first in range(0, len(options), STATES_AT_ONCE):
        block = slice(first, first + STATES_AT_ONCE)
        here, repeats = counts[:, block], options[block]
        pace = shop.servers / np.maximum(here[SHOP].sum(axis=0), shop.servers)
        rate = here[source].T * per_unit * np.where(source >= SHOP.start, pace[:, None], 1.0)
        after = first + np.arange(len(repeats))[:, None] + _shifts(here, terms, source, target)
        # A fleet that nothing can happen to any more jumps to itself.
        stuck = np.flatnonzero(~rate.any(axis=1))
        rate[stuck, 0], after[stuck, 0] = per_unit.max(), first + stuck
        duration[block] = 1 / rate[:, once].sum(axis=1)
        chance = np.repeat(rate * duration[block, None], repeats, axis=0)
        low, high = first_choice[[first, first + len(repeats)]]
        kept = (chance > 0) & is_open[action[low:high]]
        chances[starts[low] : starts[high]] = chance[kept]
        columns[starts[low] : starts[high]] = np.repeat(after, repeats, axis=0)[kept]
    shape = (len(action), len(options))
    matrix = csr_array((chances, columns, starts.astype(index_type)), shape=shape)
    return matrix, np.repeat(duration, options)


def _moves_in_order(shop: Shop) -> tuple[Ints, Ints]:
    """Return the sources and targets of all moves, in the order of the states they lead to."""
    possible = (shop.rates.moves(Shares(0.5, 0.5)) > 0) & shop.rates.reachable()[:, None]
    source, target = np.nonzero(possible)
    place = np.arange(len(PLACES))[:, None]
    order = np.lexsort(((place <= target).astype(int) - (place <= source))[::-1])
    return source[order], target[order]


def _shifts(counts: Ints, terms: Ints, source: Ints, target: Ints) -> Ints:
    """Return, states by moves, how far the move changes the state's number, where it can happen."""
    tails, place = np.cumsum(counts[::-1], axis=0)[::-1], np.arange(len(PLACES))[:, None]
    rising = np.cumsum(terms[place, np.minimum(tails + 1, tails[0])] - terms[place, tails], axis=0)
    falling = np.cumsum(terms[place, tails] - terms[place, np.maximum(tails - 1, 0)], axis=0)
    forward = (target > source)[:, None]
    return np.where(forward, rising[target] - rising[source], falling[target] - falling[source]).T
