"""The sizes of outbreaks as sums over each network's replicas. A peak takes too many to keep a row for each."""

import math

import numpy as np
from numpy.typing import NDArray

from epiphase.core.estimates import Column, Estimate, Terms

NETWORK, UNFINISHED, POWERS = 0, 1, slice(2, 7)
"""A row holds the realization, Σ s of the outbreaks that were cut off, and Σ s^k for k from 0 to 4."""


def row_of(network: int, sizes: Column, unfinished: Column) -> NDArray[np.float64]:
    squares = sizes * sizes
    sums = [part.sum() for part in (sizes, squares, squares * sizes, squares * squares)]
    return np.array([[network, (sizes * unfinished).sum(), len(sizes), *sums]])


def variability_terms(count: Column, sizes: Column, squares: Column) -> Terms:
    """The variability is the standard deviation of the outbreak's size, seeds included, over its mean."""
    return Terms(lambda n, one, two: np.sqrt(np.maximum(n * two / one**2 - 1, 0)), (count, sizes, squares))


def variability(rows: NDArray[np.float64]) -> Estimate:
    """Give it with the error that it has among independent outbreaks, by the delta method."""
    count, *sums = rows[:, POWERS].sum(axis=0).tolist()
    one, two, three, four = (total / count for total in sums)
    if not one or (value := math.sqrt(max(two / one**2 - 1, 0))) == 0:
        return {"mean": 0.0 if one else None, "stderr": 0.0 if one else None}
    spread = four - 4 * three * two / one + 4 * two**3 / one**2 - two**2
    return {"mean": value, "stderr": math.sqrt(max(spread, 0) / count) / (2 * value * one**2)}
