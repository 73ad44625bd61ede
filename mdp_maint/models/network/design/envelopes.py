"""Bounds on what the candidates from some stage on can achieve with a given sum.

All the designs of the last few stages are listed. Further up the list would keep doubling, so
whenever it is full the designs of similar cost are merged into one that is as cheap as the
cheapest of them and, from every entry of the diagram, as good as the best. That is what a buyer
could do who saw the entry before choosing, so no real design beats it. Because a failure is mostly
mended by candidates near it, and these are chosen before it is seen, the bound stays close.
"""

from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.timing import now
from mdp_maint.models.network.design.stages import LOST, Stages
from mdp_maint.models.network.design.staircase import HAIR

MAX_CELLS = 6_000_000
MAX_LISTED = 4096
MAX_MERGED = 128


class Envelope(NamedTuple):
    cost: Floats
    """Rising."""
    values: Floats
    """Entries by costs: the chance of losing the mission."""


class Envelopes(NamedTuple):
    merged: list[Envelope]
    """Per stage, and after the last."""
    split: int
    """From this stage on, every design is listed."""
    listed: Envelope
    designs: Bools


def envelopes(stages: Stages, budget: float, deadline: float) -> Envelopes | None:
    """Return ``None`` if the deadline comes first."""
    room = min(max(MAX_CELLS // stages.widest, 8), MAX_LISTED)
    groups = min(max(room // 8, 2), MAX_MERGED)
    latest = listed = Envelope(np.zeros(1), LOST[:, None])
    merged, split, designs = [latest], len(stages), np.zeros((1, 0), bool)
    for at in reversed(range(len(stages))):
        if now() > deadline:
            return None
        whole = split == at + 1
        if 2 * len(latest.cost) > room:
            latest, whole = merged[-1], False
        cost = np.append(latest.cost, latest.cost + stages.cost[at])
        order = np.argsort(cost, kind="stable")
        order = order[cost[order] <= budget * (1 + HAIR)]
        latest = Envelope(
            cost[order], np.hstack(stages.stages[at].up(latest.values)).take(order, 1)
        )
        if whole:
            bought = np.repeat([False, True], len(designs))
            designs = np.column_stack([bought, np.vstack([designs, designs])])[order]
            listed, split = latest, at
        merged.append(_merged(latest, groups))
    return Envelopes(merged[::-1], split, listed, designs)


def _merged(envelope: Envelope, groups: int) -> Envelope:
    cost, values = envelope
    first = np.unique(cost, return_index=True)[1]
    if len(first) > groups:
        first = np.unique(np.floor(cost / cost[-1] * (groups - 1)), return_index=True)[1]
    least = np.minimum.reduceat(values, first, axis=1)
    return Envelope(cost[first], np.minimum.accumulate(least, axis=1))
