"""Edge lists: SNAP, KONECT, CSV, TSV and contact lists."""

import csv
import io
import re
from dataclasses import replace
from itertools import islice

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.adjacency import refuse_matrix
from epiphase.core.networks.readers.bipartite import join_sides
from epiphase.core.networks.readers.columns import choose_columns, report_unused
from epiphase.core.networks.readers.edge_rows import read_rows
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.header import split_header
from epiphase.core.networks.readers.konect import Preamble, read_preamble, with_declared_nodes
from epiphase.core.networks.readers.labels import NumberLabels
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, LONGEST_ROW, Source
from epiphase.core.networks.readers.table import Table, open_table, split_titles
from epiphase.core.text import line_at, line_error

_MAX_INDEX_ROWS = 5
_MARKED_LINE = re.compile(r"^[#%][^\s#%].*", re.MULTILINE)


def read_edge_list(source: Source) -> EdgeList:
    source.admit_lines(
        LONGEST_ROW, ("#", "%"), "give each edge a line of its own, or set format for a matrix or a list"
    )
    options, preamble = source.options, read_preamble(source.text)
    titles, table = split_titles(open_table(source))
    if not (options.format or options.columns or preamble):
        refuse_matrix(table)
    header, table = split_header(source, titles, table)
    columns = choose_columns(source, header, table, leading=bool(preamble))
    edges = read_rows(source, table, header, columns)
    report_unused(source, header, table, columns)
    _warn_of_marked_names(source, table, edges)
    if preamble:
        return _as_declared(source, edges, preamble)
    if options.header is None and not header:
        _refuse_size_line(table, edges)
    if re.match(r"\s*#\s*Directed", source.text):
        source.warn_directed()
    return _two_sided(source, edges, (0, 0)) if options.bipartite else edges


def read_edge_index(source: Source) -> EdgeList:
    """An edge list on its side, as PyTorch Geometric has it: a row of sources, a row of targets, perhaps more."""
    source.admit_lines(LONGEST_NEIGHBOURHOOD, (), "save it with an edge on each line")
    rows = [cells for _, cells in islice(open_table(source).rows(), _MAX_INDEX_ROWS + 1)]
    if not 2 <= len(rows) <= _MAX_INDEX_ROWS or len(set(map(len, rows))) > 1:
        raise InputError("format", "edge_index needs a row of sources and one of targets, equally long; check the file")
    csv.writer(turned := io.StringIO(), lineterminator="\n").writerows(zip(*rows, strict=True))
    return read_edge_list(replace(source.without(delimiter="comma", columns="1,2"), text=turned.getvalue()))


def _as_declared(source: Source, edges: EdgeList, preamble: Preamble) -> EdgeList:
    if preamble.rows and preamble.rows != len(edges.pairs):
        source.warn(f"the file declares {preamble.rows:,} rows but holds {len(edges.pairs):,}; is it cut short?")
    if preamble.kind == "asym":
        source.warn_directed()
    edges = edges._replace(undirected=preamble.kind != "asym")
    if source.options.bipartite or (preamble.kind == "bip" and source.options.bipartite is None):
        return _two_sided(source, edges, preamble.sides)
    return with_declared_nodes(source, edges, max(preamble.sides))


def _two_sided(source: Source, edges: EdgeList, declared: tuple[int, int]) -> EdgeList:
    sides = []
    for ends, count in zip(edges.pairs.T, declared, strict=True):
        used, places = np.unique(ends, return_inverse=True)
        side = EdgeList([edges.labels[place] for place in used.tolist()], places)
        sides.append(with_declared_nodes(source, side, count))
    left, right = sides
    return join_sides(
        source, left.labels, right.labels, edges._replace(pairs=np.column_stack([left.pairs, right.pairs]))
    )


def _refuse_size_line(table: Table, edges: EdgeList) -> None:
    """Some programs start with the numbers of nodes and of edges, which look like one more edge."""
    line, cells = table.head[0]
    rows, nodes = len(edges.pairs) - 1, len(edges.labels)
    if not isinstance(edges.labels, NumberLabels) or rows < 4 or cells[-1] != str(rows):
        return
    stated = int(edges.labels.numbers[edges.pairs[0, 0]])
    highest = int(edges.labels.numbers[edges.pairs[1:].max()])
    is_square_matrix = len(cells) == 3 and cells[0] == cells[1]
    if (len(cells) == 2 or is_square_matrix) and stated in (highest, highest + 1) and nodes - 2 <= stated:
        fault = f"this may be an edge, or the counts of {stated:,} nodes and {rows:,} edges"
        raise line_error(line, f"{fault}; set header=true to skip it, or header=false to keep it", "header")


def _warn_of_marked_names(source: Source, table: Table, edges: EdgeList) -> None:
    """In a network of hashtags, some rows look like comments."""
    if source.options.comments is not None or isinstance(edges.labels, NumberLabels):
        return
    plain, width = table.dialect._replace(comments=()), table.width
    for found in _MARKED_LINE.finditer(table.text):
        if len(plain.split(found[0][:2000])) == width:
            line = line_at(table.text, found.start())
            source.warn(f"skipped line {line} and any like it as comments; if they are edges, set comments=false")
            return
