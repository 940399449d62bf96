"""Keeps only those samples of a trajectory that straight lines between the others would miss."""

import numpy as np

from epiphase.core.theory.replies import Series
from epiphase.core.theory.work import Array

_TOLERANCE = 1e-3
"""Of a column's range, which is about the width of a line in a figure."""
_FAINTEST = 1e-8
"""Down to this fraction, the infected are also kept true on a logarithmic axis."""


def thinned(series: Series) -> Series:
    """The series at fewer times, between which linear interpolation gives it back to within the tolerance.

    The highest peak and the deepest trough of the infected are always kept.
    """
    columns = series.model_dump(exclude={"compartments"})
    time, *others = columns.values()
    table = np.array([*others, *series.compartments.values(), np.log(np.add(series.infected, _FAINTEST))])
    corners = _corners(np.array(time), table / np.maximum(np.ptp(table, axis=1, keepdims=True), _FAINTEST))
    kept = sorted(corners | {int(np.argmin(series.infected)), int(np.argmax(series.infected))})

    def at_those(named: dict[str, list[float]]) -> dict[str, list[float]]:
        return {name: [column[index] for index in kept] for name, column in named.items()}

    return Series(**at_those(columns), compartments=at_those(series.compartments))


def _corners(times: Array, table: Array) -> set[int]:
    """Douglas and Peucker's method: split a stretch at the sample that lies farthest from its chord."""
    kept, stretches = {0, len(times) - 1}, [(0, len(times) - 1)]
    while stretches:
        first, last = stretches.pop()
        if last - first < 2:
            continue
        along = (times[first:last] - times[first]) / (times[last] - times[first])
        chords = table[:, [first]] + np.outer(table[:, last] - table[:, first], along)
        gaps = np.abs(table[:, first:last] - chords).max(axis=0)
        if gaps.max() > _TOLERANCE:
            kept.add(split := first + int(gaps.argmax()))
            stretches += [(first, split), (split, last)]
    return kept
