"""A graph laid out so that a block of 512 nodes can count its infectious neighbours.

Edges that join node v to v + d, for one of a few common d, lie on a diagonal of the adjacency matrix, and are counted
by shifting the whole infectious plane. Each end of any other edge owns a bit in a plane of its block, its inbox, which
the node at the far end flips whenever it is infected or recovers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.lanes import BITS, WORDS, aligned_zeros, any_set, flip_bit, load, load_bits, splat
from epiphase.core.compiled.machine import Words, count_bits, lowest_bit
from epiphase.core.engines.bitplanes.counts import PLANES, Counts, add_two
from epiphase.core.engines.shared.layouts import kept
from epiphase.core.networks.contacts import Contacts, Graph, Nodes

_MAX_DIAGONALS = 15
_NODES_PER_DIAGONAL_EDGE = 16
# Changed nodes are listed this many at a time, needed or not, to spare a branch that cannot be predicted.
_NODES_AT_ONCE = 8
_NODES_QUEUED = 512
QUEUE_ROOM = _NODES_QUEUED + BITS + _NODES_AT_ONCE
_BIT, _NEXT = range(2)


class Wiring(NamedTuple):
    blocks: int
    diagonals: NDArray[np.int64]
    masks: Words
    """[block, diagonal, ahead or behind]: the nodes that have that edge."""
    degrees: Words
    """[block, bit]"""
    senders: Words
    """The nodes that have an edge off the diagonals."""
    inbox_starts: NDArray[np.int64]
    """The first vector of each block's inbox. Each has an even number."""
    links: NDArray[np.uint32]
    """Row v is the first inbox bit that node v flips, and the row of its next one, or 0 for none."""


@kept
def wiring_of(contacts: Contacts) -> Wiring:
    graph = contacts.graph
    blocks = -(-graph.nodes // BITS)
    spans = np.zeros(graph.nodes, np.int32)
    _count_spans(graph, spans)
    common = np.flatnonzero(spans * np.int64(_NODES_PER_DIAGONAL_EDGE) >= graph.nodes)
    diagonals = common[np.argsort(-spans[common], kind="stable")[:_MAX_DIAGONALS]]
    loose_ends = 2 * (graph.edges - int(spans[diagonals].sum()))
    wiring = Wiring(
        blocks,
        diagonals,
        aligned_zeros(blocks * 2 * len(diagonals)),
        aligned_zeros(blocks * PLANES),
        aligned_zeros(blocks),
        np.zeros(blocks + 1, np.int64),
        np.zeros((graph.nodes + loose_ends if loose_ends else 0, 2), np.uint32),
    )
    diagonal_of = np.full(graph.nodes, -1, np.int8)
    diagonal_of[diagonals] = np.arange(len(diagonals))
    _lay_out(graph, wiring, diagonal_of, np.zeros(graph.nodes, np.uint8))
    return wiring


@kernel
def _count_spans(graph: Graph, spans: NDArray[np.int32]) -> None:
    for node in range(len(spans)):
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            spans[abs(graph.neighbors[edge] - node)] += graph.neighbors[edge] > node


@kernel
def _lay_out(graph: Graph, wiring: Wiring, diagonal_of: NDArray[np.int8], used: NDArray[np.uint8]) -> None:
    links, free = wiring.links, len(used)
    for node in range(len(used)):
        block, lane, ends, row = node // BITS, node % BITS, 0, node
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.neighbors[edge]
            diagonal = diagonal_of[abs(other - node)]
            if diagonal >= 0:
                flip_bit(wiring.masks, ((block * len(wiring.diagonals) + diagonal) * 2 + (other < node)) * BITS + lane)
                continue
            if ends:
                links[row, _NEXT] = free
                row, free = free, free + 1
            links[row, _BIT] = other
            ends += 1
        wiring.inbox_starts[block + 1] = max(wiring.inbox_starts[block + 1], ends + ends % 2)
        wiring.senders[node >> 6] |= np.uint64(ends > 0) << np.uint64(node & 63)
        degree = np.int64(graph.offsets[node + 1] - graph.offsets[node])
        for bit in range(PLANES):
            word = (block * PLANES + bit) * WORDS + (lane >> 6)
            wiring.degrees[word] |= np.uint64(degree >> bit & 1) << np.uint64(node & 63)
    for block in range(wiring.blocks):
        wiring.inbox_starts[block + 1] += wiring.inbox_starts[block]
    for row in range(free):  # Now that the inboxes have their places, each neighbour's number becomes a bit in its own.
        if row >= len(used) or wiring.senders[row >> 6] >> np.uint64(row & 63) & np.uint64(1):
            other = links[row, _BIT]
            links[row, _BIT] = (wiring.inbox_starts[other // BITS] + used[other]) * BITS + other % BITS
            used[other] += 1


@inlined
def count_contacts(wiring: Wiring, infectious: Words, origin: int, inboxes: Words, block: int) -> Counts:
    """The infectious neighbours of a block's nodes. Node 0 is the first bit of word `origin` of `infectious`."""
    counts = (splat(0), splat(0), splat(0), splat(0), splat(0))
    bit, mask = origin * 64 + block * BITS, block * len(wiring.diagonals) * 2 * WORDS
    for index in range(len(wiring.diagonals)):
        ahead = load_bits(infectious, bit + wiring.diagonals[index]) & load(wiring.masks, mask)
        behind = load_bits(infectious, bit - wiring.diagonals[index]) & load(wiring.masks, mask + WORDS)
        counts = add_two(counts, ahead, behind)
        mask += 2 * WORDS
    at, end = wiring.inbox_starts[block] * WORDS, wiring.inbox_starts[block + 1] * WORDS
    while at < end:
        counts = add_two(counts, load(inboxes, at), load(inboxes, at + WORDS))
        at += 2 * WORDS
    return counts


@inlined
def announce(wiring: Wiring, infectious: Words, before: int, after: int, inboxes: Words, queue: Nodes) -> None:
    """Flip the inbox bits of every node that differs between the planes at the words `before` and `after`."""
    queued = 0
    for at in range(0, wiring.blocks * WORDS, WORDS):
        if any_set((load(infectious, before + at) ^ load(infectious, after + at)) & load(wiring.senders, at)):
            for word in range(at, at + WORDS):
                bits = infectious[np.uint64(before + word)] ^ infectious[np.uint64(after + word)]
                queued = _list_bits(queue, queued, bits & wiring.senders[np.uint64(word)], word * 64)
            if queued >= _NODES_QUEUED:
                _follow_links(wiring, inboxes, queue, queued)
                queued = 0
    _follow_links(wiring, inboxes, queue, queued)


@inlined
def _list_bits(positions: Nodes, size: int, bits: np.uint64, base: int) -> int:
    end = size + count_bits(bits)
    while True:
        for _ in range(_NODES_AT_ONCE):
            positions[np.uint64(size)] = base + lowest_bit(bits)
            bits &= bits - np.uint64(1)
            size += 1
        if size >= end:
            return end


@inlined
def _follow_links(wiring: Wiring, inboxes: Words, queue: Nodes, size: int) -> None:
    """Flip one bit for each row in the queue, and queue the rows that follow them, until none is left."""
    while size:
        left = 0
        for index in range(size):
            bit, following = wiring.links[queue[index], _BIT], wiring.links[queue[index], _NEXT]
            flip_bit(inboxes, bit)
            queue[np.uint64(left)] = following
            left += following != 0
        size = left
