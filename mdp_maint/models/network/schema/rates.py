"""Each element's rates and availability: from its row, or from its place in the network."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.wording import listed
from mdp_maint.models.network.schema.keys import MAX_AMOUNT, RELIABILITY_COLUMNS, NetworkKeys
from mdp_maint.models.network.schema.network import Link

SCORE_METHODS = ("neighbour-degree", "connectivity")
_REMEDY = "give failure_rate and repair_rate, or mttf and mttr, or availability"


class ReliabilityData(NamedTuple):
    """One element's steady-state availability and unavailability, and its rates if known."""

    up: float
    down: float
    failure_rate: float = math.nan
    repair_rate: float = math.nan


_NEVER_FAILS = ReliabilityData(1.0, 0.0, 0.0, 0.0)


def reliability_data(
    model: NetworkKeys, names: Sequence[str], links: Sequence[Link], faults: Faults
) -> list[ReliabilityData]:
    """Return the data of each element. A link without any never fails."""
    count, rates, derived = len(model.components), model.rates, []
    if rates is not None and count:
        scores = structural_scores(rates.method, count, links)
        failure, repair = _scaled(scores, rates.failure), _scaled(scores, rates.repair)
        derived = list(map(_from_rates, failure, repair))
    rows = [(t.place(at), row) for t in model.element_tables for at, row in enumerate(t.to_rows())]
    data = [ReliabilityData(math.nan, math.nan)] * len(rows)
    for element, (place, row) in enumerate(rows):
        with faults.collecting():
            own = _from_row(row, names[element], place)
            if element >= count:
                data[element] = own or _NEVER_FAILS
            elif rates is not None and (rates.overwrite or own is None):
                data[element] = derived[element]
            elif own is not None:
                data[element] = own
            else:
                remedy = f"{_REMEDY} (1 if it never fails), or add a [rates] section"
                faults.add(place, f"{names[element]!r} has no figures for failure", remedy)
    return data


def complement(probability: float) -> float:
    """Return 1 - p as it was meant in decimals: 1e-12, not 9.9998e-13, for twelve nines."""
    return float(1 - Decimal(repr(probability)))


def structural_scores(method: str, n_components: int, links: Sequence[Link]) -> Ints:
    """Score each component's place in the network: the *focus points* of Mooren (2018).

    ``neighbour-degree`` is the sum of the neighbours' degrees, whatever the direction of the links.
    ``connectivity`` counts the descendants and the ancestors, and the component itself once.
    """
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(range(n_components))
    graph.add_edges_from((link.supplier, link.user) for link in links)
    graph.add_edges_from((link.user, link.supplier) for link in links if link.two_way)
    if method == "connectivity":
        return _count_reachable(graph) + _count_reachable(graph.reverse()) - 1
    graph = graph.to_undirected()
    return np.array([sum(len(graph[other]) for other in graph[node]) for node in graph], int)


def _from_rates(failure: float, repair: float) -> ReliabilityData:
    total = failure + repair
    return ReliabilityData(repair / total, failure / total, failure, repair)


def _from_row(row: Mapping[str, float], name: str, place: str) -> ReliabilityData | None:
    """Return ``None`` for a row that gives no rate, mean time or availability."""
    given = [column for column in RELIABILITY_COLUMNS if column in row]
    if not given:
        return None
    if given in (["availability"], ["unavailability"]):
        value, other = row[given[0]], complement(row[given[0]])
        up, down = (value, other) if given == ["availability"] else (other, value)
        return ReliabilityData(up, down) if down else _NEVER_FAILS
    failure = [column for column in given if column in ("failure_rate", "mttf")]
    repair = [column for column in given if column in ("repair_rate", "mttr")]
    if row.get("failure_rate") == 0 and len(given) == 1 + len(repair):
        return _NEVER_FAILS
    if (len(failure), len(repair), len(given)) != (1, 1, 2):
        only = "only " if len(given) == 1 else ""
        raise InputError(place, f"{name!r} has {only}{listed(given)}", _REMEDY)
    for column in given:
        if row[column] < 1 / MAX_AMOUNT:
            remedy = "give a number above 0, or availability in place of both figures"
            raise InputError(place, f"{name!r} has {column} {row[column]:g}", remedy)
    return _from_rates(*(row[c] if c.endswith("rate") else 1 / row[c] for c in failure + repair))


def _scaled(scores: Ints, ends: Sequence[float]) -> Floats:
    """Spread scores linearly from the first end to the second; equal ones get the midpoint."""
    spread = np.ptp(scores)
    share = (scores - scores.min()) / spread if spread else np.full(len(scores), 0.5)
    rates: Floats = (1 - share) * ends[0] + share * ends[1]
    return rates


def _count_reachable(graph: Any) -> Ints:
    """Count the nodes that each one leads to, itself included."""
    import networkx as nx

    groups = nx.condensation(graph)
    reached: dict[int, int] = {}
    for group in reversed(list(nx.topological_sort(groups))):
        reached[group] = sum(1 << node for node in groups.nodes[group]["members"])
        for below in groups[group]:
            reached[group] |= reached[below]
    return np.array([reached[groups.graph["mapping"][node]].bit_count() for node in graph], int)
