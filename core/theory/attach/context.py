"""What the parts of a result's theory share: the spec, its networks and critical rates, and grids of a bounded size."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from epiphase.core.digits import canonical
from epiphase.core.networks.contacts import Uploads
from epiphase.core.resolve.initial import Share, shares
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Axis, Parameters, combinations, grid_values, is_whole
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.theory.networks.structure import Structure, Structures
from epiphase.core.theory.outbreaks.initial_state import immunity
from epiphase.core.theory.replies import CriticalRates
from epiphase.core.theory.thresholds.critical import critical_rates
from epiphase.core.theory.work import REQUEST_WORK, Budget


class Context:
    def __init__(self, spec: Spec, uploads: Uploads) -> None:
        self.spec, self.process = spec, process_of(spec.model)
        self.budget = Budget(REQUEST_WORK)
        """All critical values draw on it."""
        self.notes: list[str] = []
        self._structures = Structures(cache(uploads), 1.5 * REQUEST_WORK)
        self._values = grid_values(spec.axes)

    def structure(self, point: Point) -> Structure:
        return self._structures(point.network, point.population)

    def rates(self, parameters: Parameters) -> CriticalRates:
        """Give the critical infection parameters, or raise `InputError` where `parameters` do not fit together."""
        point = self.spec.point(parameters)
        structure = self.structure(point)
        immune = immunity(process_of(point.model), self.start(point), point.initial)
        return critical_rates(point.model, structure, self.budget, immune)

    def start(self, point: Point) -> list[Share]:
        """Give the initial shares. A search by scaling follows one case, and keeps only those immune for good."""
        process = process_of(point.model)
        found = shares(process, point.initial, self._structures(point.network).nodes)
        if self.spec.search and self.spec.search.method == "scaling":
            return [one for one in found if one.labels is None and immunity(process, [one], None).susceptible < 1]
        return found

    @property
    def plane(self) -> tuple[str, str]:
        return self.spec.axes[0].parameter, (self.spec.search or self.spec.axes[1]).parameter

    def span(self, parameter: str) -> tuple[float, float]:
        """The least and the greatest value of an axis, or the range of the search."""
        search = self.spec.search
        values = [search.low, search.high] if search and parameter == search.parameter else self._values[parameter]
        return min(values), max(values)

    def fine_grid(self, parameter: str, count: int) -> list[float]:
        """Cover the parameter's range. Half of the points are spaced geometrically, for curves that fall as 1/x."""
        low, high = self.span(parameter)
        geometric: ArrayLike = np.geomspace(low or high / 1e3, high, count // 2) if low >= 0 and high > 1e-200 else []
        values = np.append(np.linspace(low, high, count // 2), geometric)
        return sorted({round(value) if is_whole(parameter) else canonical(value) for value in values.tolist()})

    def grid(self, axes: Sequence[Axis], most: int, what: str) -> list[Parameters]:
        """Give the axes' grid, with the longest axes thinned evenly until it has at most `most` points."""
        values = [self._values[axis.parameter] for axis in axes]
        counts = [len(column) for column in values]
        while math.prod(counts) > most:
            longest = counts.index(max(counts))
            counts[longest] = counts[longest] * 9 // 10
        if math.prod(counts) < (total := math.prod(map(len, values))):
            self.notes.append(f"Thinned: {what}, at {math.prod(counts):,} of {total:,} points.")
        kept = [_thinned(column, count) for column, count in zip(values, counts, strict=True)]
        return list(combinations({axis.parameter: column for axis, column in zip(axes, kept, strict=True)}))

    def points(self, axes: Sequence[Axis], most: int, what: str) -> Iterator[tuple[Parameters, Point]]:
        """Yield the `grid`, less the combinations that do not fit together."""
        return ((at, self.spec.point(at)) for at in self.grid(axes, most, what) if self.spec.allows(at))


def _thinned(values: list[float], count: int) -> list[float]:
    return [values[index] for index in np.linspace(0, len(values) - 1, count).round().astype(int)]
