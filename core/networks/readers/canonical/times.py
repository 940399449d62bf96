"""Timed contacts in their canonical order, on a clock that starts with the first."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import WEEK, Floats, Times
from epiphase.core.networks.readers.canonical.arcs import Arcs, pair_keys, run_starts, sorting_order
from epiphase.core.networks.readers.edges import Intervals

_MAX_DECIMALS = 9


def canonical_times(
    rows: Arcs, intervals: Intervals, weights: Floats | None, directed: bool, resolution: float | None
) -> tuple[Times, int]:
    """Also the number of rows that repeat another's nodes and times."""
    sources, targets, listed = rows if directed else rows.upward()
    with np.errstate(over="ignore"):
        begins, ends = elapsed(intervals, listed, listed, resolution)
    if not (np.isfinite(ends).all() and (ends > begins).all() and begins.min() == 0):
        raise InputError("time", "the times span too much for the length of a contact; check for a stray one")
    weights = None if weights is None or (weights[listed] == 1).all() else weights[listed]
    order = sorting_order(pair_keys(sources, targets), begins, ends, *([] if weights is None else [weights]))
    columns = sources[order], targets[order], begins[order], ends[order]
    repeats = len(order) - int(np.count_nonzero(run_starts(*columns)))
    since_monday = None
    if intervals.since_monday is not None:
        first = int(intervals.begins[listed].min()) + intervals.since_monday
        since_monday = first % (WEEK * intervals.per_unit) / intervals.per_unit
    return Times(*columns, None if weights is None else weights[order], resolution, since_monday), repeats


def elapsed(intervals: Intervals, kept: NDArray[Any], rows: NDArray[Any], resolution: float | None) -> list[Floats]:
    """When `rows` begin and end, counted from the first beginning among the `kept`."""
    columns = [column for column in (intervals.begins, intervals.ends) if column is not None]
    first = int(kept[intervals.begins[kept].argmin()])
    scale = _decimal_scale(columns) if intervals.begins.dtype.kind == "f" and intervals.begins[first] else None
    if scale:
        # Subtracted as whole numbers, 1700000000.3 − 1700000000.1 is 0.2 and not 0.2000000477.
        origin = np.rint(intervals.begins[first] * scale)
        times = [(np.rint(column[rows] * scale) - origin) / scale for column in columns]
    else:
        times = [(column[rows] - intervals.begins[first]) / intervals.per_unit for column in columns]
    times[0] += 0.0  # So that −0.0 has the bytes of 0.0.
    return times if resolution is None else [times[0], times[0] + resolution]


def _decimal_scale(columns: list[Floats]) -> int | None:
    """The least power of ten that makes every time whole, as long as a float holds them exactly."""
    largest = max(float(np.abs(column).max()) for column in columns)
    scales = (10**decimals for decimals in range(_MAX_DECIMALS + 1) if largest * 10**decimals < 2**52)
    return next((s for s in scales if all((np.rint(column * s) / s == column).all() for column in columns)), None)
