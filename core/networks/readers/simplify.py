"""Reduces the edges that a file lists to one canonical network, which depends on neither their order nor the format."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Attribute, Floats, Graph, LabelledGraph, Nodes, Times
from epiphase.core.networks.readers.edges import EdgeList, Intervals
from epiphase.core.networks.readers.labels import in_order

_MAX_DECIMALS = 9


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
    sources, targets = sources[kept], targets[kept]
    graph, repeats, reverses = _graph(len(labels), sources, targets)
    attributes = {name: found for name in sorted(edges.attributes) if (found := _attribute(edges, name, places, graph))}
    network = LabelledGraph(graph, labels, directed=directed, attributes=attributes)
    symmetric = edges.matrix and reverses == graph.edges
    if graph.edges and (directed or edges.intervals or edges.weights is not None):
        rows = _Rows(sources, targets, np.flatnonzero(kept))
        if directed:
            rows = rows.with_reverses(np.broadcast_to(edges.undirected, len(kept))[kept])
        if edges.intervals:
            times, repeats = _times(rows, edges.intervals, edges.weights, directed, resolution)
            network, reverses = replace(network, times=times), 0
        else:
            weights, symmetric = _weights(graph, rows, edges, directed)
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


def elapsed(intervals: Intervals, kept: NDArray[Any], rows: NDArray[Any], resolution: float | None) -> list[Floats]:
    """When `rows` begin and end, counted from the first beginning among the `kept`."""
    columns = [column for column in (intervals.begins, intervals.ends) if column is not None]
    first = int(kept[intervals.begins[kept].argmin()])
    scale = _decimal_scale(columns) if intervals.begins.dtype.kind == "f" and intervals.begins[first] else None
    if scale:
        # Subtracted as whole numbers, 1700000000.3 − 1700000000.1 is 0.2 and not 0.2000000477.
        origin = np.rint(intervals.begins[first] * scale)
        times = [(np.rint(column[rows] * scale) - origin) / scale for column in columns]
    else:
        times = [(column[rows] - intervals.begins[first]) / intervals.per_unit for column in columns]
    times[0] += 0.0  # So that −0.0 has the bytes of 0.0.
    return times if resolution is None else [times[0], times[0] + resolution]


def kept_rows(edges: EdgeList) -> NDArray[np.int64]:
    places = in_order(edges.labels)[1]
    return np.flatnonzero(_proper(edges, places[edges.pairs[:, 0]] != places[edges.pairs[:, 1]])[0])


class _Rows(NamedTuple):
    """`listed` is the place of each in the file's list."""

    sources: Nodes
    targets: Nodes
    listed: NDArray[np.int64]

    def with_reverses(self, chosen: NDArray[np.bool_] | slice) -> "_Rows":
        reverses = (self.targets[chosen], self.sources[chosen], self.listed[chosen])
        return _Rows._make(np.concatenate(halves) for halves in zip(self, reverses, strict=True))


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
    keys = _keys(np.minimum(sources, targets), np.maximum(sources, targets))
    keys <<= 1
    keys |= sources > targets
    keys.sort()
    keys = keys[_firsts(keys)]
    arcs = len(keys)
    keys >>= 1
    keys = keys[_firsts(keys)]
    starts = np.searchsorted(keys, np.arange(nodes + 1, dtype=np.int64) << 31)
    keys &= 2**31 - 1
    return from_upper(starts, keys), len(sources) - arcs, arcs - len(keys)


def _weights(graph: Graph, rows: _Rows, edges: EdgeList, directed: bool) -> tuple[Floats, bool]:
    """Also whether they are those of a symmetric matrix, up to the rounding of whatever computed it."""
    if directed:
        return _sums(graph, rows, edges.weights), False
    if edges.matrix:
        forth = _sums(graph, rows, edges.weights)
        back = forth[np.argsort(graph.neighbors, kind="stable")]
        if np.allclose(forth, back, rtol=1e-9, atol=0):
            return np.maximum(forth, back), True
    return _sums(graph, rows.with_reverses(slice(None)), edges.weights), False


def _sums(graph: Graph, rows: _Rows, weights: Floats | None) -> Floats:
    """For each entry of `graph.neighbors`. Floats are added in rising order, since their sum depends on the order."""
    keys, entries = _keys(rows.sources, rows.targets), _keys(graph.owners, graph.neighbors)
    sums = np.zeros(len(entries))
    if weights is None:
        sums[np.searchsorted(entries, np.sort(keys))] = 1
        return sums
    order = _order(keys, weights[rows.listed])
    starts = np.flatnonzero(_firsts(keys := keys[order]))
    with np.errstate(over="ignore"):
        sums[np.searchsorted(entries, keys[starts])] = np.add.reduceat(weights[rows.listed[order]], starts)
    if not np.isfinite(sums).all():
        raise InputError("weight", "the weights of a repeated edge add up to infinity; scale them down")
    return sums


def _times(
    rows: _Rows, intervals: Intervals, weights: Floats | None, directed: bool, resolution: float | None
) -> tuple[Times, int]:
    """Also the number of rows that repeat another's nodes and times."""
    sources, targets, listed = rows
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    with np.errstate(over="ignore"):
        begins, ends = elapsed(intervals, listed, listed, resolution)
    if not (np.isfinite(ends).all() and (ends > begins).all() and begins.min() == 0):
        raise InputError("time", "the times span too much for the length of a contact; check for a stray one")
    weights = None if weights is None or (weights[listed] == 1).all() else weights[listed]
    order = _order(_keys(sources, targets), begins, ends, *([] if weights is None else [weights]))
    columns = sources[order], targets[order], begins[order], ends[order]
    repeats = len(order) - int(np.count_nonzero(_firsts(*columns)))
    return Times(*columns, None if weights is None else weights[order], resolution), repeats


def _decimal_scale(columns: list[Floats]) -> int | None:
    """The least power of ten that makes every time whole, as long as a float holds them exactly."""
    largest = max(float(np.abs(column).max()) for column in columns)
    scales = (10**decimals for decimals in range(_MAX_DECIMALS + 1) if largest * 10**decimals < 2**52)
    return next((s for s in scales if all((np.rint(column * s) / s == column).all() for column in columns)), None)


def _order(*columns: NDArray[Any]) -> NDArray[np.int64]:
    """As `np.lexsort`, first column first, and several times faster: ranks are packed into one integer while tied."""
    keys = columns[0]
    for column in columns[1:]:
        order = np.argsort(keys)
        if (firsts := _firsts(keys[order])).all():
            return order
        keys = np.empty(len(order), np.int64)
        keys[order] = np.cumsum(firsts) << 32
        order = np.argsort(column)
        keys[order] |= np.cumsum(_firsts(column[order]))
    return np.argsort(keys)


def _attribute(edges: EdgeList, name: str, places: Nodes, graph: Graph) -> Attribute | None:
    values = {int(places[place]): value for place, value in edges.attributes[name].items()}
    return to_attribute(values, graph.nodes) if values else None


def _keys(sources: Nodes, targets: Nodes) -> NDArray[np.int64]:
    keys = sources.astype(np.int64)
    keys <<= 31
    keys |= targets
    return keys


def _firsts(*columns: NDArray[Any]) -> NDArray[np.bool_]:
    """Which rows of a sorted table differ from the row before."""
    first = np.zeros(len(columns[0]), np.bool_)
    first[:1] = True
    for column in columns:
        first[1:] |= column[1:] != column[:-1]
    return first
