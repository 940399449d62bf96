"""Reduces the edges that a file lists to one canonical simple undirected graph."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from epiphase.core.networks.contacts import Graph, LabelledGraph
from epiphase.core.networks.readers.labels import in_order


class Listed(NamedTuple):
    """A network as its file lists it. Each row of `pairs` holds two places in `labels`; equal labels are one node."""

    labels: Sequence[str]
    pairs: NDArray[np.integer[Any]]


class Dropped(NamedTuple):
    """How many listed edges were loops, exact repeats, and the reverse of another."""

    loops: int
    repeats: int
    reverses: int


def simplify(listed: Listed) -> tuple[LabelledGraph, Dropped]:
    """The result depends only on the sets of labels and of edges, so seeded runs agree however a file was saved."""
    labels, places = in_order(listed.labels)
    keys = _edge_keys(places[listed.pairs[:, 0]], places[listed.pairs[:, 1]])
    proper = len(keys)
    keys.sort()
    keys = _distinct(keys)
    directed = len(keys)
    keys >>= 1
    keys = _distinct(keys)
    starts = np.searchsorted(keys, np.arange(len(labels) + 1, dtype=np.int64) << 31)
    keys &= 2**31 - 1
    dropped = Dropped(len(listed.pairs) - proper, proper - directed, directed - len(keys))
    return LabelledGraph(from_upper(starts, keys), labels), dropped


def from_upper(starts: NDArray[np.integer[Any]], higher: NDArray[np.integer[Any]]) -> Graph:
    """The graph in which the neighbours of v above v are `higher[starts[v]:starts[v + 1]]`, in rising order."""
    nodes = len(starts) - 1
    if not len(higher):
        return Graph(np.zeros(nodes + 1, np.uint32), np.zeros(0, np.uint32))
    arrays = (np.ones(len(higher), np.bool_), higher.astype(np.int32), starts.astype(np.int32))
    upper = csr_array(arrays, shape=(nodes, nodes))
    both = (upper + upper.T).tocsr()
    both.sort_indices()
    return Graph(both.indptr.astype(np.uint32), both.indices.astype(np.uint32))


def _edge_keys(sources: NDArray[np.uint32], targets: NDArray[np.uint32]) -> NDArray[np.int64]:
    """One integer for each edge but the loops: 31 bits of its lower end, 31 of its higher, and one of direction."""
    keys = np.minimum(sources, targets).astype(np.int64)
    keys <<= 31
    keys |= np.maximum(sources, targets)
    keys <<= 1
    keys |= sources > targets
    proper: NDArray[np.int64] = keys[sources != targets]
    return proper


def _distinct(ordered: NDArray[np.int64]) -> NDArray[np.int64]:
    first = np.ones(len(ordered), np.bool_)
    first[1:] = ordered[1:] != ordered[:-1]
    return ordered[first]
