"""`NetworkModel`, which is read from tables or from a graph, and can be turned into a graph."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.keys import with_value
from mdp_maint.core.schema import current_folder
from mdp_maint.files.graphml import read_graphml
from mdp_maint.files.tables import read_table
from mdp_maint.models.network.schema.building import network_of
from mdp_maint.models.network.schema.checks import check_network
from mdp_maint.models.network.schema.keys import COMPONENTS, LINKS, NetworkKeys


class NetworkModel(NetworkKeys):
    """Availability, design and repair priority of a supply network (Mooren, 2018)."""

    def __init__(self, /, **keys: Any) -> None:
        # As tables, a graph's figures have dotted keys, which sweeps and `replace` need.
        super().__init__(**_with_graph_as_tables(keys))

    def _check(self, faults: Faults) -> None:
        check_network(self, faults)

    def to_graph(self) -> Any:
        """Return a ``networkx.MultiDiGraph`` whose attributes are the columns of the tables."""
        import networkx as nx

        graph, network = nx.MultiDiGraph(), network_of(self)
        graph.add_nodes_from((row.pop("name"), row) for row in self.components.to_rows())
        rows = self.links.to_rows() if self.links else []
        for link, row in zip(network.links, rows, strict=True):
            del row["from"], row["to"]
            graph.add_edges_from([(network.names[link.supplier], network.names[link.user], row)])
        return graph


def _with_graph_as_tables(keys: dict[str, Any]) -> dict[str, Any]:
    """Return the keys of a model with ``graph``, if it is there, turned into the two tables."""
    graph, place = keys.get("graph"), "graph"
    if graph is None:
        return keys
    for key in ("components", "links"):
        if keys.get(key) is not None and not _is_amendment(keys[key]):
            remedy = "give either graph, or components and links"
            raise InputError("graph", f"this is given together with {key}", remedy)
    if isinstance(graph, str | PathLike):
        place = str(graph)
        graph = read_graphml((current_folder() or Path()) / graph)
    elif not hasattr(graph, "is_directed"):
        remedy = "give the path of a GraphML file, or a networkx graph"
        raise InputError("graph", f"found a {type(graph).__name__}", remedy)
    # Drawing programs number their nodes, and keep what the user typed as the label.
    name = {
        node: str(data.get("name") or data.get("label") or node)
        for node, data in graph.nodes(data=True)
    }
    nodes = [{**data, "name": name[node]} for node, data in graph.nodes(data=True)]
    direction = {} if graph.is_directed() else {"two_way": True}
    edges = [
        {**direction, **data, "from": name[start], "to": name[end]}
        for start, end, data in graph.edges(data=True)
    ]
    faults, tables = Faults(), {}
    with faults.collecting():
        tables["components"] = read_table(nodes, COMPONENTS, place=f"nodes of {place}")
    with faults.collecting():
        tables["links"] = read_table(edges, LINKS, place=f"edges of {place}")
    faults.raise_any()
    for key in list(tables):
        for dotted, value in _leaves(keys.get(key) or {}, key):
            tables = with_value(tables, dotted, value)
    return {key: value for key, value in keys.items() if key != "graph"} | tables


def _is_amendment(value: Any) -> bool:
    """Whether this is what keys such as ``components.pump.mttf`` make: cells, and no table."""
    return isinstance(value, dict) and all(isinstance(row, dict) for row in value.values())


def _leaves(content: Any, key: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(content, dict):
        yield key, content
        return
    for name, part in content.items():
        yield from _leaves(part, f"{key}.{name}")
