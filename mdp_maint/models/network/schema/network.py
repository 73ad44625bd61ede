"""A checked supply network, and its structure function: which components are live in a state.

A component is *live* if it works and each of its needs is met by live suppliers. The structure
function is evaluated on sets of states, which are anything with ``&`` and ``|``: BDDs, or integers
with one bit for each state.
"""

import operator
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints

StateSets: TypeAlias = Sequence[Any] | Mapping[int, Any]
"""A set of states for each component or element."""


class Link(NamedTuple):
    """A row of the table of links, with its ends as positions among the components."""

    supplier: int
    user: int
    supply: str
    two_way: bool


class Feed(NamedTuple):
    """One supplier of a need. It counts for ``weight`` while it is live and any link works."""

    supplier: int
    links: tuple[int, ...]
    weight: int


class Need(NamedTuple):
    """A weighted k-out-of-n gate: met while the weights of its feeds reach ``threshold``.

    Whole numbers keep that test exact.
    """

    supply: str
    feeds: tuple[Feed, ...]
    threshold: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """Components and links, which are both *elements*, numbered with the components first."""

    names: tuple[str, ...]
    """Per element."""
    links: tuple[Link, ...]
    needs: tuple[tuple[Need, ...], ...]
    """Per component. A source has none."""
    mission: tuple[int, ...]
    up: Floats
    """Per element, the steady-state probability that it works."""
    down: Floats
    """Held beside ``up``, because ``1 - up`` has no digits left when it is tiny."""
    failure_rate: Floats
    """NaN where only the availability is known, and 0 for what never fails."""
    repair_rate: Floats
    cost: Floats
    """NaN for all but the candidates."""

    @property
    def n_components(self) -> int:
        """The number of components, which is also the first link's position among the elements."""
        return len(self.needs)

    @property
    def candidates(self) -> Ints:
        """The elements that are there only if they are bought."""
        return np.flatnonzero(~np.isnan(self.cost))

    @property
    def is_variable(self) -> Bools:
        """Per element, whether it is a variable of the BDD: it can fail, or is a candidate."""
        variable: Bools = (self.down > 0) | ~np.isnan(self.cost)
        return variable

    @property
    def failing(self) -> Ints:
        """The elements that are sometimes working and sometimes failed."""
        return np.flatnonzero((self.down > 0) & (self.up > 0))

    @property
    def is_installed(self) -> Bools:
        """Per element, false only for a candidate that is not bought."""
        installed: Bools = (self.up > 0) | np.isnan(self.cost)
        return installed

    @property
    def installed_components(self) -> Ints:
        """The components, less the candidates that are not bought."""
        return np.flatnonzero(self.is_installed[: self.n_components])

    @property
    def has_rates(self) -> bool:
        """Whether every element that fails has rates, and not only an availability."""
        return not np.isnan(self.failure_rate[self.failing]).any()

    def is_short_of(self, crews: int | None) -> bool:
        """Whether a repair may have to wait for one of so many crews."""
        return crews is not None and crews < len(self.failing)

    def names_of(self, elements: Iterable[int]) -> list[str]:
        """Return the names of some elements, in the order given."""
        return [self.names[element] for element in elements]

    def with_purchases(self, bought: Bools | bool) -> "Network":
        """Return the network in which the candidates that are not bought never work."""
        there = np.ones(len(self.names), bool)
        there[self.candidates] = bought
        return replace(self, up=np.where(there, self.up, 0.0), down=np.where(there, self.down, 1.0))

    @cached_property
    def graph(self) -> Any:
        """A ``networkx.DiGraph`` from each supplier to the components that draw on it."""
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(range(self.n_components))
        graph.add_edges_from(
            (feed.supplier, user)
            for user, needs in enumerate(self.needs)
            for need in needs
            for feed in need.feeds
        )
        return graph

    @cached_property
    def strongly_connected(self) -> list[list[int]]:
        """The strongly connected sets of components, suppliers first. Most have one member."""
        import networkx as nx

        groups = nx.condensation(self.graph)
        return [sorted(groups.nodes[group]["members"]) for group in nx.topological_sort(groups)]

    def upstream_of_mission(self) -> set[int]:
        """Return the mission's components and all that they draw on, at any remove."""
        import networkx as nx

        layers = nx.bfs_layers(self.graph.reverse(copy=False), list(self.mission))
        return {component for layer in layers for component in layer}


def structure_function(
    network: Network, failed: dict[int, Bools], count: int
) -> tuple[Bools, Bools]:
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

    live = np.array([unpacked(states) for states in _least_fixed_point(network, works, always)])
    return live, np.logical_and.reduce(live[list(network.mission)])


def needs_met(
    needs: Sequence[Need], live: StateSets, works: StateSets, never: Any, always: Any
) -> Any:
    """Return the states that meet all the needs, given where suppliers are live and links work."""
    return reduce(operator.and_, (_met(need, live, works, never, always) for need in needs), always)


def linked(feed: Feed, works: StateSets) -> Any:
    """Return the states in which any of a feed's parallel links works."""
    return reduce(operator.or_, (works[link] for link in feed.links))


def shortfalls(need: Need) -> Iterator[set[int]]:
    """Yield for each feed the amounts that may be lacking before it, and can still be made up."""
    short, left = {need.threshold}, sum(feed.weight for feed in need.feeds)
    for feed in need.feeds:
        yield short
        left -= feed.weight
        short = {rest for s in short for rest in (s, s - feed.weight) if 0 < rest <= left}


def _met(need: Need, live: StateSets, works: StateSets, never: Any, always: Any) -> Any:
    """Evaluate one gate, by dynamic programming over the shortfall from its last feed back."""
    feeding = [live[feed.supplier] & linked(feed, works) for feed in need.feeds]
    if need.threshold == 1:
        return reduce(operator.or_, feeding)
    made_up: dict[int, Any] = {}
    steps = list(zip(need.feeds, feeding, shortfalls(need), strict=True))
    for feed, feeds, short in reversed(steps):
        made_up = {
            s: made_up.get(s, never)
            | feeds & (always if s <= feed.weight else made_up.get(s - feed.weight, never))
            for s in short
        }
    return made_up[need.threshold]


def _least_fixed_point(network: Network, works: Sequence[int], always: int) -> list[int]:
    """Start with nothing live and iterate until nothing changes, so that no loop feeds itself."""
    live = [0] * network.n_components
    for group in network.strongly_connected:
        waiting, members, queued = deque(group), set(group), set(group)
        while waiting:
            queued.remove(component := waiting.popleft())
            now = works[component] & needs_met(network.needs[component], live, works, 0, always)
            if now != live[component]:
                live[component] = now
                users = [u for u in network.graph[component] if u in members and u not in queued]
                waiting += users
                queued.update(users)
    return live
