"""The weights and times of edges, from the cells of a table or from attributes by name."""

import re
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Floats
from epiphase.core.networks.readers.edges import EdgeList, Intervals
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.column_names import (
    interval_columns,
    is_time,
    is_weight,
    plain,
    weight_column,
)
from epiphase.core.networks.readers.timed_rows import ask_of_intervals, ask_of_recurrence, recur_at_other_times
from epiphase.core.networks.readers.values.dates import PER_SECOND, Dates
from epiphase.core.networks.readers.values.numerals import Cells, Numerals, checked_weights, is_number
from epiphase.core.wording import shown, suggest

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
        self._blocks: dict[str, list[Any]] = defaultdict(list)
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
        clock = (PER_SECOND, self._dates.since_monday) if self._dates else (1, None)
        return Intervals(begins, ends[0] if ends else None, *clock)

    def _warn_of_days(self, begins: NDArray[Any]) -> None:
        """A spreadsheet's date that lost its format is a count of days, and a resolution in seconds then dwarfs it."""
        first, last = float(begins.min()), float(begins.max())
        unlike_seconds = begins.dtype.kind == "f" or (self._source.options.resolution or 0) > last - first
        if not self._dates and unlike_seconds and _SPREADSHEET_DAYS[0] < first < last < _SPREADSHEET_DAYS[1]:
            self._source.warn(f"times such as {first:g} may be a spreadsheet's dates; if so, their unit is a day")


class NamedValues:
    """For formats in which each edge has its own attributes. `line_of` turns a position into a line, for a fault."""

    def __init__(self, source: Source, line_of: Callable[[int], int]) -> None:
        self.missing_weight = ""
        """What the format takes for an edge that has no weight."""
        self._source, self._line_of = source, line_of
        self._asked = source.options.value_columns
        options = [*self._asked, *["weight"] * (source.options.weight is None)]
        self._texts: dict[str, list[str]] = {option: [] for option in options}
        self._names: dict[str, str] = {}
        """Each attribute, with its first value."""
        self._chosen: dict[str, str] = {}
        self._times: list[str] = []
        """The attributes that are called times, where the user has not said what to do with them."""
        self._positions, self._moments = array("Q"), array("q")

    @property
    def are_needed(self) -> bool:
        """Whether each edge must have been given its own values."""
        return bool(self._asked or self._chosen or self._times)

    def add(self, values: Mapping[str, str], position: int) -> None:
        if values and not values.keys() <= self._names.keys() and len(self._names) < 1000:
            self._names |= {name: value for name, value in values.items() if name not in self._names}
            self._choose()
        self._positions.append(position)
        self._moments.append(hash(tuple(filter(None, map(values.get, self._times)))))
        for option, texts in self._texts.items():
            texts.append(values.get(self._chosen[option], "") if option in self._chosen else "")

    def onto(self, edges: EdgeList) -> EdgeList:
        def where(row: int) -> str:
            source, target = (shown(edges.labels[place]) for place in edges.pairs[row].tolist())
            return f"line {self._line_of(self._positions[row])}: the edge from {source} to {target}"

        self._refuse_timed_contacts(edges)
        self._report()
        values = EdgeValues(self._source)
        for option, texts in self._texts.items() if len(edges.pairs) else ():
            if option in self._chosen:
                missing = self.missing_weight if option == "weight" else ""
                values.add(option, Cells([text or missing for text in texts] if missing else texts, where))
            elif option in self._asked:
                known = [name[:60] for name in list(self._names)[:30]]
                name = "weight" if self._asked[option] == "true" else self._asked[option]
                fix = suggest(name, known) if known else "leave the option out"
                raise InputError(option, f"no edge has the attribute {shown(name)}; {fix}")
        return values.onto(edges)

    def _choose(self) -> None:
        names = list(self._names)
        for option, asked in self._asked.items():
            fitting = [name for name in names if name == asked] or [n for n in names if plain(n) == plain(asked)]
            if option == "weight" and asked == "true" and (place := weight_column(names)) is not None:
                fitting = [names[place]]
            if fitting:
                self._chosen.setdefault(option, fitting[0])
        if self._source.options.weight is None and (declared := next(filter(is_weight, names), None)):
            self._chosen.setdefault("weight", declared)
        if self._source.options.time is None:
            self._times = [name for name in names if is_time(name) and name not in self._chosen.values()]

    def _refuse_timed_contacts(self, edges: EdgeList) -> None:
        if interval := interval_columns(dict(enumerate(self._times))):
            raise ask_of_intervals(*(self._times[place] for place in interval))
        if self._times:
            pairs = zip(*np.sort(edges.pairs, axis=1).T.tolist(), strict=True)
            if recur_at_other_times(zip(pairs, self._moments, strict=True)):
                raise ask_of_recurrence(self._times)

    def _report(self) -> None:
        """All stand in the record. A warning is left only for values of which neither file nor user says enough."""
        source, unused = self._source, [name for name in self._names if name not in self._chosen.values()]
        for option, is_called_so, part in (("weight", is_weight, "weights"), ("time", is_time, "times")):
            if option not in self._chosen and any(map(is_called_so, unused)):
                source.drop(part)
                unused = [name for name in unused if not is_called_so(name)]
        if unused:
            source.drop(f"the edges' attributes ({', '.join(map(shown, unused[:8]))})")
        if self._times:
            fix = f"set time={self._times[0][:60]}, with end or resolution, if it is that of a contact"
            source.warn(f"each pair has one time, which was dropped; {fix}")
        numbers = [name for name in unused if is_number(self._names[name])]
        if numbers and source.options.weight is None and "weight" not in self._chosen:
            name = numbers[weight_column(numbers) or 0][:60]
            source.warn(f"dropped the edges' attribute {shown(name)}; if it holds weights, set weight={name}")
