"""Adjacency matrices and adjacency lists. Either can pass for an edge list, so the user has to name them."""

import math
from array import array
from collections.abc import Sequence

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.bipartite import join_sides
from epiphase.core.networks.readers.cells import to_labels
from epiphase.core.networks.readers.column_names import node_columns
from epiphase.core.networks.readers.dialect import unquoted
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.entries import number, with_values
from epiphase.core.networks.readers.labels import NumberLabels, tidy
from epiphase.core.networks.readers.numerals import MISSING, Cells, Numerals, is_number
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, Source, lines
from epiphase.core.networks.readers.table import Table, open_table, warn_of_titles
from epiphase.core.text import line_error, shown

_ABSENT = {"", "0", "0.0", "-", "na", "nan", "false"}
_PRESENT = {"1", "1.0", "x", "true"}


def read_adjacency_list(source: Source) -> EdgeList:
    """Each row holds a node, and then its neighbours, perhaps each with a weight: `7:0.5`."""
    source.admit_lines(LONGEST_NEIGHBOURHOOD, (), "save the network as an edge list")
    table = open_table(source).below(int(bool(source.options.header)))
    weighted = source.options.labels != "names" and has_weighted_neighbours(table.sample)
    places: dict[str, int] = {}
    first_lines: list[int] = []
    weights: list[str] = []
    ends, edge_lines = array("I"), array("I")
    for line, (first, *rest) in table.rows():
        node = places.setdefault(first.removesuffix(":"), len(places))
        for neighbor in filter(None, rest):
            if weighted:
                neighbor, _, weight = neighbor.rpartition(":") if ":" in neighbor else (neighbor, "", "")
                weights.append(weight)
                edge_lines.append(line)
            ends.extend((node, places.setdefault(neighbor, len(places))))
        first_lines += [line] * (len(places) - len(first_lines))
    pairs = np.asarray(ends).reshape(-1, 2)
    edges = EdgeList(to_labels(source, list(places), first_lines, pairs), pairs, matrix=weighted)
    if source.options.keeps_weights and not weighted:
        raise InputError("weight", "the neighbours have no weights, as in 7:0.5; leave the option out")
    return _with_weights(source, edges, weights, edge_lines) if weighted else edges


def has_weighted_neighbours(rows: list[list[str]]) -> bool:
    """Whether most neighbours end in a colon and a number, as the nodes that start the rows do not."""
    neighbors = [":" in cell and bool(is_number(cell.rpartition(":")[2])) for row in rows for cell in row[1:] if cell]
    return 2 * sum(neighbors) > len(neighbors) and not any(":" in row[0][:-1] for row in rows)


def _with_weights(source: Source, edges: EdgeList, texts: list[str], lines: Sequence[int]) -> EdgeList:
    cells = Cells(texts, lambda entry: f"line {lines[entry]}")
    return with_values(source, edges, Numerals(source.options, "weight").read(cells), cells.where)


def read_adjacency_matrix(source: Source) -> EdgeList:
    """The first row, the first column or both may name the nodes. Without names, they are numbered from 1."""
    source.admit_lines(LONGEST_NEIGHBOURHOOD, (), "save the network as an edge list")
    table = _below_titles(source, open_table(source))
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


def refuse_matrix(table: Table) -> None:
    """Stop a matrix from being read as an edge list with many weights."""
    rows = [row.cells for row in table.head]
    width = max(map(len, rows))
    inner = {cell for row in rows[1:] for cell in row[1:]}
    if width < 3 or not inner or node_columns(rows[0]) or not all(map(_is_value, inner)):
        return
    height = len(rows) if width < 20 else sum(bool(line.strip()) for line in lines(table.text, table.start))
    square = abs(height - width) <= 1
    values = {_value(0, cell) for cell in inner}
    binary = values == {0, 1} or (values == {1} and square and all(row[0] in ("0", "1") for row in rows))
    if (binary and (square or width > 3)) or (square and (width > 5 or _has_empty_diagonal(rows, height - width))):
        fix = "set format=adjacency_matrix, or format=edge_list if each row is an edge"
        raise InputError("format", f"the table looks like an adjacency matrix; {fix}")


def _has_empty_diagonal(rows: list[list[str]], shift: int) -> bool:
    diagonal = ["".join(row[place - shift :][:1]) for place, row in enumerate(rows) if place > max(shift, 0)]
    return len(diagonal) > 1 and all(_value(0, cell) == 0 for cell in diagonal)


def _below_titles(source: Source, table: Table) -> Table:
    """A title is a lone cell of words above the first row, or, where spaces split it, any such row above the names."""
    count = 0
    for row, following in zip(table.head, table.head[1:], strict=False):
        words = [cell for cell in row.cells if not _is_value(cell)]
        above_names = sum(not _is_value(cell) for cell in following.cells) > 1 or len(row.cells) < table.width - 1
        if not words or not (len(row.cells) == 1 or (table.dialect.delimiter == " " and above_names)):
            break
        count += 1
    warn_of_titles(source, table.head[:count])
    return table.below(count)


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
    return firsts, _with_weights(source, edges, weights, entry_lines) if keeps_weights else edges, width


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
