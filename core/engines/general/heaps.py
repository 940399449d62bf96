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

    times: Floats
    nodes: Nodes
    size: NDArray[np.uint64]
    due: Floats
    """In an indexed heap a node has one entry at most, and can change its time. It is infinite without an entry."""
    places: Nodes


def new_heap(capacity: int, entry: DTypeLike = np.uint32, indexed: bool = False) -> Heap:
    by_node = np.full(capacity * indexed, math.inf), np.empty(capacity * indexed, np.uint32)
    return Heap(np.empty(capacity + 5), np.empty(capacity + 5, entry), np.zeros(1, np.uint64), *by_node)


@inlined
def clear(heap: Heap) -> None:
    for entry in range(heap.size[0] if len(heap.due) else 0):
        heap.due[heap.nodes[entry]] = math.inf
    heap.size[0] = 0
    for index in range(5):
        heap.times[index] = math.inf


@inlined
def is_full(heap: Heap) -> bool:
    return bool(heap.size[0] >= np.uint64(len(heap.times) - 5))


@inlined
def push(heap: Heap, time: float, node: int) -> None:
    heap.size[0] += _ONE
    heap.times[heap.size[0] + _FOUR] = math.inf
    _put(heap, _rise(heap, heap.size[0] - _ONE, time, False), time, node, False)


@inlined
def pop(heap: Heap) -> int:
    """Remove the entry whose time is `times[0]`, and return its node."""
    first = signed(heap.nodes[0])
    _fill(heap, np.uint64(0), False)
    return first


@inlined
def hasten(heap: Heap, node: int, time: float) -> None:
    """Give a node of an indexed heap a time before the one that it has."""
    absent = np.uint64(heap.due[np.uint64(node)] == math.inf)
    at = absent * heap.size[0] + (_ONE - absent) * heap.places[np.uint64(node)]
    heap.size[0] += absent
    heap.times[heap.size[0] + _FOUR], heap.due[np.uint64(node)] = math.inf, time
    _put(heap, _rise(heap, at, time, True), time, node, True)


@inlined
def remove(heap: Heap, node: int) -> None:
    """Take a node out of an indexed heap, if it is there."""
    if heap.due[np.uint64(node)] < math.inf:
        heap.due[np.uint64(node)] = math.inf
        _fill(heap, np.uint64(heap.places[np.uint64(node)]), True)


@inlined
def _put(heap: Heap, at: np.uint64, time: float, node: int, indexed: bool) -> None:
    heap.times[at], heap.nodes[at] = time, node
    if indexed:
        heap.places[np.uint64(node)] = at


@inlined
def _rise(heap: Heap, at: np.uint64, time: float, indexed: bool) -> np.uint64:
    while at and heap.times[(at - _ONE) >> _TWO] > time:
        parent = (at - _ONE) >> _TWO
        _put(heap, at, heap.times[parent], signed(heap.nodes[parent]), indexed)
        at = parent
    return at


@inlined
def _fill(heap: Heap, at: np.uint64, indexed: bool) -> None:
    """Let the last entry take the place of the one at `at`, and move it to where it belongs."""
    size = heap.size[0] - _ONE
    time, last = heap.times[size], signed(heap.nodes[size])
    heap.size[0], heap.times[size] = size, math.inf
    if at == size:
        return
    at = _rise(heap, at, time, indexed)
    while at * _FOUR + _ONE < size:
        child, earliest = _earliest_child(heap.times, at * _FOUR + _ONE)
        if earliest >= time:
            break
        _put(heap, at, earliest, signed(heap.nodes[child]), indexed)
        at = child
    _put(heap, at, time, last, indexed)


@inlined
def _earliest_child(times: NDArray[np.float64], first: np.uint64) -> tuple[np.uint64, float]:
    """Return the earliest of four with its time, by arithmetic: a branch here could not be predicted."""
    a, b, c, d = times[first], times[first + _ONE], times[first + _TWO], times[first + _TWO + _ONE]
    left, right = min(a, b), min(c, d)
    second = np.uint64(right < left)
    return first + second * _TWO + (second & np.uint64(d < c) | (second ^ _ONE) & np.uint64(b < a)), min(left, right)
