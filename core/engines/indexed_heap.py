"""A heap as in `heap.py`, in which a node has one entry at most, and can change its time."""

import math
from typing import NamedTuple

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.engines import heap as heaps
from epiphase.core.engines.heap import Heap, earliest_child, new_heap
from epiphase.core.networks.contacts import Floats, Nodes

_ONE, _TWO, _FOUR = np.uint64(1), np.uint64(2), np.uint64(4)


class IndexedHeap(NamedTuple):
    entries: Heap
    times: Floats
    """For each node. It is infinite if the node has no entry."""
    places: Nodes


def new_indexed_heap(nodes: int) -> IndexedHeap:
    return IndexedHeap(new_heap(nodes), np.full(nodes, math.inf), np.empty(nodes, np.uint32))


@inlined
def clear(heap: IndexedHeap) -> None:
    for entry in range(heap.entries.size[0]):
        heap.times[heap.entries.nodes[entry]] = math.inf
    heaps.clear(heap.entries)


@inlined
def _put(heap: IndexedHeap, at: np.uint64, time: float, node: int) -> None:
    heap.entries.times[at], heap.entries.nodes[at], heap.places[np.uint64(node)] = time, node, at


@inlined
def _rise(heap: IndexedHeap, at: np.uint64, time: float) -> np.uint64:
    while at and heap.entries.times[(at - _ONE) >> _TWO] > time:
        parent = (at - _ONE) >> _TWO
        _put(heap, at, heap.entries.times[parent], heap.entries.nodes[parent])
        at = parent
    return at


@inlined
def hasten(heap: IndexedHeap, node: int, time: float) -> None:
    """Give the node a time before the one that it has."""
    entries, absent = heap.entries, np.uint64(heap.times[np.uint64(node)] == math.inf)
    at = absent * entries.size[0] + (_ONE - absent) * heap.places[np.uint64(node)]
    entries.size[0] += absent
    entries.times[entries.size[0] + _FOUR], heap.times[np.uint64(node)] = math.inf, time
    _put(heap, _rise(heap, at, time), time, node)


@inlined
def remove(heap: IndexedHeap, node: int) -> None:
    if heap.times[np.uint64(node)] == math.inf:
        return
    entries, size = heap.entries, heap.entries.size[0] - _ONE
    at, time, last = np.uint64(heap.places[np.uint64(node)]), entries.times[size], entries.nodes[size]
    entries.size[0], entries.times[size], heap.times[np.uint64(node)] = size, math.inf, math.inf
    if at == size:
        return
    at = _rise(heap, at, time)
    while at * _FOUR + _ONE < size:
        child, earliest = earliest_child(entries.times, at * _FOUR + _ONE)
        if earliest >= time:
            break
        _put(heap, at, earliest, entries.nodes[child])
        at = child
    _put(heap, at, time, last)
