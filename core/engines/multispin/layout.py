"""A network laid out so that a vector of 512 bits can count the infectious neighbours of several nodes at once.

A plane gives each node `width` bits, one for each replica, so a vector holds 512 / `width` nodes. The arcs into a node
form rows, each of one weight and at most 63 long: a hub has many. Rows of like length stand side by side as the columns
of a slice, as in the sliced ELLPACK form of a sparse matrix. The slices of the nodes' first rows come first, and
give the nodes their positions in the planes.

On a ring or a lattice, most edges join node v to v + d for one of a few d, and so lie on a diagonal of the adjacency
matrix. A single replica counts those by shifting its whole plane, in which the nodes then keep their order.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import kernel
from epiphase.core.compiled.lanes import BITS, aligned_zeros, flip_bit
from epiphase.core.compiled.machine import Words
from epiphase.core.engines.multispin import LONGEST_ROW
from epiphase.core.networks.contacts import Contacts, Floats, Graph, Nodes, kept

Numbers = NDArray[np.int32]
OUTLETS_AT_ONCE = 4
"""So many are visited, needed or not, to spare a branch that cannot be predicted."""
_MOST_DIAGONALS = 15
_NODES_PER_DIAGONAL_EDGE = 16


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
    senders: Words
    """At a width of 1, this plane holds the nodes that have an outlet."""
    everyone: Words
    """This plane holds every node."""
    diagonals: NDArray[np.int64]
    """These are the differences d, both ahead and behind."""
    masks: Words
    """[vector, diagonal]: the nodes that have that edge."""


class _Rows(NamedTuple):
    """In the order of their targets. A row's sources are `length` entries of a list, from `begin` on."""

    target: Numbers
    weight: Numbers
    begin: Numbers
    length: Numbers


@kept
def layout_of(contacts: Contacts, width: int) -> Layout:
    diagonals = _diagonals(contacts.graph) if width == 1 and contacts.weights is None else np.empty(0, np.int64)
    masks, graph = aligned_zeros(-(-contacts.graph.nodes // BITS) * len(diagonals)), contacts.graph
    if len(diagonals):
        graph = Graph(np.zeros_like(graph.offsets), np.empty_like(graph.neighbors))
        _split(contacts.graph, diagonals, masks, graph)
    weights, senders, rows = _rows(graph, contacts.weights)
    columns, first = BITS // width, np.diff(rows.target, prepend=-1) > 0
    places, slices = _places(rows, first, len(weights), columns, by_length=not len(diagonals))
    vectors, positions = int(slices[: len(weights)].sum()), places[first].astype(np.uint32)
    nobody, pushes = vectors * columns, width == 1
    targets, lengths = np.full(slices.sum() * columns, nobody, np.uint32), np.zeros(slices.sum() * columns, np.int8)
    targets[places], lengths[places] = positions[rows.target], rows.length
    bounds = _before(lengths.reshape(-1, columns).max(axis=1))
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
        np.zeros(len(senders) + OUTLETS_AT_ONCE if pushes else 0, np.uint32),
        aligned_zeros(0),
        as_planes(targets[:nobody] < nobody, width),
        diagonals,
        masks,
    )
    _enter_arcs(layout, rows, places, senders)
    return layout._replace(senders=as_planes(np.diff(layout.first_outlets) > 0, 1))


def as_planes(flags: NDArray[Any], width: int) -> Words:
    """Give each flag `width` bits."""
    return np.packbits(flags.repeat(width), bitorder="little").view(np.uint64)


def _diagonals(graph: Graph) -> NDArray[np.int64]:
    """Find those that hold many edges, unless a node has more neighbours than one row can count."""
    spans = np.zeros(graph.nodes, np.int64)
    _count_spans(graph, spans)
    common = np.flatnonzero(spans * _NODES_PER_DIAGONAL_EDGE >= graph.nodes)
    ahead = common[np.argsort(-spans[common], kind="stable")[: _MOST_DIAGONALS * (graph.degrees.max() <= LONGEST_ROW)]]
    return np.append(ahead, -ahead)


@kernel
def _count_spans(graph: Graph, spans: NDArray[np.int64]) -> None:
    for node in range(len(spans)):
        for other in graph.neighbors[graph.offsets[node] : graph.offsets[node + 1]]:
            spans[abs(other - node)] += other > node


@kernel
def _split(graph: Graph, diagonals: NDArray[np.int64], masks: Words, others: Graph) -> None:
    """Enter each arc in the mask of its diagonal, or else in the graph of the `others`."""
    size = 0
    for node in range(len(graph.offsets) - 1):
        for other in graph.neighbors[graph.offsets[node] : graph.offsets[node + 1]]:
            for number, span in enumerate(diagonals):
                if other - node == span:
                    flip_bit(masks, (node // BITS * len(diagonals) + number) * BITS + node % BITS)
                    break
            else:
                others.neighbors[size] = other
                size += 1
        others.offsets[node + 1] = size


def _places(
    rows: _Rows, first: NDArray[np.bool_], weights: int, columns: int, by_length: bool
) -> tuple[Numbers, NDArray[Any]]:
    """Each row's column among all, and the number of slices for each weight: of first rows, and then of the others."""
    kinds = np.where(first, rows.weight, rows.weight + weights)
    sizes = np.bincount(kinds, minlength=2 * weights)
    ranks = kinds * (LONGEST_ROW + 1) + (LONGEST_ROW - rows.length) * by_length
    slices, places = -(-sizes // columns), np.empty(len(kinds), np.int32)
    order = np.argsort(ranks.astype(np.min_scalar_type(ranks.max())), kind="stable")  # Short keys sort by radix.
    places[order] = np.arange(len(order), dtype=np.int32) + np.repeat(_before(slices * columns - sizes)[:-1], sizes)
    return places, slices


def _before(sizes: NDArray[Any]) -> Numbers:
    return np.append(np.int32(0), np.cumsum(sizes, dtype=np.int32))


def _rows(graph: Graph, by_arc: Floats | None) -> tuple[Floats, Nodes, _Rows]:
    """The weights that differ, the list of sources, and the rows. Even a node that no arc leads to has one."""
    weights, senders, ends = np.ones(1), graph.neighbors[: graph.offsets[-1]], graph.offsets.astype(np.int32)
    target, weight = np.arange(graph.nodes, dtype=np.int32), np.zeros(graph.nodes, np.int32)
    if by_arc is not None:
        arcs = by_arc > 0
        weights, numbers = np.unique(by_arc[arcs], return_inverse=True)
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
