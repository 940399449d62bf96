"""What the parts of a result's theory share: the spec, its networks, and grids thinned to a bounded size."""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from epiphase.core.networks.contacts import Uploads
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Axis, Parameters, grid_values
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.theory.attach.crossings import Crossings
from epiphase.core.theory.networks.structure import Structure


class Context:
    def __init__(self, spec: Spec, uploads: Uploads) -> None:
        self.spec, self.uploads = spec, cache(uploads)
        self.process = process_of(spec.model)
        self.crossings = Crossings(spec, self.uploads)
        self.notes: list[str] = []
        self._values = grid_values(spec.axes)

    def structure(self, point: Point) -> Structure:
        return self.crossings.structures(point.network, point.population)

    def span(self, parameter: str) -> tuple[float, float]:
        """The least and the greatest value of an axis, or the range of the search."""
        search = self.spec.search
        values = [search.low, search.high] if search and parameter == search.parameter else self._values[parameter]
        return min(values), max(values)

    def grid(self, axes: Sequence[Axis], most: int, what: str) -> list[Parameters]:
        """The axes' grid, with the longest axes thinned evenly until it has at most `most` points."""
        values = [self._values[axis.parameter] for axis in axes]
        counts = [len(column) for column in values]
        while math.prod(counts) > most:
            longest = counts.index(max(counts))
            counts[longest] = counts[longest] * 9 // 10
        if math.prod(counts) < (total := math.prod(map(len, values))):
            self.notes.append(f"Thinned: {what}, at {math.prod(counts):,} of {total:,} points.")
        kept = [_thinned(column, count) for column, count in zip(values, counts, strict=True)]
        return [dict(zip((axis.parameter for axis in axes), row, strict=True)) for row in itertools.product(*kept)]

    def points(self, axes: Sequence[Axis], most: int, what: str) -> Iterator[tuple[Parameters, Point]]:
        """Yield the `grid`, less the combinations that do not fit together."""
        return ((at, self.spec.point(at)) for at in self.grid(axes, most, what) if self.spec.allows(at))


def _thinned(values: list[float], count: int) -> list[float]:
    return [values[index] for index in np.linspace(0, len(values) - 1, count).round().astype(int)]
