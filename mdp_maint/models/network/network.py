"""A supply network in the form that the algorithms use."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints


class Link(NamedTuple):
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
    """Met while the weights of its feeds reach ``least``. Whole numbers keep that test exact."""

    supply: str
    feeds: tuple[Feed, ...]
    least: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """Components and links are both *elements*, numbered together with the components first."""

    names: tuple[str, ...]
    """Per element."""
    links: tuple[Link, ...]
    needs: tuple[tuple[Need, ...], ...]
    """Per component. A source has none."""
    mission: tuple[int, ...]
    up: Floats
    down: Floats
    """Held beside ``up``, because ``1 - up`` has no digits left when it is tiny."""
    failure_rate: Floats
    """NaN where only the chances are known, and 0 for what never fails."""
    repair_rate: Floats
    cost: Floats
    """NaN for all but the candidates."""

    @property
    def n_components(self) -> int:
        return len(self.needs)

    @property
    def candidates(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.cost))

    @property
    def varies(self) -> Bools:
        """Per element, whether it can be out of action, by failing or by not being bought."""
        varies: Bools = (self.down > 0) | ~np.isnan(self.cost)
        return varies

    @property
    def failing(self) -> Ints:
        """The elements that are sometimes working and sometimes failed."""
        return np.flatnonzero((self.down > 0) & (self.up > 0))

    @property
    def left_out(self) -> Bools:
        """Per element, whether it is a candidate that is not bought."""
        left_out: Bools = (self.up == 0) & ~np.isnan(self.cost)
        return left_out

    def short_of(self, crews: int | None) -> bool:
        """Whether a repair may have to wait for one of so many crews."""
        return crews is not None and crews < len(self.failing)

    @property
    def has_rates(self) -> bool:
        return not np.isnan(self.failure_rate[self.failing]).any()

    def buying(self, bought: Bools | bool) -> "Network":
        """Return the network in which the candidates that are not bought never work."""
        present = np.ones(len(self.names), bool)
        present[self.candidates] = bought
        return replace(self, up=self.up * present, down=np.where(present, self.down, 1.0))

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
    def loops(self) -> list[list[int]]:
        """The strongly connected groups of components, suppliers first. Most have one member."""
        import networkx as nx

        groups = nx.condensation(self.graph)
        return [sorted(groups.nodes[group]["members"]) for group in nx.topological_sort(groups)]

    def upstream(self, components: Iterable[int]) -> set[int]:
        """Return the given components and all that they draw on, at any remove."""
        import networkx as nx

        layers = nx.bfs_layers(self.graph.reverse(copy=False), list(components))
        return {component for layer in layers for component in layer}
