"""The sizes of outbreaks, and whether they split into minor and major ones.

Above the threshold an outbreak from a few seeds either dies young, or reaches nearly the same part of the network as
every other that does not (Whittle 1955). Let M be the median size, weighted by size, and without the seeds. The
replicas split if far fewer lie between M/3 and 2M/3 than in each of two windows as wide: below M/3, and around M.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.estimates import Column, Estimate, share
from epiphase.core.measurements.observables import among, outbreak_size
from epiphase.core.measurements.sample import Sample

_LEAST_MAJOR = 9
"""So that each window holds three sizes."""
_SIGMAS = 3
_FEWEST_REPLICAS, _FEWEST_MAJOR = 12, 3
"""Where no outbreak lies between, so few make a split, if the major ones are large. It is then seldom by chance."""
_BINS = 12


def outbreak_sizes(sample: Sample) -> dict[str, list[int]]:
    """Seeds included, and each infection of a node."""
    sizes, counts = _distribution(sample.sizes)
    return {"size": sizes.tolist(), "count": counts.tolist()}


def _distribution(sizes: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Those that occur, and how often. Many small ones are counted faster than they are sorted."""
    whole = sizes.astype(np.int64)
    if whole.max() > len(whole):
        return np.unique(whole, return_counts=True)
    counts = np.bincount(whole)
    return np.flatnonzero(counts), counts[counts > 0]


def major_outbreaks(sample: Sample) -> dict[str, Any] | None:
    """None unless the replicas split. With reinfection, `survival` tells the same."""
    if sample.process.reinfects or (least := _least_major(sample["infections"], sample.nodes)) is None:
        return None
    major, sizes = (sample["infections"] >= least).astype(np.float64), sample.sizes
    return {
        "least_size": least + int(sample.seeds.min()),
        "probability": share(major, sample.clusters),
        "size": among(major, sizes, sample),
        "minor_size": among(1 - major, sizes, sample),
    }


def _least_major(infections: NDArray[np.float64], nodes: int) -> int | None:
    """The middle of the emptiest stretch between the two kinds."""
    largest = infections.max()
    if len(infections) < _FEWEST_REPLICAS or largest < _LEAST_MAJOR or largest < 3 * infections.min():
        return None
    sizes, counts = _distribution(infections)
    mass, below = np.cumsum(sizes * counts.astype(np.float64)), np.append(0, np.cumsum(counts))
    typical = int(sizes[np.searchsorted(mass, mass[-1] / 2)])
    marks = typical * np.arange(_BINS * 7 // 6 + 1) / _BINS
    bins = np.diff(below[np.searchsorted(sizes, marks)])
    minor, between, major = (int(bins[first : first + _BINS // 3].sum()) for first in (0, _BINS // 3, _BINS * 5 // 6))
    if between == 0 and typical >= outbreak_size(nodes):
        split = minor > 0 and major >= _FEWEST_MAJOR
    else:
        split = all(
            peak > 2 * between and peak - between >= _SIGMAS * math.sqrt(peak + between) for peak in (minor, major)
        )
    valley = bins[2 : _BINS * 3 // 4]
    emptiest = 2 + np.flatnonzero(valley == valley.min())
    return (
        math.ceil(typical * (emptiest[len(emptiest) // 2] + 0.5) / _BINS) if split and typical >= _LEAST_MAJOR else None
    )


NETWORK, UNFINISHED, POWERS = 0, 1, slice(2, 7)
"""A peak takes too many outbreaks to keep each, so a row sums those of one network.

It holds the realization, Σ s of the outbreaks that were cut off, and Σ s^k for k from 0 to 4.
"""


def row_of(network: int, sizes: Column, unfinished: Column) -> NDArray[np.float64]:
    squares = sizes * sizes
    sums = [part.sum() for part in (sizes, squares, squares * sizes, squares * squares)]
    return np.array([[network, (sizes * unfinished).sum(), len(sizes), *sums]])


def variability(rows: NDArray[np.float64]) -> Estimate:
    """Give it with the error that it has among independent outbreaks, by the delta method."""
    count, *sums = rows[:, POWERS].sum(axis=0).tolist()
    one, two, three, four = (total / count for total in sums)
    if not one or (value := math.sqrt(max(two / one**2 - 1, 0))) == 0:
        return {"mean": 0.0 if one else None, "stderr": 0.0 if one else None}
    spread = four - 4 * three * two / one + 4 * two**3 / one**2 - two**2
    return {"mean": value, "stderr": math.sqrt(max(spread, 0) / count) / (2 * value * one**2)}
