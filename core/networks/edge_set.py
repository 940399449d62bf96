"""A hash set of undirected edges, so that a generator can test for a repeat in constant time."""

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import Word, Words, prefetch, scale

EdgeSet = Words
"""Open addressing with linear probing. 0 marks a free slot, and would be the loop at node 0, which is never stored."""


def new_edge_set(edges: int) -> EdgeSet:
    return np.zeros(edges * 7 // 4 + 8, np.uint64)


@inlined
def _code(a: int, b: int) -> Word:
    return (np.uint64(min(a, b)) << np.uint64(32)) | np.uint64(max(a, b))


@inlined
def _home(edges: EdgeSet, code: Word) -> int:
    mixed = code * np.uint64(0x9E3779B97F4A7C15)
    return scale((mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD1342543DE82EF95), len(edges))


@inlined
def _next(edges: EdgeSet, slot: int) -> int:
    return slot + 1 if slot + 1 < len(edges) else 0


@inlined
def _slot(edges: EdgeSet, code: Word) -> int:
    slot = _home(edges, code)
    while edges[slot] != 0 and edges[slot] != code:
        slot = _next(edges, slot)
    return slot


@inlined
def expect(edges: EdgeSet, a: int, b: int) -> None:
    """Start to fetch the memory that a coming test of this edge will need."""
    prefetch(edges, _home(edges, _code(a, b)))


@inlined
def is_new(edges: EdgeSet, a: int, b: int) -> bool:
    """Whether the edge is neither a loop nor in the set."""
    return bool(a != b and edges[_slot(edges, _code(a, b))] == 0)


@inlined
def add(edges: EdgeSet, a: int, b: int) -> None:
    edges[_slot(edges, _code(a, b))] = _code(a, b)


@inlined
def remove(edges: EdgeSet, a: int, b: int) -> None:
    """Free the edge's slot, and file again those after it, which may have been pushed past it."""
    slot = _slot(edges, _code(a, b))
    edges[slot] = 0
    slot = _next(edges, slot)
    while edges[slot] != 0:
        code, edges[slot] = edges[slot], 0
        edges[_slot(edges, code)] = code
        slot = _next(edges, slot)
