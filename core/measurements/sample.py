"""The finished replicas of one point, as the observables see them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.measurements.estimates import Clusters, Column
from epiphase.core.networks.extent import realizations
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.outcome import Outcome, join

Floats = NDArray[np.float64]


class Sample:
    """`sample[name]` is a column, in the order of the replicas' numbers however they were cut into batches."""

    def __init__(self, parts: Sequence[tuple[Batch, Outcome]], nodes: int) -> None:
        self.parts, self.nodes = parts, nodes
        self.point, self.probes = parts[0][0].point, parts[0][0].probes
        self._whole = join(outcome for _, outcome in parts) if len(parts) > 1 else parts[0][1]
        spans = [batch.replicas for batch, _ in parts]
        self._numbers = np.concatenate([np.arange(span.start, span.stop, span.step) for span in spans])
        self._order = np.argsort(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, name: str) -> Column:
        return self._whole.columns[name][self._order]

    def array(self, name: str) -> NDArray[Any] | None:
        array = self._whole.arrays.get(name)
        return array[self._order] if array is not None and name == "replica_series" else array

    @property
    def window(self) -> float:
        """The length of the time after the burn-in."""
        return self.point.duration - self.point.burn_in

    @cached_property
    def clusters(self) -> Clusters:
        """With one shared network the error is over replicas, and so holds for that network alone."""
        shared = realizations(self.point.network)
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
        shared, residuals = realizations(self.point.network) or 1, dict[int, Floats]()
        for batch, outcome in self.parts:
            if terms := outcome.columns[weights].sum() if weights else len(batch.replicas):
                cluster = batch.replicas.start % shared
                residuals[cluster] = residuals.get(cluster, 0) + outcome.arrays[name][..., 0, :] - terms * mean
        groups = len(residuals)
        spread = np.sum([residual**2 for residual in residuals.values()], axis=0)
        return mean, np.sqrt(spread * groups / (groups - 1)) / count if groups > 1 else None
