"""Compiling a network to BDDs within the limits on memory and time, and keeping the last ones.

They depend on the links and not on the rates, so a sweep or a tornado chart compiles them once.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from mdp_maint.models.network.algorithms.bdd import BddLimitError, QuasiReducedBdd, SharedBdd
from mdp_maint.models.network.algorithms.elimination import NodeTable, mission_bdd, supply_bdds
from mdp_maint.models.network.algorithms.variable_ordering import ranked_orders
from mdp_maint.models.network.schema.keys import Limits
from mdp_maint.models.network.schema.network import Network
from mdp_maint.solvers.clock import Clock

SMALL_TABLE, MEDIUM_TABLE = 1 << 15, 1 << 20
"""Sizes in nodes that are tried first, as setting up a large table takes longer than most need."""
ORDERS_TRIED = 3
"""The ranking of the variable orders is only an estimate, so the next best get a cheap try too."""


@dataclass(eq=False)
class NetworkBdds:
    """The BDD of the mission, and on demand those of the components, in one variable order."""

    mission: QuasiReducedBdd
    order: list[int]
    _supply: SharedBdd | None = None
    _too_small: int = 0
    """The largest table that the components' BDDs did not fit in, so it is not tried again."""

    def supply(self, network: Network, limits: Limits, clock: Clock) -> SharedBdd | None:
        """Return the BDDs of each component being supplied, or ``None`` if they meet a limit."""
        deadline = clock.deadline(limits.diagram_seconds)
        for size in _table_sizes(limits):
            if self._supply is None and size > self._too_small:
                try:
                    self._supply = supply_bdds(NodeTable(network, self.order, size, deadline))
                except MemoryError:
                    self._too_small = size
                except TimeoutError:
                    break
        return self._supply


_cache: dict[Hashable, NetworkBdds] = {}


def compile_bdds(network: Network, limits: Limits, clock: Clock) -> NetworkBdds:
    """Return a network's BDDs, from the cache if it has them, or raise `BddLimitError`."""
    key = (network.needs, network.mission, network.is_variable.tobytes(), limits.max_nodes)
    if (bdds := _cache.get(key)) is None:
        bdds = _compile(network, limits, clock)
        clear_cache()
        _cache[key] = bdds
    return bdds


def clear_cache() -> None:
    """Drop the BDDs that are kept for the next solve."""
    _cache.clear()


def _compile(network: Network, limits: Limits, clock: Clock) -> NetworkBdds:
    deadline = clock.deadline(limits.diagram_seconds)
    for order, size in _attempts(network, limits):
        try:
            reduced = mission_bdd(NodeTable(network, order, size, deadline))
            # A node in the arrays takes less than half the memory of one in OxiDD's table.
            return NetworkBdds(reduced.quasi_reduced(2 * limits.max_nodes), order)
        except MemoryError:
            continue
        except TimeoutError:
            own = f"limits.diagram_seconds = {limits.diagram_seconds:g}"
            limit = "the solver's time_limit" if deadline == clock.deadline() else own
            raise BddLimitError(f"within {limit}") from None
    raise BddLimitError(f"within limits.max_nodes = {limits.max_nodes:,}")


def _table_sizes(limits: Limits) -> list[int]:
    most = limits.max_nodes
    return sorted({min(size, most) for size in (SMALL_TABLE, MEDIUM_TABLE, most)})


def _attempts(network: Network, limits: Limits) -> Iterator[tuple[list[int], int]]:
    """Yield the variable orders and table sizes to try, in turn."""
    best, *others = ranked_orders(network, ORDERS_TRIED)
    for size in _table_sizes(limits):
        yield best, size
        if size == min(MEDIUM_TABLE, limits.max_nodes):
            yield from ((order, size) for order in others)
