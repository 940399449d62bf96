"""The listed edges by their nodes' canonical numbers, and how to sort them quickly."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.contacts import Nodes


class Arcs(NamedTuple):
    """`listed` is the place of each in the file's list."""

    sources: Nodes
    targets: Nodes
    listed: NDArray[np.int64]

    def upward(self) -> "Arcs":
        return Arcs(np.minimum(self.sources, self.targets), np.maximum(self.sources, self.targets), self.listed)

    def with_reverses(self, chosen: NDArray[np.bool_]) -> "Arcs":
        sources, targets, listed = self
        return Arcs(
            np.append(sources, targets[chosen]), np.append(targets, sources[chosen]), np.append(listed, listed[chosen])
        )


def pair_keys(sources: Nodes, targets: Nodes) -> NDArray[np.int64]:
    keys = sources.astype(np.int64)
    keys <<= 31
    keys |= targets
    return keys


def sorting_order(*columns: NDArray[Any]) -> NDArray[np.int64]:
    """As `np.lexsort`, first column first, and several times faster: ranks are packed into one integer while tied."""
    keys = columns[0]
    for column in columns[1:]:
        order = np.argsort(keys)
        if (firsts := run_starts(keys[order])).all():
            return order
        keys = np.empty(len(order), np.int64)
        keys[order] = np.cumsum(firsts) << 32
        order = np.argsort(column)
        keys[order] |= np.cumsum(run_starts(column[order]))
    return np.argsort(keys)


def run_starts(*columns: NDArray[Any]) -> NDArray[np.bool_]:
    """Which rows of a sorted table differ from the row before."""
    first = np.zeros(len(columns[0]), np.bool_)
    first[:1] = True
    for column in columns:
        first[1:] |= column[1:] != column[:-1]
    return first
