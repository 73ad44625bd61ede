"""The rule of liveness, for many states at once.

A set of states is anything with ``&`` and ``|``: a decision diagram, or an integer with one bit for
each state.
"""

import operator
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.models.network.network import Feed, Need, Network

Live: TypeAlias = Sequence[Any] | Mapping[int, Any]

MAX_TOTALS = 20_000


def in_states(network: Network, failed: dict[int, Bools], count: int) -> tuple[Bools, Bools]:
    """Return, for each of ``count`` states, which components are live and whether the mission is.

    ``failed`` says for some elements in which states they are down. The others work if they can.
    """
    always = (1 << count) - 1
    works = [always if up > 0 else 0 for up in network.up]
    for element, down in failed.items():
        works[element] &= ~int.from_bytes(np.packbits(down, bitorder="little").tobytes(), "little")

    def unpacked(states: int) -> Bools:
        packed = np.frombuffer(states.to_bytes(-(-count // 8), "little"), np.uint8)
        return np.unpackbits(packed, count=count, bitorder="little").view(bool)

    live = np.array([unpacked(states) for states in _spread(network, works, always)])
    return live, np.logical_and.reduce(live[list(network.mission)])


def needs_met(
    needs: Sequence[Need], live: Live, works: Sequence[Any], never: Any, always: Any
) -> Any:
    """Return where all the needs are met, given where components are live and elements work."""
    return reduce(operator.and_, (_met(need, live, works, never, always) for need in needs), always)


def linked(feed: Feed, works: Sequence[Any]) -> Any:
    return reduce(operator.or_, (works[link] for link in feed.links))


def shortfalls(need: Need) -> Iterator[set[int]]:
    """Yield for each feed the amounts that may be lacking before it, and can still be made up."""
    short, left = {need.least}, sum(feed.weight for feed in need.feeds)
    for feed in need.feeds:
        yield short
        left -= feed.weight
        short = {rest for s in short for rest in (s, s - feed.weight) if 0 < rest <= left}


def _met(need: Need, live: Live, works: Sequence[Any], never: Any, always: Any) -> Any:
    feeding = [live[feed.supplier] & linked(feed, works) for feed in need.feeds]
    if need.least == 1:
        return reduce(operator.or_, feeding)
    made_up: dict[int, Any] = {}
    for feed, feeds, short in reversed(
        list(zip(need.feeds, feeding, shortfalls(need), strict=True))
    ):
        made_up = {
            s: made_up.get(s, never)
            | feeds & (always if s <= feed.weight else made_up.get(s - feed.weight, never))
            for s in short
        }
    return made_up[need.least]


def _spread(network: Network, works: Sequence[int], always: int) -> list[int]:
    """Start with nothing live and go on until nothing changes, so that no loop feeds itself."""
    live = [0] * network.n_components
    for loop in network.loops:
        waiting, members, queued = deque(loop), set(loop), set(loop)
        while waiting:
            queued.remove(component := waiting.popleft())
            now = works[component] & needs_met(network.needs[component], live, works, 0, always)
            if now != live[component]:
                live[component] = now
                users = [u for u in network.graph[component] if u in members and u not in queued]
                waiting += users
                queued.update(users)
    return live
