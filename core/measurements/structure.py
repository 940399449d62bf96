"""The observables of the network. Their error comes from its realizations, and is 0 where it holds no chance."""

import numpy as np

from epiphase.core.estimates import Estimate, pooled
from epiphase.core.measurements.sample import Sample


def statistic(name: str, sample: Sample, per: str | None = None) -> Estimate:
    """The mean of a column that has one value for each network, or its ratio to another."""
    networks = slice(sample.family.realizations)  # The first replicas run on one realization each.
    estimate = pooled(sample[name][networks], (sample[per] if per else np.ones(len(sample)))[networks])
    exact = estimate["mean"] is not None and not sample.family.random
    return estimate | {"stderr": 0.0} if exact else estimate


def path_length(sample: Sample) -> Estimate:
    """Between nodes that are connected. Each replica samples its own sources."""
    return pooled(sample["path_steps"], sample["paths"], sample.clusters)
