"""Which degrees a simple graph can have."""

from collections.abc import Sequence

import numpy as np


def is_graphical(degrees: Sequence[int]) -> bool:
    """Erdős and Gallai's test, for an even sum: the k highest degrees need no more than k(k − 1) + Σ min(d, k)."""
    rising = np.sort(np.asarray(degrees, np.int64))
    nodes, sums = len(rising), np.append(0, np.cumsum(rising))
    k = np.arange(1, nodes + 1)
    lower = np.minimum(np.searchsorted(rising, k), nodes - k)
    return bool((sums[-1] - sums[nodes - k] <= k * (k - 1) + sums[lower] + k * (nodes - k - lower)).all())
