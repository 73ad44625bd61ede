"""One history of failures and repairs, event by event, from the links and rates alone."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.compiled import kernel
from mdp_maint.models.network.network import Network

Streams: TypeAlias = NDArray[np.uint64]


class Wiring(NamedTuple):
    """The needs as flat arrays. Each ``first_`` array says where an owner's run of items starts."""

    order: Ints
    """The components that the mission draws on, suppliers first as far as loops allow."""
    first_need: Ints
    least: Ints
    first_feed: Ints
    supplier: Ints
    weight: Ints
    first_link: Ints
    link: Ints
    mission: Ints


def wiring_of(network: Network) -> Wiring:
    upstream = network.upstream(network.mission)
    needs = [need for each in network.needs for need in each]
    feeds = [feed for need in needs for feed in need.feeds]
    parts = (
        [component for loop in network.loops for component in loop if component in upstream],
        np.cumsum([0, *map(len, network.needs)]),
        [need.least for need in needs],
        np.cumsum([0, *(len(need.feeds) for need in needs)]),
        [feed.supplier for feed in feeds],
        [feed.weight for feed in feeds],
        np.cumsum([0, *(len(feed.links) for feed in feeds)]),
        [link for feed in feeds for link in feed.links],
        network.mission,
    )
    return Wiring(*(np.array(part, np.int64) for part in parts))


@kernel
def _is_supplied(w: Wiring, component: int, works: Bools, live: Bools) -> bool:
    for need in range(w.first_need[component], w.first_need[component + 1]):
        total = 0
        for feed in range(w.first_feed[need], w.first_feed[need + 1]):
            linked = False
            for at in range(w.first_link[feed], w.first_link[feed + 1]):
                linked |= works[w.link[at]]
            total += w.weight[feed] * (linked and live[w.supplier[feed]])
        if total < w.least[need]:
            return False
    return True


@kernel
def _is_live(w: Wiring, works: Bools, live: Bools) -> bool:
    live[:] = False
    spreading = True
    while spreading:
        spreading = False
        for component in w.order:
            if works[component] and not live[component] and _is_supplied(w, component, works, live):
                live[component] = spreading = True
    return bool(live[w.mission].all())


@kernel
def _draw(streams: Streams, at: int) -> float:
    """Return an exponential number from one element's own stream, by SplitMix64."""
    streams[at] += np.uint64(0x9E3779B97F4A7C15)
    z = streams[at]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(-np.log((((z ^ (z >> np.uint64(31))) >> np.uint64(11)) + 0.5) / 2.0**53))


@kernel
def run(
    w: Wiring,
    works: Bools,
    failing: Ints,
    rates: Floats,
    jobs: Ints,
    length: float,
    streams: Streams,
) -> tuple[float, int]:
    """Carry ``works`` on for a time, and return the share of it lost and the number of outages.

    ``rates`` has a row of failure and repair rates for each of ``failing``. ``jobs`` gives the
    set under repair for each set of failed elements, as bits; if empty, all are under repair.
    """
    count, live = len(failing), np.zeros(len(w.first_need) - 1, np.bool_)
    left, busy = np.empty(count), np.ones(count, np.bool_)
    for at in range(count):
        left[at] = _draw(streams, at) / rates[at, 0 if works[failing[at]] else 1]
    up, remaining, lost, outages = _is_live(w, works, live), length, 0.0, 0
    while True:
        if len(jobs):
            failed = 0
            for at in range(count):
                failed |= (not works[failing[at]]) << at
            for at in range(count):
                busy[at] = ((~failed | jobs[failed]) >> at) & 1
        step, first = remaining, -1
        for at in range(count):
            if busy[at] and left[at] < step:
                step, first = left[at], at
        lost += step * (not up)
        if first < 0:
            return min(lost / length, 1.0), outages
        remaining -= step
        for at in range(count):
            left[at] -= step * busy[at]
        mended = works[failing[first]] = not works[failing[first]]
        left[first] = _draw(streams, first) / rates[first, 0 if mended else 1]
        if mended != up:  # a repair cannot stop the mission, nor a failure start it
            up = _is_live(w, works, live)
            outages += not (up or mended)
