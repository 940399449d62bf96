"""The formats, and how a file shows which it has. Content comes before the name: `.net` and `.txt` hold anything."""

import re
from collections.abc import Callable
from typing import NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.adjacency import read_adjacency_list, read_adjacency_matrix
from epiphase.core.networks.readers.archives import is_zip
from epiphase.core.networks.readers.arrays import NPY_MAGIC, read_matlab, read_numpy
from epiphase.core.networks.readers.edge_list import read_edge_index, read_edge_list
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.gexf import read_gexf
from epiphase.core.networks.readers.gml import read_gml
from epiphase.core.networks.readers.graphml import read_graphml
from epiphase.core.networks.readers.matlab import is_matlab
from epiphase.core.networks.readers.matrix_market import read_matrix_market
from epiphase.core.networks.readers.node_link import read_node_link
from epiphase.core.networks.readers.options import Format
from epiphase.core.networks.readers.pajek import read_pajek
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.ucinet import read_ucinet


class Reader(NamedTuple):
    """`options` are those that it heeds. A file is its own if it starts with `opening`, or else by `suffixes`."""

    read: Callable[[Source], EdgeList]
    options: tuple[str, ...]
    opening: str | None = None
    suffixes: tuple[str, ...] = ()


_TABLE = ("header", "delimiter", "comments", "decimal")
_TIMES = ("time", "end", "resolution", "dates", "decimal")
_DECLARED = ("labels", *_TIMES)
READERS: dict[Format, Reader] = {
    "matrix_market": Reader(read_matrix_market, ("bipartite",), r"\s*%+ ?MatrixMarket", (".mtx",)),
    "gexf": Reader(read_gexf, _DECLARED, r"\s*(?:<[?!][^>]*>\s*)*<gexf", (".gexf",)),
    "graphml": Reader(read_graphml, _DECLARED, r"\s*<(?:\?xml|!--|!doctype|(?:\w+:)?graphml|html)", (".graphml",)),
    "node_link": Reader(read_node_link, _DECLARED, r'\s*(?:\{\s*"|\[\s*\{|\[\s*\[[^\]\n\']*,|\[\s*\[\s*\n)'),
    "pajek": Reader(read_pajek, ("labels",), r"(?:[^\n]*\n){0,100}?[ \t]*\*(?:vertices[ \t]+\d|network\s)"),
    "gml": Reader(read_gml, _DECLARED, r"(?:[^\n]*\n){0,100}?(?:\w+ \"[^\"\n]*\")?[ \t]*graph\s*\[", (".gml",)),
    "ucinet": Reader(read_ucinet, (), r"\s*dl[\s,]+(?:n[rcm]?\s*=|n\s+\d+[\s,]+[a-z]|format\s*=)"),
    "edge_index": Reader(read_edge_index, ("delimiter", "comments", "labels", "bipartite", "missing", *_TIMES)),
    "edge_list": Reader(read_edge_list, (*_TABLE, *_TIMES, "columns", "bipartite", "labels", "missing", "tag")),
    "adjacency_list": Reader(read_adjacency_list, (*_TABLE, "labels"), suffixes=(".adjlist",)),
    "adjacency_matrix": Reader(read_adjacency_matrix, (*_TABLE, "bipartite")),
}
ARRAY_READERS = {"numpy": read_numpy, "matlab": read_matlab}
_UNREAD = {"Graphviz DOT": r"\s*(?:strict\s+)?(?:di)?graph\b[^\n{]{0,100}\s?\{\s"}


def array_format(data: bytes) -> str | None:
    """Of zip archives, only NumPy's are still packed by now."""
    return "numpy" if data.startswith(NPY_MAGIC) or is_zip(data) else "matlab" if is_matlab(data) else None


def text_format(source: Source, filename: str) -> Format:
    head = source.text[:65536]
    for name, reader in READERS.items():
        if reader.opening and re.match(reader.opening, head, re.IGNORECASE):
            return name
    for kind, opening in _UNREAD.items():
        if re.match(opening, head, re.IGNORECASE):
            raise InputError("format", f"the file looks like {kind}; save it as an edge list, GraphML, GML or Pajek")
    stem = re.sub(r"\.(gz|bz2|xz)$", "", filename.lower())
    return next((name for name, reader in READERS.items() if stem.endswith(reader.suffixes)), "edge_list")
