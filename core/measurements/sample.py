"""The finished replicas of one point, as the observables see them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.digits import canonical
from epiphase.core.estimates import Clusters, Column, Estimate, Moments, of_means, pooled, ratios_of
from epiphase.core.measurements.outcome import Outcome, join
from epiphase.core.models.sampling import sample_times
from epiphase.core.models.simulation import Simulation

Floats = NDArray[np.float64]


class Sample:
    """`sample[name]` is a column, in the order of the replicas' numbers however they were cut into batches."""

    def __init__(self, simulation: Simulation, parts: Sequence[tuple[range, Outcome]]) -> None:
        """`parts` are the numbers of some replicas, each with their outcome."""
        self.simulation, self.parts, self.probes = simulation, parts, simulation.probes
        self.process, self.family, self.nodes = simulation.process, simulation.network, simulation.nodes
        self._whole = join(outcome for _, outcome in parts) if len(parts) > 1 else parts[0][1]
        self._numbers = np.concatenate([np.arange(span.start, span.stop, span.step) for span, _ in parts])
        in_order = (self._numbers[1:] > self._numbers[:-1]).all()
        self._order = slice(None) if in_order else np.argsort(self._numbers)
        self.widening = 1.0
        """The factor on the errors of means over all replicas, for outcomes that they may have missed."""

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, name: str) -> Column:
        return self._whole.columns[name][self._order]

    def array(self, name: str) -> NDArray[Any] | None:
        array = self._whole.arrays.get(name)
        return array[self._order] if array is not None and name == "replica_series" else array

    def labels_of(self, nodes: NDArray[Any]) -> list[str | None]:
        """Return their labels, which in a generated network are numbers. A number below 0 is no node."""
        name: Callable[[int], str] = given.labels.__getitem__ if (given := self.family.given) else str
        return [name(node) if node >= 0 else None for node in nodes.astype(np.int64).tolist()]

    @cached_property
    def groups(self) -> dict[str, int]:
        """The size of each group, by its name."""
        return groups.sizes if (groups := self.simulation.groups) else {}

    @property
    def outlasts_contacts(self) -> bool:
        timing = self.family.timing
        return timing is not None and not timing.loop and (timing.start or 0) + self.simulation.duration >= timing.span

    @property
    def times(self) -> list[float]:
        """Those of the samples, as a result writes them."""
        times = sample_times(self.simulation).tolist()
        return [int(time) if self.process.discrete else canonical(time) for time in times]

    @cached_property
    def seeds(self) -> Column:
        """How many nodes start infected."""
        if self.process.skips_by_chance:
            return self["seeds"]
        return np.full(len(self), float(self.simulation.seeds))

    @property
    def sizes(self) -> Column:
        """The infections of each replica, with its initial cases."""
        return self["infections"] + self.seeds

    @property
    def cut_short(self) -> Column:
        """It is 1 for each replica that still had cases at the end of the duration, or of the timed contacts."""
        return self["cut_short" if "cut_short" in self._whole.columns else "alive"]

    @property
    def window(self) -> float:
        """The length of the time after the burn-in."""
        return self.simulation.duration - self.simulation.burn_in

    @property
    def windows(self) -> Column:
        """The time that each replica's averages cover. The step that ends an outbreak leaves no case."""
        if not self.simulation.over_outbreak:
            return np.full(len(self), float(self.window))
        return np.maximum(self["end"] - self.process.discrete * (1 - self["alive"]), 0)

    def mean(self, values: Column, weights: Column | None = None) -> Estimate:
        """Estimate the sum of `values` over that of `weights`, which are 1 by default."""
        estimate = pooled(values, np.ones(len(values)) if weights is None else weights, self.clusters)
        return estimate | {"stderr": estimate["stderr"] and estimate["stderr"] * self.widening}

    @cached_property
    def clusters(self) -> Clusters:
        """With one shared network the error is over replicas, and so holds for that network alone."""
        shared = self.family.realizations
        if shared is None or shared == 1 or shared > self._numbers.max():
            return None
        return np.unique(self.networks, return_inverse=True)[1]

    @property
    def networks(self) -> NDArray[np.int64]:
        """The number of the realization on which each replica ran."""
        numbers, shared = self._numbers[self._order], self.family.realizations
        return numbers % shared if shared else numbers

    def ratios(self, moments: Callable[[Outcome, int], Moments]) -> tuple[Floats, Floats]:
        """Return Σx/Σn, and its error by the delta method: over replicas, or over the networks that they share.

        `moments` takes an outcome, and the number of replicas in it.
        """
        if self.clusters is None:
            return ratios_of(moments(self._whole, len(self)))
        by_network = defaultdict(list)
        for replicas, outcome in self.parts:
            by_network[replicas.start % (self.family.realizations or 1)].append(moments(outcome, len(replicas))[:2])
        sums: Any = 0
        for parts in by_network.values():
            x, n = np.broadcast_arrays(*map(sum, zip(*parts, strict=True)))
            sums = sums + np.array([x, n, x * x, x * n, n * n, n > 0])
        return ratios_of(Moments(*sums))

    def mean_curve(self, name: str, terms: Callable[[Outcome], Any] | None = None) -> tuple[Floats, Floats]:
        """Return the mean and error of an array whose entries [..., 0, :] sum a quantity and [..., 1, :] its square.

        It has one term for each replica, unless `terms` counts those of an outcome. The error is NaN with only one.
        """

        def moments(outcome: Outcome, replicas: int) -> Moments:
            sums, squares = np.moveaxis(outcome.arrays[name], -2, 0)
            return of_means(sums, squares, np.float64(terms(outcome) if terms else replicas))

        mean, error = self.ratios(moments)
        return mean, error * (1 if terms else self.widening)
