"""The weights and times of edges, from the cells of a table or from attributes by name."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Floats
from epiphase.core.networks.readers.edges import EdgeList, Intervals
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.column_names import is_time, plain, weight_column
from epiphase.core.networks.readers.values.dates import PER_SECOND, Dates
from epiphase.core.networks.readers.values.numerals import Cells, Numerals, checked_weights, is_number
from epiphase.core.spec.base import suggest
from epiphase.core.text import shown

_is_numeral = re.compile(r"\s*(?:[-+−]?\d{1,3}(?:[.,'’\s]\d{3})+(?:[.,]\d+)?|[-+]?inf|nan)\s*", re.IGNORECASE).fullmatch
_is_compact_date = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])(?:\d{4}|\d{6})?").fullmatch
_SPREADSHEET_DAYS = (25_569, 54_789)
"""From 1970 to 2050."""


class EdgeValues:
    """Takes a block of rows at a time, so that only one block is ever held as text."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._numerals = {name: Numerals(source, name) for name in ("weight", "time")}
        self._dates: Dates | None = None
        self._blocks: dict[str, list[Any]] = {name: [] for name in source.options.value_columns}
        self._starts = [0]
        self._wheres: list[Callable[[int], str]] = []

    def add(self, option: str, cells: Cells) -> None:
        """`option` is `weight`, `time` or `end`."""
        if option == "weight":
            self._blocks[option].append(checked_weights(self._numerals[option].read(cells), cells.where))
            return
        if not self._wheres and not self._are_numbers(cells):
            self._dates = Dates(self._source.options.dates)
        if option == "time":
            self._starts.append(self._starts[-1] + len(cells.texts))
            self._wheres.append(cells.where)
            self._source.admit_edges(self._starts[-1])
        self._blocks[option].append(self._dates.read(cells) if self._dates else self._numbers(cells))

    def onto(self, edges: EdgeList) -> EdgeList:
        weights: Floats | None = np.concatenate(blocks) if (blocks := self._blocks.get("weight")) else None
        return edges._replace(weights=weights, intervals=self._intervals() if self._wheres else None)

    def _are_numbers(self, cells: Cells) -> bool:
        first = cells.texts[0].strip()
        if all(_is_compact_date(text.strip()) for text in cells.texts[:1000]):
            if self._source.options.dates:
                return False
            self._source.warn(f"times such as {first} were read as numbers; if they are dates, set dates=year_first")
        return bool(is_number(first.replace("−", "-")) or _is_numeral(first))

    def _numbers(self, cells: Cells) -> NDArray[Any]:
        """Nanoseconds since 1970 have more digits than a float holds."""
        with suppress(ValueError, OverflowError):
            return np.fromiter(map(int, cells.texts), np.int64)
        return self._numerals["time"].read(cells)

    def _intervals(self) -> Intervals:
        columns = [self._blocks.pop(name) for name in ("time", "end") if name in self._blocks]
        if self._dates:
            days = self._dates.days()
            columns = [[days[codes] + ticks for codes, ticks in blocks] for blocks in columns]
        kind = np.result_type(*{block.dtype for blocks in columns for block in blocks})
        begins, *ends = (np.concatenate(blocks, dtype=kind) for blocks in columns)
        for row in np.flatnonzero(ends[0] < begins)[:1].tolist() if ends else ():
            block = bisect_right(self._starts, row) - 1
            where = self._wheres[block](row - self._starts[block])
            raise InputError("", f"{where}: the contact ends before it begins; mend it, or check time and end")
        self._warn_of_days(begins)
        return Intervals(begins, ends[0] if ends else None, PER_SECOND if self._dates else 1)

    def _warn_of_days(self, begins: NDArray[Any]) -> None:
        """A spreadsheet's date that lost its format is a count of days, and a resolution in seconds then dwarfs it."""
        first, last = float(begins.min()), float(begins.max())
        unlike_seconds = begins.dtype.kind == "f" or (self._source.options.resolution or 0) > last - first
        if not self._dates and unlike_seconds and _SPREADSHEET_DAYS[0] < first < last < _SPREADSHEET_DAYS[1]:
            self._source.warn(f"times such as {first:g} may be a spreadsheet's dates; if so, their unit is a day")


class NamedValues:
    """For formats in which each edge has its own attributes. `line_of` turns a position into a line, for a fault."""

    def __init__(self, source: Source, line_of: Callable[[int], int]) -> None:
        self._source, self._line_of = source, line_of
        self._asked = source.options.value_columns
        self._texts: dict[str, list[str]] = {option: [] for option in self._asked}
        self._names: dict[str, None] = {}
        self._chosen: dict[str, str] = {}
        self._positions = array("Q")

    def add(self, values: Mapping[str, str], position: int) -> None:
        if values and not values.keys() <= self._names.keys() and len(self._names) < 1000:
            self._names |= dict.fromkeys(values)
            self._choose()
        if self._asked:
            self._positions.append(position)
            for option, texts in self._texts.items():
                texts.append(values.get(self._chosen.get(option, ""), ""))

    def onto(self, edges: EdgeList) -> EdgeList:
        def where(row: int) -> str:
            source, target = (shown(edges.labels[place]) for place in edges.pairs[row].tolist())
            return f"line {self._line_of(self._positions[row])}: the edge from {source} to {target}"

        self._report()
        values = EdgeValues(self._source)
        for option, texts in self._texts.items() if len(edges.pairs) else ():
            if option not in self._chosen:
                known = [name[:60] for name in list(self._names)[:30]]
                name = "weight" if self._asked[option] == "true" else self._asked[option]
                fix = suggest(name, known) if known else "leave the option out"
                raise InputError(option, f"no edge has the attribute {shown(name)}; {fix}")
            values.add(option, Cells(texts, where))
        return values.onto(edges)

    def _choose(self) -> None:
        names = list(self._names)
        for option, asked in self._asked.items():
            fitting = [name for name in names if name == asked] or [n for n in names if plain(n) == plain(asked)]
            if option == "weight" and asked == "true" and (place := weight_column(names)) is not None:
                fitting = [names[place]]
            if fitting:
                self._chosen.setdefault(option, fitting[0])

    def _report(self) -> None:
        unused = [name for name in self._names if name not in self._chosen.values()]
        if "weight" not in self._asked and (place := weight_column(unused)) is not None:
            self._source.warn_weighted(unused.pop(place))
        if "time" not in self._asked and (times := list(filter(is_time, unused))):
            self._source.warn(f"times were dropped; set time={times[0][:60]}, with end or resolution, to keep them")
        elif unused:
            names = ", ".join(map(shown, unused[:8]))
            self._source.warn(f"dropped the edges' attributes {names}; set weight or time to one to keep it")
