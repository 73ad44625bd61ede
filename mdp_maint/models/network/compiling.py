"""A network's decision diagrams, within the limits on memory and time.

They depend on the links and not on the rates, so a sweep or a tornado chart compiles them once.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from mdp_maint.models.network.diagrams import Forest, Layers
from mdp_maint.models.network.elimination import mission_diagram, supplied_diagrams
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.ordering import orders
from mdp_maint.models.network.schema import Limits
from mdp_maint.models.network.workspace import Workspace
from mdp_maint.solvers.clock import Clock

SMALL, MEDIUM = 1 << 15, 1 << 20
"""Tables of nodes that are tried first, as setting up a large one takes longer than most need."""
ORDERS_TRIED = 3


class TooTangledError(Exception):
    """The diagram of the mission could not be finished. The message names the limit."""


@dataclass(eq=False)
class Compiled:
    mission: Layers
    order: list[int]
    _supplied: Forest | None = None
    _too_small: int = 0
    """The largest table that those did not fit in, which is not worth filling again."""

    def supplied(self, network: Network, limits: Limits, clock: Clock) -> Forest | None:
        """Return the components' own diagrams, or ``None`` if they meet a limit."""
        deadline = clock.deadline(limits.diagram_seconds)
        for room in _rooms(limits):
            if self._supplied is None and room > self._too_small:
                try:
                    self._supplied = supplied_diagrams(
                        network, self.order, Workspace(network, self.order, room, deadline)
                    )
                except MemoryError:
                    self._too_small = room
                except TimeoutError:
                    break
        return self._supplied


_latest: dict[Hashable, Compiled] = {}


def compiled(network: Network, limits: Limits, clock: Clock) -> Compiled:
    key = (network.needs, network.mission, network.varies.tobytes(), limits.max_nodes)
    if (found := _latest.get(key)) is None:
        found = _compile(network, limits, clock)
        forget()
        _latest[key] = found
    return found


def forget() -> None:
    """Drop the diagrams that are kept for the next solve."""
    _latest.clear()


def _compile(network: Network, limits: Limits, clock: Clock) -> Compiled:
    deadline = clock.deadline(limits.diagram_seconds)
    for order, room in _tries(network, limits):
        try:
            forest = mission_diagram(network, order, Workspace(network, order, room, deadline))
            return Compiled(_layers(forest, limits.max_nodes), order)
        except MemoryError:
            continue
        except TimeoutError:
            own = f"limits.diagram_seconds = {limits.diagram_seconds:g}"
            limit = "the solver's time_limit" if deadline == clock.deadline() else own
            raise TooTangledError(f"within {limit}") from None
    raise TooTangledError(f"within limits.max_nodes = {limits.max_nodes:,}")


def _rooms(limits: Limits) -> list[int]:
    return sorted({min(room, limits.max_nodes) for room in (SMALL, MEDIUM, limits.max_nodes)})


def _tries(network: Network, limits: Limits) -> Iterator[tuple[list[int], int]]:
    """The ranking of the orders is only an estimate, so the next best get a cheap try too."""
    best, *others = (_users_first(network, order) for order in orders(network)[:ORDERS_TRIED])
    for room in _rooms(limits):
        yield best, room
        if room == min(MEDIUM, limits.max_nodes):
            yield from ((order, room) for order in others)


def _users_first(network: Network, order: list[int]) -> list[int]:
    """Turn an order so that a user's diagram can end in its supplier's, and need not copy it."""
    position = np.argsort(order).tolist()
    backwards = sum(1 if position[u] > position[s] else -1 for s, u in network.graph.edges)
    return order[::-1] if backwards > 0 else order


def _layers(forest: Forest, max_nodes: int) -> Layers:
    layers, entries = [], 0
    for layer in Layers.each_of(forest):
        layers.append(layer)
        # An entry takes less than half the memory of a node.
        if (entries := entries + layer.below) > 2 * max_nodes:
            raise MemoryError
    return Layers(tuple(layers), min(int(forest.roots[0]), 2))
