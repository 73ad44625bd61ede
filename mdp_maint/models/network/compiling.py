"""A network's decision diagrams, within the limits on memory and time.

They depend on the links and not on the rates, so a sweep or a tornado chart compiles them once.
"""

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdp_maint.models.network.diagrams import Forest, Layers
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.ordering import orders

ORDERS_TRIED = 3
SECOND_TRIES = 4
"""An order that ranks lower gets this fraction of the room, so that giving up takes less time."""


class TooTangledError(Exception):
    """The diagram of the mission could not be finished. The message names the limit."""


@dataclass(eq=False)
class Compiled:
    mission: Layers
    order: list[int]
    room: int
    _supplied: Forest | None = None
    _no_room: bool = False

    def supplied(self, network: Network, deadline: float = math.inf) -> Forest | None:
        """Return the components' own diagrams, or ``None`` if they meet a limit."""
        if self._supplied is None and not self._no_room:
            try:
                self._supplied = _equations(network, self.order, self.room, deadline).supplied()
            except (MemoryError, TimeoutError) as error:
                self._no_room = isinstance(error, MemoryError)
        return self._supplied


_latest: dict[Hashable, Compiled] = {}


def compiled(network: Network, max_nodes: int, deadline: float = math.inf) -> Compiled:
    key = (network.needs, network.mission, network.varies.tobytes(), max_nodes)
    if (found := _latest.get(key)) is None:
        found = _compile(network, max_nodes, deadline)
        _latest.clear()
        _latest[key] = found
    return found


def forget() -> None:
    """Drop the diagrams that are kept for the next solve."""
    _latest.clear()


def _compile(network: Network, max_nodes: int, deadline: float) -> Compiled:
    # No diagram of a small network comes near the limit, and a small table is quicker to set up.
    enough = 1000 * len(network.names) + (
        network.n_components << min(int(network.varies.sum()) + 4, 30)
    )
    room = min(max_nodes, max(enough, 1 << 16))
    tries = [(_users_first(network, order), room // SECOND_TRIES) for order in orders(network)]
    tries = [(tries[0][0], room), *tries[1:ORDERS_TRIED]]
    if room < max_nodes:
        tries.append((tries[0][0], max_nodes))
    for order, share in tries:
        try:
            with suppress(MemoryError):
                forest = _equations(network, order, share, deadline).mission()
                return Compiled(_layers(forest, max_nodes), order, max(room, share))
        except TimeoutError:
            raise TooTangledError("within the solver's time_limit") from None
    raise TooTangledError(f"within limits.max_nodes = {max_nodes:,}")


def _equations(network: Network, order: list[int], room: int, deadline: float) -> Any:
    from mdp_maint.models.network.elimination import Equations

    return Equations(network, order, room, deadline)


def _users_first(network: Network, order: list[int]) -> list[int]:
    """Turn an order so that a user's diagram can end in its supplier's, and need not copy it."""
    position = np.argsort(order)
    backwards = sum(np.sign(position[u] - position[s]) for s, u in network.graph.edges)
    return order[::-1] if backwards > 0 else order


def _layers(forest: Forest, max_nodes: int) -> Layers:
    layers, entries = [], 0
    for layer in Layers.each_of(forest):
        layers.append(layer)
        # An entry takes about a quarter of the memory of a node.
        if (entries := entries + layer.below) > 4 * max_nodes:
            raise MemoryError
    return Layers(tuple(layers), min(int(forest.roots[0]), 2))
