"""Edge lists: SNAP, KONECT, CSV, TSV and contact lists."""

import re

import numpy as np

from epiphase.core.networks.readers.adjacency import refuse_matrix
from epiphase.core.networks.readers.bipartite import join_sides
from epiphase.core.networks.readers.columns import Columns, choose_columns, report_unused
from epiphase.core.networks.readers.edge_rows import read_rows
from epiphase.core.networks.readers.header import split_header
from epiphase.core.networks.readers.konect import Preamble, read_preamble, with_declared_nodes
from epiphase.core.networks.readers.labels import NumberLabels
from epiphase.core.networks.readers.simplify import Listed
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.table import Table, open_table, split_titles
from epiphase.core.text import line_at, line_error

_MARKED_LINE = re.compile(r"^[#%][^\s#%].*", re.MULTILINE)


def read_edge_list(source: Source) -> Listed:
    options, preamble = source.options, read_preamble(source.text)
    titles, table = split_titles(open_table(source))
    if not (options.format or options.columns or preamble):
        refuse_matrix(table)
    header, table = split_header(source, titles, table)
    columns = Columns(0, 1, settled=True) if preamble and not options.columns else choose_columns(source, header, table)
    listed = read_rows(source, table, header, columns)
    report_unused(source, header, table, columns)
    _warn_of_marked_names(source, table, listed)
    if preamble:
        return _as_declared(source, listed, preamble)
    if options.header is None and not header:
        _refuse_size_line(table, listed)
    if re.match(r"\s*#\s*Directed", source.text):
        source.warn_directed()
    return _two_sided(source, listed, (0, 0)) if options.bipartite else listed


def _as_declared(source: Source, listed: Listed, preamble: Preamble) -> Listed:
    if preamble.rows and preamble.rows != len(listed.pairs):
        source.warn(f"the file declares {preamble.rows:,} rows but holds {len(listed.pairs):,}; is it cut short?")
    if preamble.kind == "asym":
        source.warn_directed()
    if source.options.bipartite or (preamble.kind == "bip" and source.options.bipartite is None):
        return _two_sided(source, listed, preamble.sides)
    return with_declared_nodes(source, listed, max(preamble.sides))


def _two_sided(source: Source, listed: Listed, declared: tuple[int, int]) -> Listed:
    sides = []
    for ends, count in zip(listed.pairs.T, declared, strict=True):
        used, places = np.unique(ends, return_inverse=True)
        side = Listed([listed.labels[place] for place in used.tolist()], places)
        sides.append(with_declared_nodes(source, side, count))
    left, right = sides
    return join_sides(source, left.labels, right.labels, np.column_stack([left.pairs, right.pairs]))


def _refuse_size_line(table: Table, listed: Listed) -> None:
    """Some programs start with the numbers of nodes and of edges, which look like one more edge."""
    line, cells = table.head[0]
    rows, nodes = len(listed.pairs) - 1, len(listed.labels)
    if not isinstance(listed.labels, NumberLabels) or rows < 4 or cells[-1] != str(rows):
        return
    stated = int(listed.labels.numbers[listed.pairs[0, 0]])
    highest = int(listed.labels.numbers[listed.pairs[1:].max()])
    is_square_matrix = len(cells) == 3 and cells[0] == cells[1]
    if (len(cells) == 2 or is_square_matrix) and stated in (highest, highest + 1) and nodes - 2 <= stated:
        fault = f"this may be an edge, or the counts of {stated:,} nodes and {rows:,} edges"
        raise line_error(line, f"{fault}; set header=true to skip it, or header=false to keep it", "header")


def _warn_of_marked_names(source: Source, table: Table, listed: Listed) -> None:
    """In a network of hashtags, some rows look like comments."""
    if source.options.comments is not None or isinstance(listed.labels, NumberLabels):
        return
    plain, width = table.dialect._replace(comments=()), table.width
    for found in _MARKED_LINE.finditer(table.text):
        if len(plain.split(found[0][:2000])) == width:
            line = line_at(table.text, found.start())
            source.warn(f"skipped line {line} and any like it as comments; if they are edges, set comments=false")
            return
