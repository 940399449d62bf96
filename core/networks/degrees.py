"""The degrees of a large random network: their exact law, for theory, and a few bins of them, for estimates of cost."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.contacts import Floats

Distribution = tuple[Floats, Floats]
"""Degrees in rising order, and the probability of each."""

_RAREST = 1e-14


class DegreeClasses(NamedTuple):
    """A class is the nodes of one degree in one block, and `sizes` are fractions of all nodes."""

    degrees: Floats
    sizes: Floats
    blocks: NDArray[np.intp]
    mixing: Floats
    """The chance that an edge from the row's block leads to the column's."""


def in_one_block(distribution: Distribution) -> DegreeClasses:
    return in_blocks([distribution], [1], np.ones((1, 1)))


def in_blocks(distributions: Sequence[Distribution], sizes: Sequence[int], mixing: Floats) -> DegreeClasses:
    degrees, shares = (np.concatenate(column) for column in zip(*distributions, strict=True))
    blocks = np.repeat(np.arange(len(sizes)), [len(own) for own, _ in distributions])
    return DegreeClasses(degrees, shares * np.array(sizes)[blocks] / sum(sizes), blocks, mixing)


def exactly(degree: float) -> Distribution:
    return np.array([float(degree)]), np.ones(1)


def poisson(mean: float) -> Distribution:
    from scipy.special import gammaln, xlogy

    degrees = _around(mean, math.inf)
    return _trimmed(degrees, xlogy(degrees, mean) - gammaln(degrees + 1))


def binomial(tries: int, chance: float) -> Distribution:
    from scipy.special import gammaln, xlogy

    hits = _around(tries * chance, tries)
    misses = tries - hits
    return _trimmed(hits, xlogy(hits, chance) + xlogy(misses, 1 - chance) - gammaln(hits + 1) - gammaln(misses + 1))


def sum_of(fixed: int, *parts: Distribution) -> Distribution:
    """Of independent parts, each on a run of whole numbers."""
    least, shares = float(fixed), np.ones(1)
    for degrees, own in parts:
        least, shares = least + degrees[0], np.convolve(shares, own)
    return least + np.arange(len(shares), dtype=np.float64), shares


def _around(mean: float, most: float) -> Floats:
    reach = 20 + 10 * math.sqrt(mean)
    return np.arange(max(math.floor(mean - reach), 0), min(math.ceil(mean + reach), most) + 1, dtype=np.float64)


def _trimmed(degrees: Floats, logarithms: Floats) -> Distribution:
    shares = np.exp(logarithms - logarithms.max())
    kept = shares > _RAREST
    return degrees[kept], shares[kept] / shares[kept].sum()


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
