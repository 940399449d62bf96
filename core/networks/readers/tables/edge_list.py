"""Edge lists: SNAP, KONECT, CSV, TSV and contact lists."""

import csv
import io
import re
from dataclasses import replace
from itertools import islice

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.bipartite import join_sides
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, LONGEST_ROW, Source
from epiphase.core.networks.readers.tables.columns import choose_columns, with_declared_weights
from epiphase.core.networks.readers.tables.edge_rows import read_rows
from epiphase.core.networks.readers.tables.header import split_header
from epiphase.core.networks.readers.tables.judge import Reading, judge
from epiphase.core.networks.readers.tables.konect import Preamble, read_preamble, with_declared_nodes
from epiphase.core.networks.readers.tables.printed import has_dictionaries, with_dictionaries
from epiphase.core.networks.readers.tables.table import open_table, split_titles
from epiphase.core.networks.readers.tables.unused import Unused
from epiphase.core.wording import counted, shown

LONG_ROW_FIX = "give each edge a line of its own, or set format to adjacency_matrix, adjacency_list or edge_index"
_MAX_INDEX_ROWS = 5


def read_edge_list(source: Source) -> EdgeList:
    source.admit_lines(LONGEST_ROW, ("#", "%"), LONG_ROW_FIX)
    options, preamble = source.options, read_preamble(source.text)
    source = _tagged_rows(source, options.tag) if options.tag else source
    header, table = split_header(source, *split_titles(open_table(source)))
    in_braces = has_dictionaries(table)
    in_cells = source.without("end", weight="false", time="false") if in_braces else source
    in_cells = with_declared_weights(in_cells, header, table, third=bool(preamble and preamble.weighted))
    columns = choose_columns(in_cells, header, table, leading=bool(preamble))
    edges = read_rows(in_cells, table, header, columns)
    if not len(edges.pairs):
        return edges
    if in_braces:
        edges = with_dictionaries(source, table, edges)
    reading = Reading(header, table, columns, edges)
    if not preamble:
        judge(source if in_braces else in_cells, reading)
    unused = Unused(in_cells, reading, konect=bool(preamble))
    unused.refuse_timed_contacts()
    unused.report()
    if preamble:
        return _as_declared(source, edges, preamble)
    if re.match(r"\s*#\s*Directed", source.text):
        # SNAP also says so of undirected networks, whose edges it lists both ways as a symmetric matrix does.
        edges = edges._replace(directed=True, matrix=not edges.intervals)
    elif unused.declare_directions():
        edges = edges._replace(directed=True)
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
    edges = edges._replace(undirected=preamble.kind != "asym", directed=preamble.kind == "asym")
    if source.options.weight is None and edges.weights is not None and (edges.weights == 1).all():
        edges = edges._replace(weights=None)  # KONECT fills the third column with ones, to put the times fourth.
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


def _tagged_rows(source: Source, tag: str) -> Source:
    """The other lines are left blank, so that each row keeps its number."""
    text, skipped = re.subn(rf'^(?![ \t]*"?{re.escape(tag)}"?[ \t,;|]).+', "", source.text, flags=re.MULTILINE)
    if not text.strip():
        raise InputError("tag", f"no row starts with {shown(tag)}; give the first word of the rows that are edges")
    if skipped:
        source.warn(
            f"skipped {counted(skipped, 'line')} without the tag {shown(tag)}, and any node that only they name"
        )
    return replace(source, text=text)
