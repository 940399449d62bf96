"""Reduces the edges that a file lists to one canonical network, which depends on neither their order nor the format."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from epiphase.core.networks.contacts import Attribute, Graph, LabelledGraph, Nodes
from epiphase.core.networks.readers.canonical.arcs import Arcs, pair_keys, run_starts
from epiphase.core.networks.readers.canonical.times import canonical_times
from epiphase.core.networks.readers.canonical.weights import canonical_weights
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.labels import in_order


class Dropped(NamedTuple):
    """How many listed edges were loops, repeats or the reverse of another, or had no weight or no length."""

    loops: int
    repeats: int
    reverses: int
    zeros: int
    instants: int
    symmetric: bool
    """Whether a matrix held every edge twice."""


def simplify(edges: EdgeList, directed: bool = False, resolution: float | None = None) -> tuple[LabelledGraph, Dropped]:
    """Seeded runs on the result agree however a file was saved."""
    labels, places = in_order(edges.labels)
    sources, targets = places[edges.pairs[:, 0]], places[edges.pairs[:, 1]]
    kept, loops, zeros, instants = _proper(edges, sources != targets)
    if not kept.all():
        sources, targets = sources[kept], targets[kept]
    graph, repeats, reverses = _graph(len(labels), sources, targets)
    attributes = {name: found for name in sorted(edges.attributes) if (found := _attribute(edges, name, places, graph))}
    network = LabelledGraph(graph, labels, directed=directed, attributes=attributes)
    symmetric = edges.matrix and reverses == graph.edges
    if graph.edges and (directed or edges.intervals or edges.weights is not None):
        rows = Arcs(sources, targets, np.flatnonzero(kept))
        if directed:
            rows = rows.with_reverses(np.broadcast_to(edges.undirected, len(kept))[kept])
        if edges.intervals:
            times, repeats = canonical_times(rows, edges.intervals, edges.weights, directed, resolution)
            network, reverses = replace(network, times=times), 0
        else:
            weights, symmetric = canonical_weights(graph, rows, edges, directed)
            network = replace(network, weights=None if (weights == 1).all() else weights)
    return network, Dropped(loops, repeats, reverses, zeros, instants, symmetric)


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


def to_attribute(values: Mapping[int, str], nodes: int) -> Attribute:
    """`values` are by node, and leave out those that have none."""
    distinct, places = in_order(list(values.values()))
    codes = np.full(nodes, -1, np.int32)
    codes[list(values)] = places
    return Attribute(list(distinct), codes)


def kept_rows(edges: EdgeList) -> NDArray[np.int64]:
    places = in_order(edges.labels)[1]
    return np.flatnonzero(_proper(edges, places[edges.pairs[:, 0]] != places[edges.pairs[:, 1]])[0])


def _proper(edges: EdgeList, kept: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], int, int, int]:
    """Which rows are contacts, and how many are not for being loops, for a weight of 0, and for a length of 0."""
    joining = int(np.count_nonzero(kept))
    if edges.weights is not None:
        kept &= edges.weights > 0
    weighty = int(np.count_nonzero(kept))
    if edges.intervals and edges.intervals.ends is not None:
        kept &= edges.intervals.ends > edges.intervals.begins
    return kept, len(kept) - joining, joining - weighty, weighty - int(np.count_nonzero(kept))


def _graph(nodes: int, sources: Nodes, targets: Nodes) -> tuple[Graph, int, int]:
    """Also the numbers of repeats and of reverses, for which a key's last bit is its edge's direction."""
    keys = pair_keys(np.minimum(sources, targets), np.maximum(sources, targets))
    keys <<= 1
    keys |= sources > targets
    keys.sort()
    keys = keys[run_starts(keys)]
    arcs = len(keys)
    keys >>= 1
    keys = keys[run_starts(keys)]
    starts = np.searchsorted(keys, np.arange(nodes + 1, dtype=np.int64) << 31)
    keys &= 2**31 - 1
    return from_upper(starts, keys), len(sources) - arcs, arcs - len(keys)


def _attribute(edges: EdgeList, name: str, places: Nodes, graph: Graph) -> Attribute | None:
    values = {int(places[place]): value for place, value in edges.attributes[name].items()}
    return to_attribute(values, graph.nodes) if values else None
