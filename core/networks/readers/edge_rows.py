"""Reads the two ends of every row of an edge list: in bulk if they are plain integers, else row by row."""

import re
from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.cells import to_labels
from epiphase.core.networks.readers.columns import Columns
from epiphase.core.networks.readers.labels import PLAIN_INTEGER, number_nodes
from epiphase.core.networks.readers.simplify import Listed
from epiphase.core.networks.readers.source import Source, counted, lines
from epiphase.core.networks.readers.table import Table
from epiphase.core.text import line_error, shown


def read_rows(source: Source, table: Table, header: list[str], columns: Columns) -> Listed:
    if (ids := _integer_ends(table, header, columns)) is not None:
        return Listed(*number_nodes(ids))
    cells, first_lines, pairs = _any_ends(source, table, header, columns)
    return Listed(to_labels(source, cells, first_lines, pairs), pairs)


def _widths(table: Table, header: list[str], columns: Columns) -> tuple[int, int]:
    """The fewest and the most cells that a row may have. More or fewer suggest a name that was split or lost."""
    needed = max(columns.source, columns.target) + 1
    if table.dialect.delimiter != " ":
        header_is_short = all(len(row) > len(header) for row in table.sample)
        widest = max(len(header), table.width if header_is_short else 0, needed)
        return needed, 2**30 if columns.settled and not header else widest
    if columns.settled and not header:
        return needed, 2**30
    return max(table.width, needed), max(table.width, needed)


def _integer_ends(table: Table, header: list[str], columns: Columns) -> NDArray[np.int64] | None:
    """NumPy's parser forgives 007 and ragged rows, so a pattern first makes sure that no line needs more care."""
    ends, spaced = (columns.source, columns.target), table.dialect.delimiter == " "
    if max(ends) > 100:
        return None
    letter = re.escape(table.dialect.delimiter)
    gap, other = (r"[ \t]+", r"[-+.,:\w]+") if spaced else (f"{letter} *", rf'[^\n"#%{{{letter}]*')
    fewest, most = (width - max(ends) - 1 for width in _widths(table, header, columns))
    row = gap.join(PLAIN_INTEGER if place in ends else other for place in range(max(ends) + 1))
    row += f"(?:{gap}{other}){{{fewest},{most}}}" if most else ""
    row = rf"[ \t]*+(?:{row}(?: \{{\}}| \{{'.*\}})?)?[ \t]*" if spaced else f"(?:{row})?"
    # A capital after the mark may be a spreadsheet's #N/A, and no comment.
    plain = f"(?:{row}|#(?![A-Z]).*)" if table.dialect.comments else row
    start = table.start
    if re.compile(f"^(?!{plain}$)", re.MULTILINE | re.ASCII).search(table.text, start):
        return None
    delimiter = None if spaced else table.dialect.delimiter
    return np.loadtxt(lines(table.text, start), np.int64, delimiter=delimiter, usecols=ends, ndmin=2)


def _any_ends(
    source: Source, table: Table, header: list[str], columns: Columns
) -> tuple[list[str], Sequence[int], NDArray[np.uint32]]:
    """The distinct cells, the line on which each first appears, and the pairs of places among them."""
    places: dict[str, int] = {}
    first_lines, ends = array("Q"), array("I")
    fewest, most = _widths(table, header, columns)
    one, other = columns.source, columns.target
    for line, cells in table.rows():
        if cells == header:
            source.warn("skipped the header where it is repeated below")
            continue
        if not fewest <= len(cells) <= most:
            raise _ragged(table, line, cells, columns, fewest if len(cells) < fewest else most)
        for cell in (cells[one], cells[other]):
            if (place := places.get(cell)) is None:
                place = places[cell] = len(places)
                first_lines.append(line)
            ends.append(place)
    if not ends:
        raise InputError("", "the file has a header but no rows below it; give a file that lists the edges")
    return list(places), first_lines, np.asarray(ends).reshape(-1, 2)


def _ragged(table: Table, line: int, cells: list[str], columns: Columns, expected: int) -> InputError:
    row = shown(table.dialect.delimiter.join(cells))
    if len(cells) <= max(columns.source, columns.target):
        return line_error(line, f"{row} lacks a node, and an edge needs two; complete or remove the row")
    fix = f"put quotes around a name that holds {'a space' if table.dialect.delimiter == ' ' else 'the delimiter'}"
    if not columns.settled:
        fix += f", or set columns={columns.source + 1},{columns.target + 1} or format=adjacency_list"
    return line_error(line, f"{row} has {counted(len(cells), 'cell')} where other rows have {expected}; {fix}")
