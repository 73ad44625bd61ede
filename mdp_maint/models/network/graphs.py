"""From a networkx graph, or a GraphML file, to the tables of components and links."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.keys import with_value
from mdp_maint.core.schema import current_folder
from mdp_maint.files.graphml import read_graphml
from mdp_maint.files.tables import read_table
from mdp_maint.models.network.columns import COMPONENTS, LINKS


def with_graph_as_tables(keys: dict[str, Any]) -> dict[str, Any]:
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
    faults, tables, read = Faults(), {}, read_table
    with faults.collecting():
        tables["components"] = read(nodes, COMPONENTS, place=f"nodes of {place}")
    with faults.collecting():
        tables["links"] = read(edges, LINKS, place=f"edges of {place}")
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
