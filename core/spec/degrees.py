"""Which degrees a simple graph can have."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def is_graphical(degrees: Sequence[int] | NDArray[np.int64]) -> bool:
    """Erdős and Gallai's test, for an even sum: the k highest degrees need no more than k(k − 1) + Σ min(d, k)."""
    rising = np.sort(np.asarray(degrees, np.int64))
    nodes, sums = len(rising), np.append(0, np.cumsum(rising))
    k = np.arange(1, nodes + 1)
    lower = np.minimum(np.searchsorted(rising, k), nodes - k)
    return bool((sums[-1] - sums[nodes - k] <= k * (k - 1) + sums[lower] + k * (nodes - k - lower)).all())


def is_graphical_on_average(degrees: NDArray[np.float64], counts: NDArray[np.float64]) -> bool:
    """The same test, for the expected counts of some distinct degrees in rising order."""
    k, stubs = np.cumsum(counts[::-1])[::-1], np.append(0, np.cumsum(degrees * counts))
    lower = np.minimum(np.searchsorted(degrees, k), np.arange(len(k)))
    room = k * (k - 1) + stubs[lower] + k * (k[lower] - k)
    return bool(((stubs[-1] - stubs[:-1] <= room * (1 + 1e-9)) | (k < 1)).all())
