"""Whether a table is an adjacency matrix, and which of its rows and columns hold names."""

import math
from itertools import islice

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.formats.entries import number
from epiphase.core.networks.readers.tables.column_names import node_columns
from epiphase.core.networks.readers.tables.table import Table
from epiphase.core.networks.readers.values.numerals import is_number

_ABSENT = {"", "0", "0.0", "-", "na", "nan", "false"}
PRESENT = {"1", "1.0", "x", "true"}


def is_matrix(table: Table) -> bool:
    """Whether the table is clearly a matrix. If it may as well be an edge list with many weights, ask."""
    table = table.below(count_titles(table))
    rows = [row.cells for row in table.head]
    width = max(map(len, rows))
    inner = {cell for row in rows[1:] for cell in row[1:]}
    if width > 3 and 2 * sum(_is_value(cell) for row in rows[1:] for cell in row) > sum(map(len, rows[1:])):
        named = [place for place in (0, width - 1) if _repeats_header(rows, place)]
        if named == [width - 1]:
            raise InputError("", "the table looks like a matrix with its rows' names last; move them to column 1")
        if named:
            return True
    if all(row[0].endswith(":") for row in rows) or (width == 3 and node_columns(rows[0])):
        return False
    if width < 3 or not inner or not all(map(_is_value, inner)):
        return False
    height = len(rows) if width < 20 else sum(1 for _ in islice(table.rows(), width + 2))
    values, square = {cell_value(0, cell) for cell in inner}, abs(height - width) <= 1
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


def _repeats_header(rows: list[list[str]], place: int) -> bool:
    """Whether most of a column's cells are words of the first row. A stray cell or a total does not hide a matrix."""
    names = {row[place].casefold() for row in rows[1:] if place < len(row) and not _is_value(row[place])}
    return len(names.intersection(map(str.casefold, rows[0]))) >= max(3, 0.75 * (len(rows) - 1))


def _is_clear(table: Table, height: int, values: set[float]) -> bool:
    """Its rows are named as its columns are, or it is square and either symmetric or all zeros and ones."""
    first, has_header = table.head[0].cells, has_column_names(table)
    body = table.below(int(has_header))
    named_rows = has_row_names(body, first if has_header else [])
    names, size = _first_column(body), height - has_header
    if has_header and named_rows and len(set(names)) == len(names) and set(names) <= set(first[-size:]):
        return size <= len(first) <= size + 1
    rows = [row.cells[named_rows:] for row in body.head]
    if size < 4 - has_header or max(map(len, rows)) != size or not all(_is_value(row[0]) for row in rows if row):
        return False
    corner = [[cell_value(0, cell) for cell in (*row, *[""] * len(rows))[: len(rows)]] for row in rows]
    return (size > 3 and values | {row[0] for row in corner} == {0, 1}) or np.array_equal(corner, np.transpose(corner))


def _has_empty_diagonal(rows: list[list[str]], shift: int) -> bool:
    diagonal = ["".join(row[place - shift :][:1]) for place, row in enumerate(rows) if place > max(shift, 0)]
    return len(diagonal) > 1 and all(cell_value(0, cell) == 0 for cell in diagonal)


def count_titles(table: Table) -> int:
    """A title is a lone cell of words above the first row, or, where spaces split it, any such row above the names."""
    count = 0
    for row, following in zip(table.head, table.head[1:], strict=False):
        words = [cell for cell in row.cells if not _is_value(cell)]
        above_names = sum(not _is_value(cell) for cell in following.cells) > 1 or len(row.cells) < table.width - 1
        if not words or not (len(row.cells) == 1 or (table.dialect.delimiter == " " and above_names)):
            break
        count += 1
    return count


def has_column_names(table: Table) -> bool:
    first = table.head[0].cells
    if not all(map(_is_value, first[1:])):
        return True
    # Numbers can be names too: then they are distinct, and the first column repeats them.
    has_corner = not is_number(first[0])
    names, column = first[has_corner:], _first_column(table)[1:]
    distinct = len(set(names)) == len(names) > (1 if has_corner else 2)
    return distinct and bool(column) and column[: len(names)] == names[: len(column)]


def has_row_names(table: Table, header: list[str]) -> bool:
    column = _first_column(table)
    if header and (not header[0] or (len(set(column)) == len(column) > 2 and set(column) <= set(header))):
        return True
    return 2 * sum(not _is_value(cell) for cell in column) > len(column)


def _first_column(table: Table) -> list[str]:
    return [row.cells[0] for row in table.head]


def is_zero(cell: str) -> bool:
    return cell.lower() in _ABSENT or bool(is_number(cell) and not float(cell.replace(",", ".")))


def _is_value(cell: str) -> bool:
    return bool(is_number(cell)) or cell.lower() in _ABSENT or cell.lower() in PRESENT


def cell_value(line: int, cell: str) -> float:
    mark = cell.lower()
    if mark in _ABSENT or mark in PRESENT:
        return float(mark in PRESENT)
    value = number(line, cell)
    return 0.0 if math.isnan(value) else value
