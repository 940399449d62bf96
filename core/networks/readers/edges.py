"""What every reader gives: the network as its file lists it, before it is made canonical."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.contacts import Floats


class Intervals(NamedTuple):
    """When contacts begin and end, by the file's own clock. Integers stay integers, `per_unit` to a unit of time."""

    begins: NDArray[Any]
    ends: NDArray[Any] | None = None
    per_unit: int = 1
    since_monday: int | None = None
    """For dates, how far into a week the clock's zero lies, by local time."""


class EdgeList(NamedTuple):
    """Each row of `pairs` holds two places in `labels`; equal labels are one node."""

    labels: Sequence[str]
    pairs: NDArray[np.integer[Any]]
    weights: Floats | None = None
    intervals: Intervals | None = None
    undirected: bool | NDArray[np.bool_] = False
    """Whether the format says that an edge has no direction: for all, or for each."""
    matrix: bool = False
    """Whether the pairs are the entries of a matrix, which holds each edge twice if it is symmetric."""
    attributes: Mapping[str, Mapping[int, str]] = MappingProxyType({})
    """For each attribute, the values by place in `labels`."""
    directed: bool = False
    """Whether the file says that some edge has a direction."""
