"""Weights, directions and degrees, in the form from which the direct engine picks an edge in constant time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.contacts import Contacts, Floats, Graph, kept

_MOST_SLOTS = 3
"""For each arc, on average. Slots of half the mean weight need no more, and over two thirds of their events count."""


class Slots(NamedTuple):
    """An arc becomes several slots of one `weight`, each of which may stay silent."""

    graph: Graph
    """It lists a neighbour once for each slot, and so may list it from one end only."""
    weight: float
    odds: Floats
    """[slot, end]: the probability that an event transmits from that end. It is empty if that is always 1."""


@kept
def slots_of_arcs(contacts: Contacts) -> Slots:
    """Give each direction of an edge its own slots."""
    graph, weights = contacts.graph, contacts.weights
    return unweighted(graph) if weights is None else _slots(graph, weights, weights[:, None])


@kept
def slots_of_edges(contacts: Contacts) -> Slots:
    """Give an edge slots for the larger of its two weights, which count from its lower end."""
    graph, weights = contacts.graph, contacts.weights
    if weights is None:
        return unweighted(graph)
    back = weights[graph.entries(graph.neighbors, graph.owners)] if contacts.directed else weights
    return _slots(graph, np.maximum(weights, back) * (graph.neighbors > graph.owners), np.column_stack([weights, back]))


def unweighted(graph: Graph) -> Slots:
    return Slots(graph, 1.0, np.empty((0, 1)))


def _slots(graph: Graph, weights: Floats, by_end: Floats) -> Slots:
    arcs = weights[weights > 0]
    # A cumulative sum has one order, and so the same last digit on every machine.
    sizes = (float(arcs.max()), float(arcs.min()), float(np.cumsum(arcs)[-1]) * 0.51 / len(arcs))
    counts = {size: np.ceil(arcs / size).sum() for size in sizes if size * _MOST_SLOTS * len(arcs) >= sizes[0]}
    size = min((size for size in counts if counts[size] <= _MOST_SLOTS * len(arcs)), key=lambda x: x * counts[x])
    slots = np.ceil(weights / size).astype(np.int64)
    offsets = np.append(0, np.cumsum(slots))[graph.offsets].astype(np.uint32)
    odds = np.repeat(by_end / (np.maximum(slots, 1) * size)[:, None], slots, axis=0)
    return Slots(Graph(offsets, np.repeat(graph.neighbors, slots)), size, odds if odds.min() < 1 else odds[:0])


class DegreeClasses(NamedTuple):
    """Degrees in a class lie within a factor of 2, so a hub costs a sampler no more than a leaf. Hubs come first."""

    class_of: NDArray[np.uint8]
    """For each degree."""
    highest: list[int]
    sizes: list[int]


def degree_classes(graph: Graph) -> DegreeClasses:
    present = np.bincount(graph.degrees)
    classes, top = DegreeClasses(np.zeros(len(present), np.uint8), [], []), len(present) - 1
    while top >= 0:
        bottom = top // 2 + 1 if top else 0
        classes.class_of[bottom : top + 1] = len(classes.highest)
        classes.highest.append(top)
        classes.sizes.append(int(present[bottom : top + 1].sum()))
        top = int(np.flatnonzero(present[:bottom]).max(initial=-1))
    return classes
