"""After how long timed contacts repeat."""

import math
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from epiphase.core.networks.contacts import DAY, WEEK, Times

_WORKING_DAYS = 5
_LONG_GAP = 0.1
"""Of the span. Data with such a pause have nights or weekends, and the one after their last contact is missing."""

_periods = WeakKeyDictionary[Times, float]()
_gaps = WeakKeyDictionary[Times, float]()
"""Each point of a study asks for these, which take a pass over all contacts."""


def period_of(times: Times, loop: bool | None, written: float | Literal["span"] | None) -> float | None:
    """In the file's time, from a spec's `loop` and `loop_period`. None if the contacts do not repeat."""
    if written is None:
        return _usual_period(times) if loop else None
    return times.span if written == "span" else max(written, times.span)


def _usual_period(times: Times) -> float:
    """Whole days or weeks for dated contacts, and else their span."""
    if times.since_monday is None:
        return times.span
    if times not in _periods:
        days = math.ceil((times.since_monday + times.span) / DAY) - times.since_monday // DAY
        ends_in_week = (times.since_monday + times.begins) % WEEK + (times.ends - times.begins)
        whole = WEEK if days >= _WORKING_DAYS and ends_in_week.max() <= _WORKING_DAYS * DAY else DAY
        _periods[times] = float(math.ceil(times.span / whole) * whole)
    return _periods[times]


def unexplained_gap(times: Times) -> float | None:
    """The longest time without any contact, if the contacts are undated and it is too long to loop over their span."""
    if times.since_monday is not None:
        return None
    if times not in _gaps:
        order = np.argsort(times.begins)
        _gaps[times] = float((times.begins[order][1:] - np.maximum.accumulate(times.ends[order])[:-1]).max(initial=0))
    return _gaps[times] if _gaps[times] >= _LONG_GAP * times.span else None
