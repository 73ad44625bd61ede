"""Discrete-event simulation of failures and repairs, from the links and rates alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.compiled import kernel
from mdp_maint.models.common.random_streams import uniform
from mdp_maint.models.network.schema.network import Network


class FlatNetwork(NamedTuple):
    """The needs as flat arrays. Each ``first_`` array says where an owner's run of items starts."""

    order: Ints
    """The components that the mission draws on, suppliers first as far as loops allow."""
    first_need: Ints
    threshold: Ints
    first_feed: Ints
    supplier: Ints
    weight: Ints
    first_link: Ints
    link: Ints
    mission: Ints


def flatten(network: Network) -> FlatNetwork:
    """Put the structure of a network in the form that a kernel can take."""
    upstream = network.upstream_of_mission()
    needs = [need for each in network.needs for need in each]
    feeds = [feed for need in needs for feed in need.feeds]
    parts = (
        [member for group in network.strongly_connected for member in group if member in upstream],
        np.cumsum([0, *map(len, network.needs)]),
        [need.threshold for need in needs],
        np.cumsum([0, *(len(need.feeds) for need in needs)]),
        [feed.supplier for feed in feeds],
        [feed.weight for feed in feeds],
        np.cumsum([0, *(len(feed.links) for feed in feeds)]),
        [link for feed in feeds for link in feed.links],
        network.mission,
    )
    return FlatNetwork(*(np.array(part, np.int64) for part in parts))


@kernel
def _is_supplied(net: FlatNetwork, component: int, works: Bools, live: Bools) -> bool:
    for need in range(net.first_need[component], net.first_need[component + 1]):
        total = 0
        for feed in range(net.first_feed[need], net.first_feed[need + 1]):
            linked = False
            for at in range(net.first_link[feed], net.first_link[feed + 1]):
                linked |= works[net.link[at]]
            total += net.weight[feed] if linked and live[net.supplier[feed]] else 0
        if total < net.threshold[need]:
            return False
    return True


@kernel
def _mission_is_live(net: FlatNetwork, works: Bools, live: Bools) -> bool:
    live[:] = False
    changed = True
    while changed:
        changed = False
        for c in net.order:
            if works[c] and not live[c] and _is_supplied(net, c, works, live):
                live[c] = changed = True
    return bool(live[net.mission].all())


@kernel
def run_batch(
    net: FlatNetwork,
    works: Bools,
    failing: Ints,
    rates: Floats,
    jobs: Ints,
    length: float,
    keys: NDArray[np.uint64],
) -> tuple[float, int]:
    """Carry ``works`` on for a time, and return the unavailability and the number of outages.

    Each of ``failing`` has a row of failure and repair ``rates``, and a random stream in ``keys``.
    ``jobs`` gives the set under repair for each set of failed elements, as bits; if it is empty,
    all are under repair.
    """
    count, live = len(failing), np.zeros(len(net.first_need) - 1, np.bool_)
    left, running, draws = np.empty(count), np.ones(count, np.bool_), np.ones(count, np.int64)
    for at in range(count):
        left[at] = -np.log(uniform(keys[at], 1)) / rates[at, 0 if works[failing[at]] else 1]
    up, remaining, downtime, outages = _mission_is_live(net, works, live), length, 0.0, 0
    failed = 0
    for at in range(count if len(jobs) else 0):
        failed |= 0 if works[failing[at]] else 1 << at
    while True:
        if len(jobs):
            for at in range(count):
                running[at] = ((~failed | jobs[failed]) >> at) & 1
        step, first = remaining, -1
        for at in range(count):
            if running[at] and left[at] < step:
                step, first = left[at], at
        downtime += 0.0 if up else step
        if first < 0:
            return min(downtime / length, 1.0), outages
        remaining -= step
        for at in range(count):
            left[at] -= step if running[at] else 0.0
        repaired = works[failing[first]] = not works[failing[first]]
        failed ^= 1 << first if len(jobs) else 0
        draws[first] += 1
        rate = rates[first, 0 if repaired else 1]
        left[first] = -np.log(uniform(keys[first], draws[first])) / rate
        if repaired != up:  # a repair cannot stop the mission, nor a failure start it
            up = _mission_is_live(net, works, live)
            outages += 0 if up or repaired else 1
