"""The weights of a static network, from those of the edges that its file lists."""

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Floats, Graph
from epiphase.core.networks.readers.canonical.arcs import Arcs, pair_keys, run_starts, sorting_order
from epiphase.core.networks.readers.edges import EdgeList


def canonical_weights(graph: Graph, rows: Arcs, edges: EdgeList, directed: bool) -> tuple[Floats, bool]:
    """Also whether they are those of a symmetric matrix, up to the rounding of whatever computed it."""
    if directed:
        return _sums(graph, rows, edges.weights), False
    reverse = np.argsort(graph.neighbors, kind="stable")
    if edges.matrix:
        forth = _sums(graph, rows, edges.weights)
        if np.allclose(forth, forth[reverse], rtol=1e-9, atol=0):
            return np.maximum(forth, forth[reverse]), True
    upward = _sums(graph, rows.upward(), edges.weights)
    return upward + upward[reverse], False


def _sums(graph: Graph, rows: Arcs, weights: Floats | None) -> Floats:
    """For each entry of `graph.neighbors`. Floats are added in rising order, since their sum depends on the order."""
    keys, entries = pair_keys(rows.sources, rows.targets), pair_keys(graph.owners, graph.neighbors)
    sums = np.zeros(len(entries))
    if weights is None:
        sums[np.searchsorted(entries, np.sort(keys))] = 1
        return sums
    order = sorting_order(keys, weights[rows.listed])
    starts = np.flatnonzero(run_starts(keys := keys[order]))
    with np.errstate(over="ignore"):
        sums[np.searchsorted(entries, keys[starts])] = np.add.reduceat(weights[rows.listed[order]], starts)
    if not np.isfinite(sums).all():
        raise InputError("weight", "the weights of a repeated edge add up to infinity; scale them down")
    return sums
