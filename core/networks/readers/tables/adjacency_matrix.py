"""Adjacency matrices as text, with or without the names of their rows and columns."""

import math
from array import array
from collections.abc import Sequence
from itertools import islice

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.bipartite import join_sides
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.entries import number, with_cells
from epiphase.core.networks.readers.labels import NumberLabels, tidy
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, Source
from epiphase.core.networks.readers.tables.column_names import node_columns
from epiphase.core.networks.readers.tables.dialect import unquoted
from epiphase.core.networks.readers.tables.table import Table, open_table, warn_of_titles
from epiphase.core.networks.readers.values.numerals import MISSING, is_number
from epiphase.core.text import line_error, shown

_ABSENT = {"", "0", "0.0", "-", "na", "nan", "false"}
_PRESENT = {"1", "1.0", "x", "true"}


def read_adjacency_matrix(source: Source) -> EdgeList:
    """The first row, the first column or both may name the nodes. Without names, they are numbered from 1."""
    source.admit_lines(LONGEST_NEIGHBOURHOOD, (), "save the network as an edge list")
    table = open_table(source)
    warn_of_titles(source, table.head[: (titles := _count_titles(table))])
    table = table.below(titles)
    first = table.head[0].cells
    has_header = _has_header(table) if source.options.header is None else source.options.header
    table = table.below(int(has_header))
    named_rows = _has_row_names(table, first if has_header else [])
    row_names, edges, width = _read_cells(source, table, named_rows)
    # Some programs leave out the cell in the corner.
    corner = named_rows and (not first[0] or len(first) > min(width, len(row_names)))
    corner = corner and not (source.options.bipartite and first[0] and len(first) == width)
    column_names = _names(first[corner:], "column") if has_header else None
    shape = (len(row_names), len(column_names) if column_names else width)
    if width > shape[1]:
        raise InputError("header", f"the header names {shape[1]} columns, but a row has {width} values; name them all")
    rows = _names(row_names, "row") if named_rows else None
    if source.options.bipartite:
        left, right = rows or NumberLabels.from_one(shape[0]), column_names or NumberLabels.from_one(shape[1])
        return join_sides(source, left, right, edges)
    return _square(source, table, shape, rows, column_names, edges)


def is_matrix(table: Table) -> bool:
    """Whether the table is clearly a matrix. If it may as well be an edge list with many weights, ask."""
    table = table.below(_count_titles(table))
    rows = [row.cells for row in table.head]
    width = max(map(len, rows))
    inner = {cell for row in rows[1:] for cell in row[1:]}
    if width < 3 or not inner or not all(map(_is_value, inner)):
        return False
    height = len(rows) if width < 20 else sum(1 for _ in islice(table.rows(), width + 2))
    values, square = {_value(0, cell) for cell in inner}, abs(height - width) <= 1
    if square and _is_clear(table, height, values):
        return True
    # The names of a large matrix's columns may by chance include `i` and `j`, or `id1` and `id2`.
    if node_columns(rows[0]) and not (square and width > 8):
        return False
    binary = values == {0, 1} or (values == {1} and square and all(row[0] in ("0", "1") for row in rows))
    if (binary and (square or width > 3)) or (square and (width > 5 or _has_empty_diagonal(rows, height - width))):
        fix = "set format=adjacency_matrix, or format=edge_list if each row is an edge"
        raise InputError("format", f"the table looks like an adjacency matrix; {fix}")
    return False


def _is_clear(table: Table, height: int, values: set[float]) -> bool:
    """Its rows are named as its columns are, or it is square and either symmetric or all zeros and ones."""
    first, has_header = table.head[0].cells, _has_header(table)
    body = table.below(int(has_header))
    named_rows = _has_row_names(body, first if has_header else [])
    names, size = _first_column(body), height - has_header
    if has_header and named_rows and len(set(names)) == len(names) and set(names) <= set(first[-size:]):
        return size <= len(first) <= size + 1
    rows = [row.cells[named_rows:] for row in body.head]
    if size < 4 - has_header or max(map(len, rows)) != size or not all(_is_value(row[0]) for row in rows if row):
        return False
    corner = [[_value(0, cell) for cell in (*row, *[""] * len(rows))[: len(rows)]] for row in rows]
    return (size > 3 and values | {row[0] for row in corner} == {0, 1}) or np.array_equal(corner, np.transpose(corner))


def _has_empty_diagonal(rows: list[list[str]], shift: int) -> bool:
    diagonal = ["".join(row[place - shift :][:1]) for place, row in enumerate(rows) if place > max(shift, 0)]
    return len(diagonal) > 1 and all(_value(0, cell) == 0 for cell in diagonal)


def _count_titles(table: Table) -> int:
    """A title is a lone cell of words above the first row, or, where spaces split it, any such row above the names."""
    count = 0
    for row, following in zip(table.head, table.head[1:], strict=False):
        words = [cell for cell in row.cells if not _is_value(cell)]
        above_names = sum(not _is_value(cell) for cell in following.cells) > 1 or len(row.cells) < table.width - 1
        if not words or not (len(row.cells) == 1 or (table.dialect.delimiter == " " and above_names)):
            break
        count += 1
    return count


def _has_header(table: Table) -> bool:
    first = table.head[0].cells
    if not all(map(_is_value, first[1:])):
        return True
    # Numbers can be names too: then they are distinct, and the first column repeats them.
    has_corner = not is_number(first[0])
    names, column = first[has_corner:], _first_column(table)[1:]
    distinct = len(set(names)) == len(names) > (1 if has_corner else 2)
    return distinct and bool(column) and column[: len(names)] == names[: len(column)]


def _has_row_names(table: Table, header: list[str]) -> bool:
    column = _first_column(table)
    if header and (not header[0] or (len(set(column)) == len(column) > 2 and set(column) <= set(header))):
        return True
    return 2 * sum(not _is_value(cell) for cell in column) > len(column)


def _first_column(table: Table) -> list[str]:
    return [row.cells[0] for row in table.head]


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
                if not _is_zero(cell) or (cell in MISSING and column != len(firsts)):
                    ends.extend((len(firsts), column))
                    weights.append("1" if cell.lower() in _PRESENT else cell)
                    entry_lines.append(line)
            elif value := _value(line, cell):
                ends.extend((len(firsts), column))
                if value != 1:
                    source.warn_weighted()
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


def _is_zero(cell: str) -> bool:
    return cell.lower() in _ABSENT or bool(is_number(cell) and not float(cell.replace(",", ".")))


def _is_value(cell: str) -> bool:
    return bool(is_number(cell)) or cell.lower() in _ABSENT or cell.lower() in _PRESENT


def _value(line: int, cell: str) -> float:
    mark = cell.lower()
    if mark in _ABSENT or mark in _PRESENT:
        return float(mark in _PRESENT)
    value = number(line, cell)
    return 0.0 if math.isnan(value) else value
