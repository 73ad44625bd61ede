"""Reading a graph from GraphML."""

import io
import warnings
from collections import Counter
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

from mdp_maint.core.errors import Faults, InputError
from mdp_maint.files.text import read_bytes


def read_graphml(path: Path) -> Any:
    """Return the file's first graph for networkx, with the defaults of its keys filled in."""
    import networkx as nx

    data = read_bytes(path)
    # Entities can blow a small file up, and GraphML has no use for them. Zeros hide them in UTF-16.
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError(str(path), "the file defines XML entities", "save it as plain GraphML")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of ports and untyped keys, which do no harm
            graph = nx.read_graphml(io.BytesIO(data), edge_key_type=str, force_multigraph=True)
    except (nx.NetworkXError, ParseError, ValueError, LookupError, TypeError) as error:
        remedy = (
            "make every edge directed, and give the two-way ones the attribute two_way"
            if "directed=" in str(error)
            else "save it again as GraphML, with values of the types that its keys declare"
        )
        raise InputError(str(path), f"this cannot be read as GraphML ({error})", remedy) from None
    _check_ids(fromstring(data), str(path))
    parts = {"node_default": graph.nodes(data=True), "edge_default": graph.edges(data=True)}
    for defaults, items in parts.items():
        for *_, attributes in items:
            attributes.update(graph.graph.get(defaults, {}) | attributes)
    return graph


def _check_ids(root: Element, place: str) -> None:
    """Refuse what networkx would mend in silence, by merging nodes or by making them up."""
    faults, ids = Faults(), Counter(node.get("id") for node in root.iterfind(".//{*}node"))
    for name in (name for name, count in ids.items() if count > 1):
        faults.add(place, f"several nodes have the id {name!r}", "give each an id of its own")
    for edge in root.iterfind(".//{*}edge"):
        for end in (end for end in map(edge.get, ("source", "target")) if end not in ids):
            faults.add(
                place, f"{end!r} has an edge and is not a node", "correct it, or add the node"
            )
    faults.raise_any()
