"""Many ratios of sums over replicas at once, as for each node or each generation."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epiphase.core.measurements.sample import Floats, Sample


class Moments(NamedTuple):
    """Sums over replicas, of each one's numerator x and denominator n. `replicas` counts those whose n is above 0."""

    x: Floats
    n: Floats
    xx: Floats
    xn: Floats
    nn: Floats
    replicas: Floats


def ratios(sample: Sample, name: str, moments: Callable[[Floats, int], Moments]) -> tuple[Floats, Floats]:
    """Σx/Σn, and its error by the delta method: over replicas, or over the networks that they share.

    `moments` takes the array of that name, and the number of replicas in it.
    """
    whole = moments(np.asarray(sample.array(name)), len(sample))
    if sample.clusters is None:
        return ratios_of(whole)
    networks = [
        moments(np.sum([part.arrays[name] for _, part in parts], axis=0), sum(len(replicas) for replicas, _ in parts))
        for parts in sample.by_network()
    ]
    x, n = np.array([part.x for part in networks]), np.array([part.n for part in networks])
    return ratios_of(Moments(*(terms.sum(axis=0) for terms in (x, n, x * x, x * n, n * n, n > 0))))


def ratios_of(sums: Moments) -> tuple[Floats, Floats]:
    """A ratio is NaN where nothing counts toward it, and its error where fewer than two replicas do."""
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = sums.x / sums.n
        spread = sums.xx - 2 * mean * sums.xn + mean * mean * sums.nn
        spread = np.where(spread > 1e-13 * sums.xx, spread, 0)  # So that equal replicas have an error of exactly 0.
        error = np.sqrt(spread * sums.replicas / (sums.replicas - 1)) / sums.n
    return mean, np.where(sums.replicas > 1, error, np.nan)


def with_nulls(values: Floats) -> list[float | None]:
    listed: list[float | None] = values.tolist()
    for index in np.flatnonzero(np.isnan(values)).tolist():
        listed[index] = None
    return listed
