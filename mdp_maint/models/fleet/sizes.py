"""What can be said about the size of the best fleet before any program is solved."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.models.fleet.distribution import chances_of_more
from mdp_maint.models.fleet.sizing import Fleet, Promise, Sizing


def enough_alone(down: Floats, needs: Sequence[Promise], most: int) -> Ints:
    """Return how many like units, at each of these chances, supply all that is required.

    Where ``most`` would not do, the answer is ``most``.
    """
    from scipy.special import bdtr

    few, plenty = np.full(len(down), -1), np.full(len(down), most)
    while (plenty - few > 1).any():
        tried = (few + plenty + 1) // 2
        kept = np.ones(len(down), bool)
        for need in needs:
            risk = bdtr(np.minimum(need.units - 1, tried), tried, 1 - down)
            kept &= risk <= need.risk * (1 - 1e-9)
        few, plenty = np.where(kept, few, tried), np.where(kept, tried, plenty)
    return plenty


def capped(sizing: Sizing) -> Sizing:
    """Lower each group's ``max`` to what could alone supply every checkpoint at which it helps."""
    worst = np.where(sizing.down < 1, sizing.down, 0.0).max(axis=1)
    enough = enough_alone(worst[sizing.best_by_group(worst)], sizing.needs, sizing.largest + 1)
    return replace(sizing, most=enough.clip(sizing.least, sizing.most))


def possible_sizes(sizing: Sizing) -> Ints:
    """Return the sizes at which each checkpoint, given the units best for it, could be met."""
    sizes = range(int(sizing.least.sum()), min(int(sizing.most.sum()), sizing.largest) + 1)
    first = bisect_left(sizes, True, key=lambda size: _could_keep(sizing, size, yard=False))
    past = bisect_left(
        sizes, True, first, key=lambda size: not _could_keep(sizing, size, yard=True)
    )
    return np.array(sizes[first:past], int)


def least_cost_past_limit(sizing: Sizing) -> float:
    """Return a lower bound on the cost of a fleet that is too large to be considered."""
    size = sizing.largest + 1
    if sizing.most.sum() < size or not _could_keep(sizing, size, yard=True):
        return math.inf
    return least_cost(sizing, size)


def _could_keep(sizing: Sizing, size: int, *, yard: bool) -> bool:
    promises = [promise for promise in sizing.promises if promise.yard == yard]
    if not promises:
        return True
    best = np.array([sizing.down[members].min(axis=0) for members in sizing.members])
    most_down = [promise.most_down(size) for promise in promises]
    risks = chances_of_more(best, filled(sizing, best, size), most_down).max(axis=1)
    return all(risk <= p.risk * (1 + 1e-9) for risk, p in zip(risks, promises, strict=True))


def filled(sizing: Sizing, order_by: Floats, size: int) -> Ints:
    """For each column of ``order_by``, fill the groups to ``size``, the lowest first."""
    order = order_by.argsort(axis=0)
    room = (sizing.most - sizing.least)[order]
    taken = (size - sizing.least.sum() - (room.cumsum(axis=0) - room)).clip(0, room)
    return np.asarray(sizing.least[:, None] + np.take_along_axis(taken, order.argsort(axis=0), 0))


def least_cost(sizing: Sizing, size: int) -> float:
    """Return what the cheapest ``size`` units cost, whatever their availability."""
    cheapest = sizing.cost[sizing.best_by_group(-sizing.cost)]
    return float(cheapest @ filled(sizing, cheapest[:, None], size)[:, 0])


def evenly_grown(sizing: Sizing) -> Fleet:
    """Grow all groups in step, each under its safest policy, until enough units are available."""
    chosen = sizing.best_by_group(-sizing.down.max(axis=1))
    room = sizing.most - sizing.least

    def grown(extra: int) -> Fleet:
        shares = room.cumsum() * extra // max(room.sum(), 1)
        return sizing.fleet(chosen, sizing.least + np.diff(shares, prepend=0))

    most = min(int(room.sum()), sizing.largest - int(sizing.least.sum()))
    return grown(bisect_left(range(most), True, key=lambda extra: grown(extra).keeps(sizing.needs)))


def reduced(sizing: Sizing) -> Sizing:
    """Return a smaller problem with the same optimum."""
    return capped(sizing.without_dominated())
