"""Reads the two ends of every row of an edge list: in bulk if they are plain integers, else row by row."""

import re
from array import array
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.columns import Columns
from epiphase.core.networks.readers.dialect import unquoted
from epiphase.core.networks.readers.labels import PLAIN_INTEGER, number_nodes, tidy
from epiphase.core.networks.readers.simplify import Listed
from epiphase.core.networks.readers.source import Source, counted, lines
from epiphase.core.networks.readers.table import Table, is_number
from epiphase.core.text import line_error, shown

# How NumPy, pandas and R write a whole number that was held as a float: 3.0, 3.000000e+00, 1e+05.
_is_float_form = re.compile(r"-?[0-9]{1,18}\.0+|-?[0-9](?:\.[0-9]{1,30})?[eE]\+[0-9]{1,2}").fullmatch
_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "#N/A", "#REF!", "#VALUE!", "#NAME?"}
_MAX_LABEL = 1000


def read_rows(source: Source, table: Table, header: list[str], columns: Columns) -> Listed:
    if (ids := _integer_ends(table, header, columns)) is not None:
        return Listed(*number_nodes(ids))
    cells, first_lines, pairs = _any_ends(source, table, header, columns)
    labels = [tidy(unquoted(cell)) for cell in cells]
    _check_labels(labels, first_lines)
    if source.options.labels != "names":
        _refuse_strays(labels, first_lines, pairs)
        labels = _whole_numbers(source, labels)
    _warn_of_lookalikes(source, labels)
    return Listed(labels, pairs)


def _widths(table: Table, header: list[str], columns: Columns) -> tuple[int, int]:
    """The fewest and the most cells that a row may have. More or fewer suggest a name that was split or lost."""
    needed = max(columns.source, columns.target) + 1
    if table.dialect.delimiter != " ":
        widest = max(len(header), table.width, needed)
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
    row = rf"[ \t]*(?:{row}(?: \{{\}}| \{{'.*\}})?)?[ \t]*" if spaced else f"(?:{row})?"
    plain = f"(?:{row}|#.*)" if table.dialect.comments else row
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


def _check_labels(labels: list[str], first_lines: Sequence[int]) -> None:
    for label, line in zip(labels, first_lines, strict=True):
        if not label:
            raise line_error(line, "a node's cell is empty, and an edge needs two nodes; complete or remove the row")
        if len(label) > _MAX_LABEL:
            raise line_error(line, f"the name {shown(label)} has over {_MAX_LABEL:,} characters; check the quotes")


def _refuse_strays(labels: list[str], first_lines: Sequence[int], pairs: NDArray[np.uint32]) -> None:
    """A missing value would become a hub, and a slip or a footer among numbers would become a node."""
    fix = "mend or remove the row, or set labels=names if that is a node's name"
    for label, line in zip(labels, first_lines, strict=True):
        if label in _MISSING:
            raise line_error(line, f"{shown(label)} marks a missing value; {fix}")
    odd = np.fromiter((not (is_number(label) and _is_whole(label)) for label in labels), np.bool_, len(labels))
    odd_rows = int(odd[pairs].any(axis=1).sum())
    if 0 < odd_rows <= max(len(pairs) // 50, 1) and len(pairs) > 2:
        place = int(odd.argmax())
        raise line_error(first_lines[place], f"{shown(labels[place])} is not a whole number like the other ids; {fix}")


def _is_whole(number: str) -> bool:
    return number.lstrip("-").isdigit() or bool(_is_float_form(number) and Decimal(number) == int(Decimal(number)))


def _whole_numbers(source: Source, labels: list[str]) -> list[str]:
    """Read 3.0 as 3, but only where every id is whole: beside 1.5, the label 1.0 is a name."""
    example = next(filter(_is_float_form, labels), None)
    if example is None or not all(is_number(label) and _is_whole(label) for label in labels):
        return labels
    source.warn(f"ids such as {example} were read as whole numbers; to keep them as written, set labels=names")
    return [str(int(Decimal(label))) if _is_float_form(label) else label for label in labels]


def _warn_of_lookalikes(source: Source, labels: list[str]) -> None:
    spellings: dict[str, str] = {}
    for label in labels:
        if (other := spellings.setdefault(label.casefold().lstrip("0"), label)) != label:
            source.warn(f"{shown(other)} and {shown(label)} were kept as two nodes; if they are one, spell them alike")
            return
