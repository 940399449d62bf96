"""A degree distribution in a few numbers, for estimates of cost."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Bin(NamedTuple):
    """Nodes whose degrees lie within a factor of 2: their mean degree, and their fraction of all nodes."""

    degree: float
    fraction: float


DegreeBins = tuple[Bin, ...]


def binned(degrees: NDArray[Any], weights: NDArray[Any]) -> DegreeBins:
    octaves = np.frexp(degrees)[1]
    sizes, ends = np.bincount(octaves, weights), np.bincount(octaves, weights * degrees)
    return tuple(
        Bin(float(total / size), float(size / sizes.sum())) for size, total in zip(sizes, ends, strict=True) if size
    )


def with_moments(mean: float, kappa: float | None) -> DegreeBins:
    """Two degrees that have this ⟨k⟩ and κ = ⟨k²⟩/⟨k⟩."""
    variance = mean * ((kappa or 0) - mean)
    if variance < 1e-9:
        return (Bin(mean, 1.0),)
    below = min(variance**0.5, mean / 2)
    above = variance / below
    return Bin(mean - below, above / (above + below)), Bin(mean + above, below / (above + below))
