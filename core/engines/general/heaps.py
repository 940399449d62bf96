"""Nodes that wait for an event, earliest first, in a heap with four children to a parent."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import signed
from epiphase.core.networks.contacts import Floats, Nodes

_ONE, _TWO, _FOUR = np.uint64(1), np.uint64(2), np.uint64(4)


class Heap(NamedTuple):
    """The five times after the last entry are infinite, so that no loop tests for the end."""

    times: NDArray[np.float64]
    nodes: Nodes
    size: NDArray[np.uint64]


def new_heap(capacity: int, entry: DTypeLike = np.uint32) -> Heap:
    return Heap(np.empty(capacity + 5), np.empty(capacity + 5, entry), np.zeros(1, np.uint64))


@inlined
def clear(heap: Heap) -> None:
    heap.size[0] = 0
    for index in range(5):
        heap.times[index] = math.inf


@inlined
def is_full(heap: Heap) -> bool:
    return bool(heap.size[0] >= np.uint64(len(heap.times) - 5))


@inlined
def push(heap: Heap, time: float, node: int) -> None:
    times, nodes, at = heap.times, heap.nodes, heap.size[0]
    heap.size[0] = at + _ONE
    times[at + _FOUR + _ONE] = math.inf
    while at:
        parent = (at - _ONE) >> _TWO
        if times[parent] <= time:
            break
        times[at], nodes[at] = times[parent], nodes[parent]
        at = parent
    times[at], nodes[at] = time, node


@inlined
def _earliest_child(times: NDArray[np.float64], first: np.uint64) -> tuple[np.uint64, float]:
    """Return the earliest of four with its time, by arithmetic: a branch here could not be predicted."""
    a, b, c, d = times[first], times[first + _ONE], times[first + _TWO], times[first + _TWO + _ONE]
    left, right = min(a, b), min(c, d)
    second = np.uint64(right < left)
    return first + second * _TWO + (second & np.uint64(d < c) | (second ^ _ONE) & np.uint64(b < a)), min(left, right)


@inlined
def pop(heap: Heap) -> int:
    """Remove the entry whose time is `times[0]`, and return its node."""
    times, nodes, size = heap.times, heap.nodes, heap.size[0] - _ONE
    first, time, node = nodes[0], times[size], nodes[size]
    heap.size[0], times[size] = size, math.inf
    at, child = np.uint64(0), _ONE
    while child < size:
        child, earliest = _earliest_child(times, child)
        if earliest >= time:
            break
        times[at], nodes[at] = earliest, nodes[child]
        at, child = child, child * _FOUR + _ONE
    if size:
        times[at], nodes[at] = time, node
    return signed(first)


class IndexedHeap(NamedTuple):
    """In this heap a node has one entry at most, and can change its time."""

    entries: Heap
    times: Floats
    """For each node. It is infinite if the node has no entry."""
    places: Nodes


def new_indexed_heap(nodes: int) -> IndexedHeap:
    return IndexedHeap(new_heap(nodes), np.full(nodes, math.inf), np.empty(nodes, np.uint32))


@inlined
def clear_indexed(heap: IndexedHeap) -> None:
    for entry in range(heap.entries.size[0]):
        heap.times[heap.entries.nodes[entry]] = math.inf
    clear(heap.entries)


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
        child, earliest = _earliest_child(entries.times, at * _FOUR + _ONE)
        if earliest >= time:
            break
        _put(heap, at, earliest, entries.nodes[child])
        at = child
    _put(heap, at, time, last)
