"""The formats, and how a file shows which it has. Content comes before the name: `.net` and `.txt` hold anything."""

import re
from collections.abc import Callable
from typing import NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.containers.archives import is_zip
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.arrays import NPY_MAGIC, read_matlab, read_numpy
from epiphase.core.networks.readers.formats.gexf import read_gexf
from epiphase.core.networks.readers.formats.gml import read_gml
from epiphase.core.networks.readers.formats.graphml import read_graphml
from epiphase.core.networks.readers.formats.matlab import is_matlab
from epiphase.core.networks.readers.formats.matrix_market import read_matrix_market
from epiphase.core.networks.readers.formats.node_link import read_node_link
from epiphase.core.networks.readers.formats.pajek import read_pajek
from epiphase.core.networks.readers.formats.ucinet import read_ucinet
from epiphase.core.networks.readers.options import Format
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, LONGEST_ROW, Source
from epiphase.core.networks.readers.tables.adjacency_list import read_adjacency_list
from epiphase.core.networks.readers.tables.adjacency_matrix import read_adjacency_matrix
from epiphase.core.networks.readers.tables.edge_list import LONG_ROW_FIX, read_edge_index, read_edge_list
from epiphase.core.networks.readers.tables.konect import read_preamble
from epiphase.core.networks.readers.tables.layouts import is_multiline_adjacency_list, refuse_other_layouts, refuse_tags
from epiphase.core.networks.readers.tables.matrix_shape import is_matrix
from epiphase.core.networks.readers.tables.printed import without_brackets
from epiphase.core.networks.readers.tables.table import open_table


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
    "node_link": Reader(read_node_link, _DECLARED, r'\s*(?:\{\s*"|\[\s*\{)'),
    "pajek": Reader(read_pajek, ("labels",), r"(?:[^\n]*\n){0,100}?[ \t]*\*(?:vertices[ \t]+\d|network\s)"),
    "gml": Reader(read_gml, _DECLARED, r"(?:[^\n]*\n){0,100}?(?:\w+ \"[^\"\n]*\")?[ \t]*graph\s*\[", (".gml",)),
    "ucinet": Reader(read_ucinet, (), r"\s*dl[\s,]+(?:n[rcm]?\s*=|n\s+\d+[\s,]+[a-z]|format\s*=)"),
    "edge_index": Reader(read_edge_index, ("delimiter", "comments", "labels", "bipartite", "missing", *_TIMES)),
    "edge_list": Reader(read_edge_list, (*_TABLE, *_TIMES, "columns", "bipartite", "labels", "missing", "tag")),
    "adjacency_list": Reader(read_adjacency_list, (*_TABLE, "labels"), suffixes=(".adjlist",)),
    "adjacency_matrix": Reader(read_adjacency_matrix, (*_TABLE, "bipartite")),
}
ARRAY_READERS = {"numpy": read_numpy, "matlab": read_matlab}
_UNREAD = {
    "Graphviz DOT": r"\s*(?:strict\s+)?(?:di)?graph\b[^\n{]{0,100}\s?\{\s",
    "GDF, the format of GUESS": r"\s*(?:node|edge)def>",
}
_DIMACS = re.compile(r"\s*(?:c(?: .*)?\n\s*)*p +([a-z]+) +\d+ +\d+ *\n(?=(?:[cn] .*\n|\s)*([ea]) )")
_SAVE_AS = "save it as an edge list, GraphML, GML or Pajek"


def array_format(data: bytes) -> str | None:
    """Of zip archives, only NumPy's are still packed by now."""
    return "numpy" if data.startswith(NPY_MAGIC) or is_zip(data) else "matlab" if is_matlab(data) else None


def text_format(source: Source, filename: str) -> tuple[Format, Source]:
    """Also the source, in which a table that Python printed has lost its brackets."""
    name = source.options.format or _by_opening(source)
    if name and "delimiter" not in READERS[name].options:
        return name, source
    source = without_brackets(source)
    return name or _by_layout(source, re.sub(r"\.(gz|bz2|xz)$", "", filename.lower())), source


def _by_opening(source: Source) -> Format | None:
    head = source.text[:65536]
    for name, reader in READERS.items():
        if reader.opening and re.match(reader.opening, head, re.IGNORECASE):
            return name
    for kind, opening in _UNREAD.items():
        if re.match(opening, head, re.IGNORECASE):
            raise InputError("format", f"the file looks like {kind}; {_SAVE_AS}")
    if not source.options.tag and (found := _DIMACS.match(head)):
        raise InputError("tag", f"the file looks like DIMACS; set tag={found[2]} to read its edges")
    return None


def _by_layout(source: Source, filename: str) -> Format:
    options = source.options
    name: Format = next((name for name, reader in READERS.items() if filename.endswith(reader.suffixes)), "edge_list")
    if name not in ("edge_list", "adjacency_list") or options.tag or read_preamble(source.text):
        return name
    source.admit_lines(LONGEST_ROW if name == "edge_list" else LONGEST_NEIGHBOURHOOD, ("#", "%"), LONG_ROW_FIX)
    table = open_table(source)
    if is_multiline_adjacency_list(table):
        raise InputError("format", f"the file looks like a multiline adjacency list of networkx; {_SAVE_AS}")
    if name == "adjacency_list":
        return name
    if options.columns or options.keeps_times:
        refuse_tags(table)
    elif is_matrix(table):
        return "adjacency_matrix"
    else:
        refuse_other_layouts(table)
    return name
