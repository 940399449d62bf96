"""Reads the nodes, weights and times of every row of an edge list, a block of rows at a time."""

from array import array
from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.labels import number_nodes, tidy
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.blocks import Block, has_integer_nodes, read_blocks
from epiphase.core.networks.readers.tables.cells import to_labels, whole_number
from epiphase.core.networks.readers.tables.columns import Columns
from epiphase.core.networks.readers.tables.dialect import unquoted
from epiphase.core.networks.readers.tables.table import Table
from epiphase.core.networks.readers.values.edge_values import EdgeValues
from epiphase.core.networks.readers.values.numerals import Cells
from epiphase.core.wording import counted


def read_rows(source: Source, table: Table, header: list[str], columns: Columns) -> EdgeList:
    integers = source.options.missing is None and has_integer_nodes(table, header, columns)
    names, values, parts = _Names(source), EdgeValues(source), []
    for block in read_blocks(source, table, header, columns, integers):
        ends = np.column_stack(block.columns[:2])
        if not integers:
            ends, block = names.number(ends, block)
        parts.append(ends)
        for option, texts in zip(columns.values, block.columns[2:], strict=True) if len(ends) else ():
            values.add(option, _cells(texts.tolist(), block.lines))
    if not parts:
        raise InputError("", "the file has a header but no rows below it; give a file that lists the edges")
    pairs = np.concatenate(parts)
    del parts
    return values.onto(EdgeList(*number_nodes(pairs)) if integers else EdgeList(names.labels(pairs), pairs))


def _cells(texts: list[str], lines: Sequence[int]) -> Cells:
    return Cells(texts, lambda row: f"line {lines[row]}")


class _Names:
    """Numbers the distinct cells in the order in which they appear, and knows the first line of each."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._places: defaultdict[str, int] = defaultdict(count().__next__)
        self._first_lines = array("Q")
        self._skipped = 0

    def number(self, ends: NDArray[np.object_], block: Block) -> tuple[NDArray[np.uint32], Block]:
        """The pairs of places, and the block without the rows that lack a node."""
        if self._source.options.missing is None:
            return self._add(ends.ravel().tolist(), np.repeat(block.lines, 2)).reshape(-1, 2), block
        marks = {cell: self._is_missing(cell) for cell in set(ends.ravel().tolist())}
        present = ~np.fromiter(map(marks.__getitem__, ends.ravel()), np.bool_).reshape(-1, 2)
        pairs = np.zeros(ends.shape, np.uint32)
        pairs[present] = self._add(ends[present].tolist(), np.repeat(block.lines, 2)[present.ravel()])
        kept = present[:, 0] & present[:, 1]
        self._skipped += len(kept) - int(kept.sum())
        return pairs[kept], Block(np.asarray(block.lines)[kept].tolist(), [column[kept] for column in block.columns])

    def labels(self, pairs: NDArray[np.uint32]) -> list[str]:
        if self._skipped:
            self._source.warn(f"{counted(self._skipped, 'row')} with a missing node gave no edge; the other node stays")
        return to_labels(self._source, list(self._places), self._first_lines, pairs)

    def _add(self, cells: list[str], lines: NDArray[np.int64]) -> NDArray[np.uint32]:
        places = np.fromiter(map(self._places.__getitem__, cells), np.uint32, len(cells))
        new = np.arange(len(self._first_lines), len(self._places))
        self._first_lines.extend(lines[np.searchsorted(np.maximum.accumulate(places), new)].tolist())
        self._source.admit_nodes(len(self._places) // 2)  # Some may yet turn out to be spellings of one node.
        return places

    def _is_missing(self, cell: str) -> bool:
        label = tidy(unquoted(cell))
        return not label or self._source.options.missing in (label, whole_number(label, grouped=False))
