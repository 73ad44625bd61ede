"""A policy in compact form: bands of the states that share an action.

Where the number in the shop alone decides, one row covers a range of it. Elsewhere a row gives what
the shop holds and a range of the number of Good units up. States with no decision are left out.
"""

import numpy as np

from mdp_maint.core.arrays import Bools, Ints, Labelled
from mdp_maint.core.policy import Policy
from mdp_maint.core.table import Table
from mdp_maint.models.repair_shop.places import DECIDING, GOOD_UP, PLACES, SHOP
from mdp_maint.models.repair_shop.process import ACTIONS, counts_of, in_shop

ANY = -1


def band_table(policy: Policy) -> Table:
    """Return the bands of a policy that draws no lots."""
    counts = counts_of(policy.process)
    states = np.flatnonzero(sum(counts[place] for place in DECIDING))
    crowd, action = in_shop(policy.process)[states], policy.actions[states]
    uses = np.zeros((crowd.max() + 1, len(ACTIONS)), bool)
    uses[crowd, action] = True
    one_action = uses.sum(axis=1) == 1
    mixed = ~one_action[crowd]
    rows = np.hstack(
        [
            _by_crowd(np.flatnonzero(one_action), uses.argmax(axis=1)),
            _by_contents(crowd[mixed], [c[states[mixed]] for c in counts], action[mixed]),
        ]
    )
    *numbers, actions = rows[:, np.argsort(rows[0], kind="stable")]
    names = ["in_shop_from", "in_shop_to", *list(PLACES)[SHOP], "good_up_from", "good_up_to"]
    cells = [np.where(column == ANY, np.array(None), column) for column in numbers]
    return Table(
        "The policy in bands",
        {**dict(zip(names, cells, strict=True)), "action": Labelled(actions, tuple(ACTIONS))[:]},
        note="A blank cell stands for any number. Counts include the unit being decided on.",
    )


def _by_crowd(crowds: Ints, action_at: Ints) -> Ints:
    action = action_at[crowds]
    first, last = _runs(len(crowds), (np.diff(crowds) != 1) | (np.diff(action) != 0))
    blank = np.full((len(PLACES), len(first)), ANY)
    return np.vstack([crowds[first], crowds[last], blank, action[first]])


def _by_contents(crowd: Ints, counts: list[Ints], action: Ints) -> Ints:
    keys = np.vstack([crowd, *counts[SHOP], counts[GOOD_UP], action])
    keys = keys[:, np.lexsort(keys[::-1])]
    shared = np.delete(keys, -2, axis=0)
    first, last = _runs(len(crowd), np.count_nonzero(np.diff(shared), axis=0) > 0)
    return np.vstack([keys[0, first], keys[:-1, first], keys[-2:, last]])


def _runs(length: int, breaks: Bools) -> tuple[Ints, Ints]:
    """Return the first and last index of each run."""
    edges = np.flatnonzero(np.concatenate([[True], breaks, [True]])[: length + 1])
    return edges[:-1], edges[1:] - 1
