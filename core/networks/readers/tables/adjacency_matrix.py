"""Adjacency matrices as text, with or without the names of their rows and columns."""

from array import array
from collections.abc import Sequence

import numpy as np

from epiphase.core.decoding import line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.bipartite import join_sides
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.entries import with_cells
from epiphase.core.networks.readers.labels import NumberLabels, tidy
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, Source
from epiphase.core.networks.readers.tables.dialect import unquoted
from epiphase.core.networks.readers.tables.matrix_shape import (
    PRESENT,
    cell_value,
    count_titles,
    has_column_names,
    has_row_names,
    is_zero,
)
from epiphase.core.networks.readers.tables.table import Table, open_table, warn_of_titles
from epiphase.core.networks.readers.values.numerals import MISSING
from epiphase.core.wording import shown

_TOTALS = {"all", "total", "totals", "sum", "grand total"}


def read_adjacency_matrix(source: Source) -> EdgeList:
    """The first row, the first column or both may name the nodes. Without names, they are numbered from 1."""
    source.admit_lines(LONGEST_NEIGHBOURHOOD, (), "save the network as an edge list")
    table = open_table(source)
    warn_of_titles(source, table.head[: (titles := count_titles(table))])
    table = table.below(titles)
    first = table.head[0].cells
    has_header = has_column_names(table) if source.options.header is None else source.options.header
    table = table.below(int(has_header))
    named_rows = has_row_names(table, first if has_header else [])
    row_names, edges, width = _read_cells(source, table, named_rows)
    # Some programs leave out the cell in the corner.
    corner = named_rows and (not first[0] or len(first) > min(width, len(row_names)))
    corner = corner and not (source.options.bipartite and first[0] and len(first) == width)
    column_names = _names(first[corner:], "column") if has_header else None
    shape = (len(row_names), len(column_names) if column_names else width)
    if width > shape[1]:
        raise InputError("header", f"the header names {shape[1]} columns, but a row has {width} values; name them all")
    rows = _names(row_names, "row") if named_rows else None
    if rows and column_names and len(rows) > 1 and {rows[-1].lower(), column_names[-1].lower()} <= _TOTALS:
        source.warn(f"left out the last row and column, {shown(rows[-1])}, as totals; if they are a node, rename it")
        rows, column_names, shape = rows[:-1], column_names[:-1], (shape[0] - 1, shape[1] - 1)
        inside = (edges.pairs < shape).all(axis=1)
        edges = edges._replace(
            pairs=edges.pairs[inside], weights=None if edges.weights is None else edges.weights[inside]
        )
    if source.options.bipartite:
        left, right = rows or NumberLabels.from_one(shape[0]), column_names or NumberLabels.from_one(shape[1])
        return join_sides(source, left, right, edges)
    return _square(source, table, shape, rows, column_names, edges)


def _read_cells(source: Source, table: Table, named_rows: bool) -> tuple[list[str], EdgeList, int]:
    """The first cell of each row, the entries, and the number of columns."""
    keeps_weights = source.options.keeps_weights
    firsts: list[str] = []
    weights: list[str] = []
    ends, entry_lines, width = array("I"), array("I"), 0
    for line, cells in table.rows():
        values = cells[named_rows:]
        # Between delimiters, a blank may stand for zero, and a row's last blanks are not seen.
        if firsts and len(values) != width and table.dialect.delimiter == " ":
            raise line_error(line, f"the row has {len(values)} values where the first has {width}; make them equal")
        width = max(width, len(values))
        for column, cell in enumerate(values):
            if cell == "0":
                continue
            if keeps_weights:
                # Off the diagonal, NA is a weight that is missing, and no zero.
                is_missing = cell in MISSING and column != len(firsts)
                if is_missing and not source.options.needs_weights:
                    source.drop("missing entries")
                    source.warn(f"entries such as {shown(cell)} were read as no edge; if they are edges, fill them in")
                elif is_missing or not is_zero(cell):
                    ends.extend((len(firsts), column))
                    weights.append("1" if cell.lower() in PRESENT else cell)
                    entry_lines.append(line)
            elif value := cell_value(line, cell):
                ends.extend((len(firsts), column))
                if value != 1:
                    source.drop("weights")
        firsts.append(cells[0])
    edges = EdgeList((), np.asarray(ends).reshape(-1, 2), matrix=True)
    return firsts, with_cells(source, edges, weights, entry_lines) if keeps_weights else edges, width


def _square(
    source: Source,
    table: Table,
    shape: tuple[int, int],
    rows: Sequence[str] | None,
    columns: Sequence[str] | None,
    edges: EdgeList,
) -> EdgeList:
    if shape[0] != shape[1]:
        fix = "set header if the first row was misjudged, or bipartite=true if rows and columns are different nodes"
        raise line_error(table.head[0].line, f"the matrix is {shape[0]} × {shape[1]}, not square; {fix}")
    if rows and columns:
        if set(rows) != set(columns) and len(spellings := {row.casefold(): row for row in rows}) == len(rows):
            columns = _names([spellings.get(column.casefold(), column) for column in columns], "column")
        if odd := set(rows) - set(columns):
            raise InputError("", f"the row {shown(min(odd))} has no column; spell them alike, or set bipartite=true")
        return edges._replace(labels=[*rows, *columns], pairs=edges.pairs + np.array([0, len(rows)], np.uint32))
    return edges._replace(labels=rows or columns or NumberLabels.from_one(shape[0]))


def _names(cells: list[str], kind: str) -> list[str]:
    names: dict[str, None] = {}
    for name in (tidy(unquoted(cell)) for cell in cells):
        if not name or name in names:
            raise InputError("", f"{kind} {len(names) + 1} of the matrix needs a name of its own, not {shown(name)}")
        names[name] = None
    return list(names)
