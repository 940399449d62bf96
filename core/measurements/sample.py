"""The finished replicas of one point, as the observables see them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.engines.probes import Probes
from epiphase.core.estimates import Clusters, Column
from epiphase.core.measurements.outcome import Outcome, join
from epiphase.core.models.build import process_of
from epiphase.core.models.initial import infected_at_start
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.base import canonical
from epiphase.core.spec.point import Point

Floats = NDArray[np.float64]


class Sample:
    """`sample[name]` is a column, in the order of the replicas' numbers however they were cut into batches."""

    def __init__(
        self,
        point: Point,
        probes: Probes,
        parts: Sequence[tuple[range, Outcome]],
        nodes: int,
        groups: Mapping[str, int] | None = None,
        outlasts_contacts: bool = False,
        labels: Sequence[str] | None = None,
    ) -> None:
        """`parts` are the numbers of some replicas, each with their outcome. `groups` are the sizes, by name."""
        self.groups, self.outlasts_contacts, self._labels = groups or {}, outlasts_contacts, labels
        self.point, self.probes, self.parts, self.nodes = point, probes, parts, nodes
        self.process, self.family = process_of(point.model), family_of(point.network)
        self._whole = join(outcome for _, outcome in parts) if len(parts) > 1 else parts[0][1]
        self._numbers = np.concatenate([np.arange(span.start, span.stop, span.step) for span, _ in parts])
        in_order = (self._numbers[1:] > self._numbers[:-1]).all()
        self._order = slice(None) if in_order else np.argsort(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, name: str) -> Column:
        return self._whole.columns[name][self._order]

    def array(self, name: str) -> NDArray[Any] | None:
        array = self._whole.arrays.get(name)
        return array[self._order] if array is not None and name == "replica_series" else array

    def labels_of(self, nodes: NDArray[Any]) -> list[str | None]:
        """A generated network's are its numbers. A number below 0 is no node."""
        name = str if self._labels is None else self._labels.__getitem__
        return [name(node) if node >= 0 else None for node in nodes.astype(np.int64).tolist()]

    @property
    def times(self) -> list[float]:
        """Those of the samples, as a result writes them."""
        times = self.probes.sample_times(self.point).tolist()
        return [int(time) if self.process.discrete else canonical(time) for time in times]

    @cached_property
    def seeds(self) -> Column:
        """How many nodes start infected."""
        if self.process.skips_by_chance:
            return self["seeds"]
        return np.full(len(self), float(infected_at_start(self.point, self.nodes)))

    @property
    def window(self) -> float:
        """The length of the time after the burn-in."""
        return self.point.duration - self.point.burn_in

    @cached_property
    def clusters(self) -> Clusters:
        """With one shared network the error is over replicas, and so holds for that network alone."""
        shared = self.family.realizations
        if shared is None or shared == 1 or shared > self._numbers.max():
            return None
        return np.unique(self._numbers[self._order] % shared, return_inverse=True)[1]

    def mean_curve(self, name: str, weights: str | None = None) -> tuple[Floats, Floats | None]:
        """The mean and error of an array whose entries [..., 0, :] sum a quantity and [..., 1, :] its square.

        It has one term for each replica, or for each whose column `weights` is 1.
        """
        sums, squares = np.moveaxis(self._whole.arrays[name], -2, 0)
        count = self[weights].sum() if weights else len(self)
        mean = sums / count
        if self.clusters is None:
            return mean, np.sqrt(np.maximum(squares - sums * mean, 0) / count / (count - 1)) if count > 1 else None
        residuals = []
        for parts in self.by_network():
            terms = [outcome.columns[weights].sum() if weights else len(replicas) for replicas, outcome in parts]
            own = [part.arrays[name][..., 0, :] - n * mean for (_, part), n in zip(parts, terms, strict=True) if n]
            residuals += [sum(own)] if own else []
        spread, groups = np.sum([residual**2 for residual in residuals], axis=0), len(residuals)
        return mean, np.sqrt(spread * groups / (groups - 1)) / count if groups > 1 else None

    def by_network(self) -> list[list[tuple[range, Outcome]]]:
        """The `parts` of each shared network."""
        found = defaultdict(list)
        for part in self.parts:
            found[part[0].start % (self.family.realizations or 1)].append(part)
        return list(found.values())
