"""Reads a user's network file, in any of the formats."""

import re
from collections.abc import Callable
from typing import NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.readers.adjacency import read_adjacency_list, read_adjacency_matrix
from epiphase.core.networks.readers.edge_list import read_edge_list
from epiphase.core.networks.readers.gml import read_gml
from epiphase.core.networks.readers.graphml import read_graphml
from epiphase.core.networks.readers.matrix_market import read_matrix_market
from epiphase.core.networks.readers.options import Format, ReadOptions
from epiphase.core.networks.readers.pajek import read_pajek
from epiphase.core.networks.readers.simplify import Dropped, Listed, simplify
from epiphase.core.networks.readers.source import Source, counted
from epiphase.core.networks.readers.stored import is_stored, network_id, read_stored
from epiphase.core.networks.readers.unpack import decode, unpack


class ReadNetwork(NamedTuple):
    """`warnings` say what was dropped, merged or inferred. `id` depends only on the labels and the edges."""

    network: LabelledGraph
    warnings: list[str]
    format: str
    id: str


class _Reader(NamedTuple):
    """`options` are those that it heeds. A file is its own if it starts with `opening`, or else by `suffixes`."""

    read: Callable[[Source], Listed]
    options: tuple[str, ...]
    opening: str | None = None
    suffixes: tuple[str, ...] = ()


_TABLE = ("header", "delimiter", "comments")
_READERS: dict[Format, _Reader] = {
    "matrix_market": _Reader(read_matrix_market, ("bipartite",), r"\s*%+ ?MatrixMarket", (".mtx",)),
    "graphml": _Reader(
        read_graphml, ("labels",), r"\s*<(?:\?xml|!--|!doctype|(?:\w+:)?graphml|gexf|html)", (".graphml",)
    ),
    "pajek": _Reader(read_pajek, ("labels",), r"(?:[^\n]*\n){0,100}?[ \t]*\*(?:vertices[ \t]+\d|network\s)"),
    "gml": _Reader(read_gml, ("labels",), r"(?:[^\n]*\n){0,100}?(?:\w+ \"[^\"\n]*\")?[ \t]*graph\s*\[", (".gml",)),
    "edge_list": _Reader(read_edge_list, (*_TABLE, "columns", "bipartite", "labels")),
    "adjacency_list": _Reader(read_adjacency_list, (*_TABLE, "labels"), suffixes=(".adjlist",)),
    "adjacency_matrix": _Reader(read_adjacency_matrix, (*_TABLE, "bipartite")),
}
_UNREAD = {
    "JSON": r"""\s*(?:\{\s*["']|\[\s*[\[{])""",
    "Graphviz DOT": r"\s*(?:strict\s+)?(?:di)?graph\b[^\n{]{0,100}\s?\{\s",
    "UCINET DL": r"\s*dl[\s,]+n\s*=",
}
_LONGEST_EDGE = 2**18
_LONGEST_ROW = 2**23
"""Room for a node with a million neighbours."""
_NO_OPTIONS = ReadOptions()
_DEFAULT_LIMITS = Limits()


def read_network(
    data: bytes, filename: str, options: ReadOptions = _NO_OPTIONS, limits: Limits = _DEFAULT_LIMITS
) -> ReadNetwork:
    """Read a file as a simple undirected graph, or raise `InputError` with the line or the option that mends it."""
    data = unpack(data, limits)
    if is_stored(data):
        options.refuse(*ReadOptions.model_fields, reason="does not apply to a network that a server has stored")
        network = read_stored(data, limits)
        return ReadNetwork(network, [], "epinet", network_id(network))
    source = decode(data, options, limits)
    del data
    if not source.text or source.text.isspace():
        raise InputError("", "the file is empty; give a file that lists the network's edges")
    name = options.format or _detect(source.text[:65536], filename)
    reader = _READERS[name]
    unheeded = [option for option in ReadOptions.model_fields if option not in ("format", "encoding", *reader.options)]
    options.refuse(*unheeded, reason=f"does not apply to the format {name}")
    if name == "edge_list":
        source.admit_lines(
            _LONGEST_EDGE, ("#", "%"), "give each edge a line of its own, or set format for a matrix or a list"
        )
    elif name not in ("graphml", "gml"):
        source.admit_lines(_LONGEST_ROW, (), "save the network as an edge list")
    network, dropped = simplify(reader.read(source))
    source.admit_nodes(network.graph.nodes)
    source.admit_edges(network.graph.edges)
    if not network.graph.edges:
        raise InputError("", f"read as {name}, the file has no edge between two different nodes; check its content")
    _report(source, network, dropped)
    return ReadNetwork(network, source.warnings, name, network_id(network))


def _detect(head: str, filename: str) -> Format:
    """Content comes before the name, because `.net` and `.txt` are used for anything."""
    for name, reader in _READERS.items():
        if reader.opening and re.match(reader.opening, head, re.IGNORECASE):
            return name
    for kind, opening in _UNREAD.items():
        if re.match(opening, head, re.IGNORECASE):
            raise InputError("format", f"the file looks like {kind}; save it as an edge list, GraphML, GML or Pajek")
    stem = re.sub(r"\.(gz|bz2|xz)$", "", filename.lower())
    return next((name for name, reader in _READERS.items() if stem.endswith(reader.suffixes)), "edge_list")


def _report(source: Source, network: LabelledGraph, dropped: Dropped) -> None:
    if dropped.loops:
        source.warn(f"dropped {counted(dropped.loops, 'self-loop')}")
    if dropped.repeats:
        source.warn(f"merged {counted(dropped.repeats, 'repeated edge')}")
    if dropped.reverses:
        source.warn(f"merged the two directions of {counted(dropped.reverses, 'edge')} listed both ways")
    if isolated := int((network.graph.degrees == 0).sum()):
        source.warn(f"kept {counted(isolated, 'isolated node')}")
