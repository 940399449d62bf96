"""A network laid out so that a vector of 512 bits can count the infectious neighbours of several nodes at once.

A plane gives each node `width` bits, one for each replica, so a vector holds 512 / `width` nodes. The arcs into a node
form rows, each of one weight and at most 63 long: a hub has many. Rows of like length stand side by side as the columns
of a slice, as in the sliced ELLPACK form of a sparse matrix. The slices of the nodes' first rows come first, and
give the nodes their positions in the planes.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import kernel
from epiphase.core.compiled.lanes import BITS
from epiphase.core.engines.multispin.engine import LONGEST_ROW
from epiphase.core.networks.contacts import Contacts, Floats, Nodes

Numbers = NDArray[np.int64]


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


_laid_out = WeakKeyDictionary[Contacts, Layout]()


def layout_of(contacts: Contacts, width: int) -> Layout:
    """The points of a sweep share a network, so its last layout is kept for as long as it lives."""
    layout = _laid_out.get(contacts)
    if layout is None or layout.width != width:
        layout = _laid_out[contacts] = _lay_out(contacts, width)
    return layout


def _lay_out(contacts: Contacts, width: int) -> Layout:
    weights, senders, rows = _rows(contacts)
    columns, first = BITS // width, np.diff(rows.target, prepend=-1) > 0
    kinds = np.where(first, 0, len(weights)) + rows.weight
    ranks = kinds * (LONGEST_ROW + 1) + LONGEST_ROW - rows.length
    order = np.argsort(ranks.astype(np.min_scalar_type(ranks.max())), kind="stable")  # Short keys sort by radix.
    sizes = np.bincount(kinds, minlength=2 * len(weights))
    slices = -(-sizes // columns)
    places = np.empty(len(order), np.int64)
    places[order] = np.arange(len(order)) + np.repeat(_before(slices * columns - sizes)[:-1], sizes)
    vectors, positions = int(slices[: len(weights)].sum()), places[first].astype(np.uint32)
    targets, lengths = (
        np.full(slices.sum() * columns, vectors * columns, np.uint32),
        np.zeros(slices.sum() * columns, int),
    )
    targets[places], lengths[places] = positions[rows.target], rows.length
    bounds, pushes = _before(lengths[::columns]), width == 1
    layout = Layout(
        width,
        vectors,
        positions,
        weights,
        np.repeat(np.arange(len(slices)) % len(weights), slices),
        bounds,
        targets,
        np.full(bounds[-1] * columns * (not pushes), vectors * columns, np.uint32),
        np.zeros((vectors * columns + 1) * pushes, np.uint32),
        np.empty(len(senders) * pushes, np.uint32),
    )
    _enter_arcs(layout, rows, places, senders)
    return layout


def _before(sizes: Numbers) -> Numbers:
    return np.append(0, np.cumsum(sizes))


def _rows(contacts: Contacts) -> tuple[Floats, Nodes, _Rows]:
    """The weights that differ, the list of sources, and the rows. Even a node that no arc leads to has one."""
    graph = contacts.graph
    if contacts.weights is None:
        weights, senders, keys, ends = (
            np.ones(1),
            graph.neighbors,
            np.arange(graph.nodes),
            graph.offsets.astype(np.int64),
        )
    else:
        arcs = contacts.weights > 0
        weights, numbers = np.unique(contacts.weights[arcs], return_inverse=True)
        arc_keys = graph.neighbors[arcs].astype(np.int64) * len(weights) + numbers
        order = np.argsort(arc_keys, kind="stable")
        unreached = np.flatnonzero(np.bincount(graph.neighbors[arcs], minlength=graph.nodes) == 0)
        senders, keys = graph.owners[arcs][order], np.union1d(arc_keys, unreached * len(weights))
        ends = np.append(np.searchsorted(arc_keys[order], keys), len(senders))
    pieces = np.maximum(-(-np.diff(ends) // LONGEST_ROW), 1)
    whole = np.repeat(np.arange(len(keys)), pieces)
    begin = ends[whole] + (np.arange(len(whole)) - _before(pieces)[whole]) * LONGEST_ROW
    target, weight = np.divmod(keys[whole], len(weights))
    return weights, senders, _Rows(target, weight, begin, np.minimum(ends[whole + 1] - begin, LONGEST_ROW))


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
