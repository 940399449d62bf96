"""Lines of the form `i j [value]` between numbered nodes, which Matrix Market and Pajek share."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.decoding import line_error
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.source import Source, lines
from epiphase.core.networks.readers.values.numerals import Cells, Numerals, checked_weights
from epiphase.core.wording import counted, shown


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

    def where_row(self, index: int) -> str:
        return f"line {next(islice(self.rows(), index, None))[0]}"

    def numbers(self) -> NDArray[np.float64]:
        """All of them, however the lines wrap."""
        return np.fromiter((number(line, cell) for line, row in self.rows() for cell in row.split()), np.float64)

    def where_number(self, index: int) -> str:
        return f"line {next(islice((line for line, row in self.rows() for _ in row.split()), index, None))}"


def with_values(source: Source, edges: EdgeList, values: NDArray[Any], where: Callable[[int], str]) -> EdgeList:
    """The entries of a matrix that are not zero, with their values as weights unless all are 1."""
    filled = values != 0
    if zeros := len(values) - int(np.count_nonzero(filled)):
        source.warn(f"dropped {counted(zeros, 'stored zero')}, since a zero in a matrix is no edge")
        edges = edges._replace(pairs=edges.pairs[filled])
    weighted = bool((values[filled] != 1).any())
    if source.options.needs_weights or (weighted and source.options.keeps_weights):
        return edges._replace(weights=checked_weights(values, where)[filled])
    if weighted:
        source.drop("weights")
    return edges


def with_cells(source: Source, edges: EdgeList, texts: list[str], lines: Sequence[int]) -> EdgeList:
    """As `with_values`, for values that are still text."""
    cells = Cells(texts, lambda entry: f"line {lines[entry]}")
    return with_values(source, edges, Numerals(source, "weight").read(cells), cells.where)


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


def read_full_matrix(source: Source, body: Span, shape: tuple[int, int]) -> EdgeList:
    """Values row by row, in lines that may wrap. The result has no labels yet."""
    values = body.numbers()
    if len(values) != shape[0] * shape[1]:
        fault = f"the matrix should be {shape[0]} × {shape[1]}, but holds {len(values):,} values"
        raise line_error(body.line, f"{fault}; mend it, or get the whole file")
    filled = np.flatnonzero(values)
    edges = EdgeList((), np.column_stack(np.divmod(filled, max(shape[1], 1))), matrix=True)
    return with_values(source, edges, values[filled], lambda entry: body.where_number(filled[entry]))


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
