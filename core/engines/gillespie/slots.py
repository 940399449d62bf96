"""Weights and directions by thinning: an edge becomes several slots of one weight, each of which may stay silent."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from epiphase.core.networks.contacts import Contacts, Floats, Graph

_MOST_SLOTS = 3
"""For each edge, on average. Slots of half the mean weight need no more, and over two thirds of their events count."""


class Odds(NamedTuple):
    """The probability that an event in a slot transmits. Both are empty if it always does."""

    entries: Floats
    """For each entry of the graph's `neighbors`."""
    pairs: Floats
    """[slot, from its lower or its higher end]"""


class Slots(NamedTuple):
    graph: Graph
    """It lists a neighbour once for each slot."""
    weight: float
    odds: Odds


_laid_out = WeakKeyDictionary[Contacts, Slots]()


def slots_of(contacts: Contacts) -> Slots:
    if contacts.weights is None:
        return Slots(contacts.graph, 1.0, Odds(np.empty(0), np.empty((0, 2))))
    if contacts not in _laid_out:
        _laid_out[contacts] = _cut(contacts.graph, contacts.weights, contacts.directed)
    return _laid_out[contacts]


def _cut(graph: Graph, weights: Floats, directed: bool) -> Slots:
    owners = graph.owners
    back = weights[graph.entries(graph.neighbors, owners)] if directed else weights
    larger = np.maximum(weights, back)
    # Rounding the mean keeps its last digit, which depends on the order of a sum, out of the results.
    sizes = (float(larger.max()), float(larger.min()), float(f"{larger.mean() * 0.51:.6g}"))
    counts = {size: np.ceil(larger / size).sum() for size in sizes if size > 0}
    size = min((size for size in counts if counts[size] <= _MOST_SLOTS * len(larger)), key=lambda x: x * counts[x])
    slots = np.maximum(np.ceil(larger / size), 1).astype(np.int64)
    there, back, upward = weights / (slots * size), back / (slots * size), graph.neighbors > owners
    offsets = np.append(0, np.cumsum(slots))[graph.offsets].astype(np.uint32)
    pairs = np.repeat(np.column_stack([there[upward], back[upward]]), slots[upward], axis=0)
    return Slots(Graph(offsets, np.repeat(graph.neighbors, slots)), size, Odds(np.repeat(there, slots), pairs))
