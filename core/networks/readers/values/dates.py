"""Dates and times of day as people write them, in microseconds.

dateutil reads one date at a time, at some 50 µs each, and settles day-first or month-first for each by itself. So a
cell is split into its date and its time of day, and the few distinct dates are read together once all are known.
"""

import re
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import DAY
from epiphase.core.networks.readers.options import DateOrder
from epiphase.core.networks.readers.values.numerals import MISSING, Cells
from epiphase.core.wording import shown

PER_SECOND = 10**6
Ticks = NDArray[np.int64]

_CLOCK = re.compile(
    r"(?:(?<=\d)T|\bat |(?<![\d:]))(\d{1,3})(?::([0-5]\d)(?::([0-5]\d|60)(?:[.,](\d+))?)?|(?= ?[ap]\.?m\b))(?![\d:])"
    r" ?(?:([ap])\.?m\b\.?)? ?(Z\b|UTC|GMT|(?-i:[A-Z]{1,4}T\b))? ?(?:([-+])(\d\d?):?(\d\d)?(?!\d))?",
    re.ASCII | re.IGNORECASE,
)
_NUMERIC = re.compile(r"(?:[^\W\d]+\.?,? )?(\d{1,4}) ?([-/.]) ?(\d\d?) ?\2 ?(\d{1,4})\.?")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?Z?)?")
_ISO = r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?"
_ALL_ISO = {zone: re.compile(rf"(?:{_ISO}{ending}\n)*+", re.ASCII) for zone, ending in (("", ""), ("UTC", "Z"))}
_ALL_OFFSET = re.compile(rf"(?:{_ISO}(?<=:\d\d|\.\d\d|\d\d\d|\d\.\d)[-+]\d\d:\d\d\n)*+", re.ASCII)
_FIELDS: dict[DateOrder, tuple[int, int, int]] = {
    "day_first": (2, 1, 0),
    "month_first": (2, 0, 1),
    "year_first": (0, 1, 2),
}
_EPOCH = datetime(1970, 1, 1)
_FIX = "write it like 2024-05-31 14:30"


class Dates:
    """Reads blocks of cells, whose values are known only when `days` has been called after the last."""

    def __init__(self, order: DateOrder | None) -> None:
        self._order = order
        self._codes = {"": 0}
        self._places = [""]
        self._kind: tuple[bool, str] | None = None
        self._offsets: set[int] = set()

    @property
    def since_monday(self) -> int:
        """How far into a week the ticks begin, by the local clock. Of several offsets, the lowest is standard time."""
        return (_EPOCH.weekday() * DAY + min(self._offsets, default=0)) * PER_SECOND

    def read(self, cells: Cells) -> tuple[NDArray[np.int32], Ticks]:
        """For each cell, its place among `days`, and what to add to that."""
        if (ticks := self._iso(cells)) is not None:
            return np.zeros(len(ticks), np.int32), ticks
        known: dict[str, tuple[int, int]] = {}
        for index, text in enumerate(cells.texts):
            if text not in known:
                known[text] = self._split(cells, index)
        table = np.array([known[text] for text in cells.texts], np.int64)
        return table[:, 0].astype(np.int32), table[:, 1].copy()

    def days(self) -> Ticks:
        """One order of day, month and year must fit every date, and no other order may fit as well."""
        texts, orders = list(self._codes), [self._order] if self._order else list(_FIELDS)
        readings: dict[DateOrder, list[int | None]] = {order: [0] for order in orders}
        for text, place in zip(texts[1:], self._places[1:], strict=True):
            for order, days in readings.items():
                days.append(_day(text, order, stated=bool(self._order)))
            if not (readings := {order: days for order, days in readings.items() if days[-1] is not None}):
                how = f"with dates={self._order}" if self._order else "in the way of those before it"
                raise InputError("", f"{place}: {shown(text)} cannot be read as a date {how}; {_FIX}")
        for text, place, *values in zip(texts, self._places, *readings.values(), strict=True):
            if len(set(values)) > 1:
                fix = " or ".join(f"dates={order}" for order in readings)
                raise InputError("dates", f"{place}: the date {shown(text)} can be read in two ways; set {fix}")
        return np.array(next(iter(readings.values())), np.int64)

    def _iso(self, cells: Cells) -> Ticks | None:
        """NumPy reads ISO 8601 in bulk, but without zones."""
        joined = "\n".join(cells.texts) + "\n"
        zone = next((zone for zone, pattern in _ALL_ISO.items() if pattern.fullmatch(joined)), None)
        texts, offsets = joined.replace("Z", "").split("\n")[:-1] if zone else cells.texts, [0]
        if zone is None and _ALL_OFFSET.fullmatch(joined):
            shifts = {ending: _offset(ending[0], ending[1:3], ending[4:]) for ending in {text[-6:] for text in texts}}
            zone, texts, offsets = "UTC", [text[:-6] for text in texts], [shifts[text[-6:]] for text in texts]
        if zone is not None and len(texts) == len(cells.texts):
            with suppress(ValueError):
                ticks: Ticks = np.array(texts, "datetime64[us]").view(np.int64) - np.array(offsets) * PER_SECOND
                self._check_kind(cells, 0, (True, zone))
                self._offsets.update(offsets)
                return ticks
        return None

    def _split(self, cells: Cells, index: int) -> tuple[int, int]:
        date, ticks, zone = " ".join(cells.texts[index].split()), 0, ""
        if not date or date in MISSING:
            raise cells.fault(index, "the time is missing; give one, or remove the edge")
        if len(date) < 100 and (clock := _CLOCK.search(date)):
            ticks, zone = _time_of_day(clock)
            self._offsets.add(_offset(*clock.groups("")[6:]))
            date = f"{date[: clock.start()]} {date[clock.end() :]}".strip(" ,")
            if int(clock[1]) > (12 if clock[5] else 24 if date else 999):
                raise cells.fault(index, f"{shown(cells.texts[index])} has no such hour; {_FIX}")
        self._check_kind(cells, index, (bool(date), zone))
        if date not in self._codes:
            if all(_day(date, order, stated=True) is None for order in _FIELDS):
                raise cells.fault(index, f"{shown(cells.texts[index])} is no date or time of day; {_FIX}")
            self._codes[date] = len(self._codes)
            self._places.append(cells.where(index))
        return self._codes[date], ticks

    def _check_kind(self, cells: Cells, index: int, kind: tuple[bool, str]) -> None:
        """A zone's abbreviation has no one meaning, but drops out of differences as long as all times share it."""
        self._kind = self._kind or kind
        if kind != self._kind:
            what = "give a date with all or none" if kind[0] != self._kind[0] else "give all an offset, such as +02:00"
            raise cells.fault(index, f"{shown(cells.texts[index])} cannot be compared with the times before; {what}")


def _time_of_day(clock: re.Match[str]) -> tuple[int, str]:
    hour, minute, second, fraction, half, zone, sign, hours, minutes = clock.groups("")
    hours_passed = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    seconds = 3600 * hours_passed + 60 * int(minute or 0) + int(second or 0) - _offset(sign, hours, minutes)
    zone = "UTC" if sign or zone.upper() in ("Z", "UTC", "GMT") else zone
    return seconds * PER_SECOND + int(fraction[:6].ljust(6, "0")), zone


def _offset(sign: str, hours: str, minutes: str) -> int:
    return (-60 if sign == "-" else 60) * (60 * int(hours or 0) + int(minutes or 0))


def _day(text: str, order: DateOrder, stated: bool) -> int | None:
    try:
        return (_date(text, order, stated) - _EPOCH) // timedelta(microseconds=1)
    except (ValueError, ArithmeticError):
        return None


def _date(text: str, order: DateOrder, stated: bool) -> datetime:
    if found := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = map(int, found.groups("0"))
        return datetime(year, month, day, hour, minute, second)
    if found := _NUMERIC.fullmatch(text):
        parts, long_year = found.group(1, 3, 4), len(found[1]) == 4
        # Only with dashes is a short year put first often enough to be a rival.
        if order == "year_first" and not (long_year or (len(found[4]) < 3 and (stated or found[2] == "-"))):
            raise ValueError(text)
        year, month, day = (int(parts[place]) for place in _FIELDS["year_first" if long_year else order])
        return datetime(year + (0 if year > 99 else 1900 if year > 68 else 2000), month, day)
    if len(text) > 60 or not re.search("[A-Za-z]{3}", text):
        raise ValueError(text)
    # What the text leaves out comes from the default, and must not.
    one, other = (
        parser.parse(text, default=default, ignoretz=True, yearfirst=stated and order == "year_first")
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 1))
    )
    if one != other:
        raise ValueError(text)
    return one
