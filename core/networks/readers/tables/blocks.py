"""Splits the rows of an edge list into the columns that are wanted: in bulk by NumPy, or else row by row.

NumPy's parser forgives 007 and ragged rows, so a pattern first makes sure that no line needs more care.
"""

import re
import warnings
from array import array
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.decoding import line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.labels import PLAIN_INTEGER
from epiphase.core.networks.readers.source import Source, lines
from epiphase.core.networks.readers.tables.columns import Columns
from epiphase.core.networks.readers.tables.table import Table
from epiphase.core.networks.readers.values.numerals import is_number
from epiphase.core.wording import counted, shown

_CHARACTERS = 2**20
_ROWS = 2**13
_WIDEST = 100


class Block(NamedTuple):
    """The line of each row, and the cells of its two nodes and then of its values."""

    lines: Sequence[int]
    columns: list[NDArray[Any]]


def has_integer_nodes(table: Table, header: list[str], columns: Columns) -> bool:
    """Whether every line is blank, a comment, or a row whose nodes are plain integers."""
    ends, spaced = (*columns.source, *columns.target), table.dialect.delimiter == " "
    if len(ends) > 2 or max(ends) > _WIDEST:
        return False
    letter = re.escape(table.dialect.delimiter)
    gap, other = (r"[ \t]+", r"[-+.,:/\w]+") if spaced else (f"{letter} *", rf'[^\n"#%{{{letter}]*')
    fewest, most = (width - max(ends) - 1 for width in _widths(table, header, columns))
    row = gap.join(PLAIN_INTEGER if place in ends else other for place in range(max(ends) + 1))
    row += f"(?:{gap}{other}){{{fewest},{most}}}" if most else ""
    row = rf"[ \t]*+(?:{row}(?: \{{\}}| \{{'.*\}})?)?[ \t]*" if spaced else f"(?:{row})?"
    # A capital after the mark may be a spreadsheet's #N/A, and no comment.
    plain = f"(?:{row}|#(?![A-Z]).*)" if table.dialect.comments else row
    return not re.compile(f"^(?!{plain}$)", re.MULTILINE | re.ASCII).search(table.text, table.start)


def read_blocks(source: Source, table: Table, header: list[str], columns: Columns, integers: bool) -> Iterator[Block]:
    """With `integers`, the nodes come as such. All other cells are text."""
    text, start, line = table.text, table.start, table.head[0].line
    regular = None if integers else _regular_rows(table, header, columns)
    while start < len(text):
        end = text.find("\n", start + _CHARACTERS) + 1 or len(text)
        part = text[start:end]
        block = (
            _in_bulk(table, part, line, columns, integers)
            if integers or (regular and regular.fullmatch(part))
            else None
        )
        if block is None:
            # A quoted cell may run on into the next part.
            end = len(text) if '"' in part else end
            rows = _checked(source, table, table.dialect.rows(lines(text, start, end), line), header, columns)
            yield from _row_by_row(rows, columns, integers)
        elif block.lines:
            yield block
        start, line = end, line + part.count("\n")


def _widths(table: Table, header: list[str], columns: Columns) -> tuple[int, int]:
    """The fewest and the most cells that a row may have. More or fewer suggest a name that was split or lost."""
    needed = max(*columns.source, *columns.target) + 1
    if columns.settled and not header and len(columns.source) == len(columns.target) == 1:
        return needed, 2**30
    if table.dialect.delimiter != " ":
        header_is_short = all(len(row) > len(header) for row in table.sample)
        return needed, max(len(header), table.width if header_is_short else 0, needed)
    return max(table.width, needed), max(table.width, needed)


def _regular_rows(table: Table, header: list[str], columns: Columns) -> re.Pattern[str] | None:
    """Matches full rows with no comment, little padding and only whole cells in quotes, and not the header."""
    (fewest, most), letter = _widths(table, header, columns), re.escape(table.dialect.delimiter)
    if not fewest <= table.width <= min(most, _WIDEST):
        return None
    if table.dialect.delimiter == " ":
        gap, cell = r"[ \t]++", r"""(?:[^\s"'#%{]++|"[^\n"\\#%{]++")"""
    else:
        gap, cell = (
            rf'{letter}(?: (?!"))?',
            rf'(?:[^\s"#%{{{letter}][^\n"#%{{{letter}]*+(?<!\s)|"[^\s"#%{{][^\n"#%{{]*+(?<!\s)")',
        )
    cells = [
        cell if table.dialect.delimiter == " " or place in columns.used else f"{cell}?" for place in range(table.width)
    ]
    repeated = "".join(f'"?{re.escape(name)}"?{gap}' for name in header[:1])
    return re.compile(rf"(?:(?!//{f'|{repeated}' * bool(header)}){gap.join(cells)}(?:\n|\Z))*+")


def _in_bulk(table: Table, part: str, line: int, columns: Columns, integers: bool) -> Block | None:
    if not (integers or table.dialect.delimiter == " " or '"' in part):
        # With a space before it, a name would be numbered and tidied a second time.
        part = part.replace(f"{table.dialect.delimiter} ", table.dialect.delimiter)
    rows = part.split("\n")
    if not rows[-1]:
        rows.pop()
    nodes = (*columns.source, *columns.target) if integers else ()
    layout = np.dtype([(str(place), np.int64 if place in nodes else object) for place in columns.used])
    delimiter = None if table.dialect.delimiter == " " else table.dialect.delimiter
    quote = None if integers else '"'
    try:
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of a part that is all comments.
            found = np.loadtxt(rows, layout, delimiter=delimiter, usecols=columns.used, ndmin=1, quotechar=quote)
    except ValueError:
        return None
    numbers: Sequence[int] = range(line, line + len(rows))
    # Among plain integers, only a value can be at fault and need its line.
    if len(found) < len(rows) and columns.values:
        numbers = array("Q", (n for n, row in zip(numbers, rows, strict=True) if row.strip()[:1] not in ("", "#")))
    return Block(numbers[: len(found)], [_joined([found[str(place)] for place in span]) for span in columns.spans])


def _row_by_row(rows: Iterator[tuple[int, list[str]]], columns: Columns, integers: bool) -> Iterator[Block]:
    used, padding = columns.used, [""] * (columns.used[-1] + 1)
    pick = itemgetter(*used)
    while True:
        numbers = array("Q")
        cells: list[str] = []
        for line, row in islice(rows, _ROWS):
            numbers.append(line)
            cells += pick(row if len(row) >= len(padding) else row + padding)
        if not numbers:
            return
        found = dict(zip(used, np.array(cells, object).reshape(-1, len(used)).T, strict=True))
        joined = [_joined([found[place] for place in span]) for span in columns.spans]
        yield Block(
            numbers, [column.astype(np.int64) if integers and n < 2 else column for n, column in enumerate(joined)]
        )


def _joined(columns: list[NDArray[Any]]) -> NDArray[Any]:
    return columns[0] if len(columns) == 1 else columns[0] + " " + _joined(columns[1:])


def _checked(
    source: Source, table: Table, rows: Iterator[tuple[int, list[str]]], header: list[str], columns: Columns
) -> Iterator[tuple[int, list[str]]]:
    fewest, most = _widths(table, header, columns)
    if source.options.missing is not None and table.dialect.delimiter != " ":
        fewest = 1
    # A header of numbers may well come again as an edge.
    repeated = None if all(map(is_number, header)) else header
    for line, cells in rows:
        if cells == repeated:
            source.warn("skipped the header where it is repeated below")
        elif fewest <= len(cells) <= most:
            yield line, cells
        else:
            raise _ragged(table, line, cells, columns, fewest if len(cells) < fewest else most)


def _ragged(table: Table, line: int, cells: list[str], columns: Columns, expected: int) -> InputError:
    row = shown(table.dialect.delimiter.join(cells))
    if len(cells) <= max(*columns.source, *columns.target):
        fix = "complete or remove the row" + ", or set missing=blank" * (table.dialect.delimiter != " ")
        return line_error(line, f"{row} lacks a node, and an edge needs two; {fix}")
    fix = f"put quotes around a name that holds {'a space' if table.dialect.delimiter == ' ' else 'the delimiter'}"
    if len(cells) < expected and columns.values:
        fix = f"if its {' or '.join(columns.values)} is missing, give one; or {fix}"
    elif not columns.settled and all(map(is_number, cells[2:])):
        fix += f", or set columns={columns.source[0] + 1},{columns.target[0] + 1} or format=adjacency_list"
    elif not columns.settled:
        fix += ", or set format=adjacency_list if a row holds a node and all its neighbours"
    return line_error(line, f"{row} has {counted(len(cells), 'cell')} where other rows have {expected}; {fix}")
