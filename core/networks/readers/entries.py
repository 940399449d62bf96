"""Lines of the form `i j [value]` between numbered nodes, which Matrix Market and Pajek share."""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.readers.source import lines
from epiphase.core.text import line_error, shown


class Span(NamedTuple):
    """The part `text[start:end]` of a file, which begins on line `line`."""

    text: str
    start: int
    end: int
    line: int

    def rows(self) -> Iterator[tuple[int, str]]:
        """Each line that is neither blank nor a comment, with its number."""
        for number, line in enumerate(lines(self.text, self.start, self.end), self.line):
            if (line := line.strip()) and line[0] not in "%#":
                yield number, line


def read_entries(span: Span, shape: tuple[int, int], values: int = 0) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """The two nodes of each line, counted from 0, and the `values` numbers after them."""
    layout = np.dtype([("pair", np.int32, (2,)), ("values", np.float64, (values,))])
    try:
        with warnings.catch_warnings(action="ignore"):  # NumPy warns of a section without lines.
            body = lines(span.text, span.start, span.end)
            table = np.loadtxt(body, layout, comments="%", usecols=range(2 + values), ndmin=1)
        if (table["pair"] >= 1).all() and (table["pair"] <= shape).all():
            return table["pair"] - 1, table["values"]
    except ValueError:
        pass
    # Line by line is several times slower, but reads more spellings and knows where a fault lies.
    table = np.fromiter((_entry(line, row, shape, values) for line, row in span.rows()), layout)
    return table["pair"], table["values"]


def node_number(line: int, cell: str, count: int) -> int:
    """The node that `cell` names among `count` numbered from 1, counted from 0."""
    value = number(line, cell)
    if not (value.is_integer() and 1 <= value <= count):
        raise line_error(line, f"there is no node {shown(cell)}; the file declares nodes 1 to {count}")
    return int(value) - 1


def number(line: int, cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        raise line_error(line, f"{shown(cell)} is not a number; mend or remove it") from None


def _entry(line: int, row: str, shape: tuple[int, int], values: int) -> tuple[list[int], list[float]]:
    cells = row.split()
    if len(cells) < 2 + values:
        raise line_error(line, f"{shown(row)} is too short; it needs two nodes{' and a value' if values else ''}")
    pair = [node_number(line, cell, count) for cell, count in zip(cells, shape, strict=False)]
    return pair, [number(line, cell) for cell in cells[2 : 2 + values]]
