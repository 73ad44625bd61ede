"""From a model's tables to its network."""

import math
from typing import Any

import numpy as np

from mdp_maint.core.errors import Faults
from mdp_maint.core.records import Records
from mdp_maint.core.spelling import plain
from mdp_maint.models.network.chances import FORMS, PERFECT, Chances, chances_in, of_rates
from mdp_maint.models.network.names import Directory, check_distinct, link_names
from mdp_maint.models.network.needs import needs_of
from mdp_maint.models.network.network import Link, Network
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.scores import scaled, scores

UNNAMED_SUPPLY = "supply"


def tables_of(model: NetworkModel) -> list[Records]:
    """Return the tables whose rows, taken in turn, are the elements."""
    return [model.components] if model.links is None else [model.components, model.links]


def network_of(model: NetworkModel) -> Network:
    """Raises `InputError` with every fault in the names, figures and needs."""
    faults, tables = Faults(), tables_of(model)
    components = model.components["name"].tolist()
    check_distinct(tables, faults)
    directory = Directory(components, "component", faults)
    mission = [directory.find(name, "mission") for name in model.mission]
    rows = model.links.to_rows() if model.links else []
    links = _links(model.links, directory, faults) if model.links else []
    names = (*components, *link_names(rows, components))
    chances = _chances(model, names, links, faults)
    # A link that was dropped would make sound needs look faulty.
    needs = needs_of(
        model.components, links, model.needs if len(links) == len(rows) else None, faults
    )
    faults.raise_any()
    up, down, failure_rate, repair_rate = np.array(chances).T
    return Network(
        names=names,
        links=tuple(links),
        needs=needs,
        mission=tuple(dict.fromkeys(each for each in mission if each is not None)),
        up=up,
        down=down,
        failure_rate=failure_rate,
        repair_rate=repair_rate,
        cost=np.concatenate([table["cost"] for table in tables]),
    )


def graph_of(model: NetworkModel) -> Any:
    import networkx as nx

    graph, network = nx.MultiDiGraph(), network_of(model)
    graph.add_nodes_from((row.pop("name"), row) for row in model.components.to_rows())
    for link, row in zip(network.links, model.links.to_rows() if model.links else [], strict=True):
        del row["from"], row["to"]
        graph.add_edges_from([(network.names[link.supplier], network.names[link.user], row)])
    return graph


def _links(table: Records, directory: Directory, faults: Faults) -> list[Link]:
    links, spelling = [], dict[str, str]()
    for at, row in enumerate(table.to_rows()):
        supplier, user = (directory.find(row[end], table.place(at)) for end in ("from", "to"))
        supply = row.get("supply", UNNAMED_SUPPLY)
        if supplier is None or user is None:
            continue
        if supplier == user:
            faults.add(table.place(at), f"{row['to']!r} is linked to itself", "correct one end")
        supply = spelling.setdefault(plain(supply), supply)
        links.append(Link(supplier, user, supply, bool(row.get("two_way"))))
    return links


def _chances(
    model: NetworkModel, names: tuple[str, ...], links: list[Link], faults: Faults
) -> list[Chances]:
    count, rates, derived = len(model.components), model.rates, []
    if rates is not None and count:
        points = scores(rates.method, count, links)
        derived = list(map(of_rates, scaled(points, rates.failure), scaled(points, rates.repair)))
    rows = [(t.place(at), row) for t in tables_of(model) for at, row in enumerate(t.to_rows())]
    chances = [Chances(math.nan, math.nan)] * len(rows)
    for element, (place, row) in enumerate(rows):
        with faults.collecting():
            own = chances_in(row, names[element], place)
            if element >= count:
                chances[element] = own or PERFECT
            elif rates is not None and (rates.overwrite or own is None):
                chances[element] = derived[element]
            elif own is not None:
                chances[element] = own
            else:
                remedy = f"{FORMS} (1 if it never fails), or add a [rates] section"
                faults.add(place, f"{names[element]!r} has no figures for failure", remedy)
    return chances
