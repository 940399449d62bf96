"""A network laid out so that a vector of 512 bits can count the infectious neighbours of several nodes at once.

A plane gives each node `width` bits, one for each replica, so a vector holds 512 / `width` nodes. The arcs into a node
form rows, each of one weight and at most 63 long: a hub has many. Rows of like length stand side by side as the columns
of a slice, as in the sliced ELLPACK form of a sparse matrix. The slices of the nodes' first rows come first, and
give the nodes their positions in the planes.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import kernel
from epiphase.core.compiled.lanes import BITS
from epiphase.core.engines.multispin import LONGEST_ROW
from epiphase.core.engines.shared.layouts import kept
from epiphase.core.networks.contacts import Contacts, Floats, Nodes

Numbers = NDArray[np.int32]


class Layout(NamedTuple):
    width: int
    vectors: int
    """Those of a plane. One more follows them, which stays empty, and fills up the slices."""
    positions: Nodes
    """For each node."""
    weights: Floats
    """Those that differ, in rising order."""
    weight_of: Numbers
    """For each slice, an index into `weights`."""
    bounds: Numbers
    """The first line of each slice, and then the number of lines. A line has one arc of each column."""
    targets: Nodes
    """[slice, column], flat: the position that the arcs lead to."""
    sources: Nodes
    """[line, column], flat: the position that the arc comes from."""
    first_outlets: Nodes
    outlets: Nodes
    """At a width of 1, the entries of `sources` that name each position, in compressed rows."""


class _Rows(NamedTuple):
    """In the order of their targets. A row's sources are `length` entries of a list, from `begin` on."""

    target: Numbers
    weight: Numbers
    begin: Numbers
    length: Numbers


@kept
def layout_of(contacts: Contacts, width: int) -> Layout:
    weights, senders, rows = _rows(contacts)
    columns, first = BITS // width, np.diff(rows.target, prepend=-1) > 0
    places, slices = _places(rows, first, len(weights), columns)
    vectors, positions = int(slices[: len(weights)].sum()), places[first].astype(np.uint32)
    nobody, pushes = vectors * columns, width == 1
    targets, lengths = np.full(slices.sum() * columns, nobody, np.uint32), np.zeros(slices.sum() * columns, np.int8)
    targets[places], lengths[places] = positions[rows.target], rows.length
    bounds = _before(lengths[::columns])
    layout = Layout(
        width,
        vectors,
        positions,
        weights,
        np.repeat(np.arange(len(slices), dtype=np.int32) % len(weights), slices),
        bounds,
        targets,
        np.full(0 if pushes else int(bounds[-1]) * columns, nobody, np.uint32),
        np.zeros(nobody + 1 if pushes else 0, np.uint32),
        np.empty(len(senders) if pushes else 0, np.uint32),
    )
    _enter_arcs(layout, rows, places, senders)
    return layout


def _places(rows: _Rows, first: NDArray[np.bool_], weights: int, columns: int) -> tuple[Numbers, NDArray[Any]]:
    """Each row's column among all, and the number of slices for each weight: of first rows, and then of the others."""
    kinds = np.where(first, rows.weight, rows.weight + weights)
    sizes, ranks = np.bincount(kinds, minlength=2 * weights), kinds * (LONGEST_ROW + 1) + LONGEST_ROW - rows.length
    slices, places = -(-sizes // columns), np.empty(len(kinds), np.int32)
    order = np.argsort(ranks.astype(np.min_scalar_type(ranks.max())), kind="stable")  # Short keys sort by radix.
    places[order] = np.arange(len(order), dtype=np.int32) + np.repeat(_before(slices * columns - sizes)[:-1], sizes)
    return places, slices


def _before(sizes: NDArray[Any]) -> Numbers:
    return np.append(np.int32(0), np.cumsum(sizes, dtype=np.int32))


def _rows(contacts: Contacts) -> tuple[Floats, Nodes, _Rows]:
    """The weights that differ, the list of sources, and the rows. Even a node that no arc leads to has one."""
    graph = contacts.graph
    weights, senders, ends = np.ones(1), graph.neighbors, graph.offsets.astype(np.int32)
    target, weight = np.arange(graph.nodes, dtype=np.int32), np.zeros(graph.nodes, np.int32)
    if contacts.weights is not None:
        arcs = contacts.weights > 0
        weights, numbers = np.unique(contacts.weights[arcs], return_inverse=True)
        keys = graph.neighbors[arcs].astype(np.int64) * len(weights) + numbers
        unreached = np.flatnonzero(np.bincount(graph.neighbors[arcs], minlength=graph.nodes) == 0)
        order, present = np.argsort(keys, kind="stable"), np.union1d(keys, unreached * len(weights))
        senders = graph.owners[arcs][order]
        ends = np.append(np.searchsorted(keys[order], present), len(senders)).astype(np.int32)
        target, weight = (part.astype(np.int32) for part in np.divmod(present, len(weights)))
    pieces = np.maximum(-(-np.diff(ends) // LONGEST_ROW), 1)
    whole = np.repeat(np.arange(len(pieces), dtype=np.int32), pieces)
    begin = ends[whole] + (np.arange(len(whole), dtype=np.int32) - _before(pieces)[whole]) * LONGEST_ROW
    return (
        weights,
        senders,
        _Rows(target[whole], weight[whole], begin, np.minimum(ends[1:][whole] - begin, LONGEST_ROW)),
    )


@kernel
def _enter_arcs(layout: Layout, rows: _Rows, places: Numbers, senders: Nodes) -> None:
    columns, firsts = BITS // layout.width, layout.first_outlets
    if len(firsts):  # A counting sort, which leaves each count at the beginning of its row.
        for sender in senders:
            firsts[layout.positions[sender]] += 1
        for position in range(1, len(firsts)):
            firsts[position] += firsts[position - 1]
    for row in range(len(places)):
        entry = layout.bounds[places[row] // columns] * columns + places[row] % columns
        for arc in range(rows.begin[row], rows.begin[row] + rows.length[row]):
            source = layout.positions[senders[arc]]
            if len(firsts):
                firsts[source] -= 1
                layout.outlets[firsts[source]] = entry
            else:
                layout.sources[entry] = source
            entry += columns
