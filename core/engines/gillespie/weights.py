"""Weights and directions, in the forms from which the two ways to draw events pick an edge in constant time."""

from typing import NamedTuple

import numpy as np

from epiphase.core.engines.shared.layouts import kept
from epiphase.core.networks.contacts import Contacts, Floats, Graph, Nodes, Pairs

_MOST_SLOTS = 3
"""For each arc, on average. Slots of half the mean weight need no more, and over two thirds of their events count."""


class Slots(NamedTuple):
    """For rejection. An arc becomes several slots of one `weight`, each of which may stay silent."""

    graph: Graph
    """It lists a neighbour once for each slot, and so may list it from one end only."""
    weight: float
    odds: Floats
    """The probability that an event in a slot transmits. It is empty if that is always 1."""


class Aliases(NamedTuple):
    """For uniformization. An edge rings by the larger of its two weights, and is drawn by Walker's alias method."""

    edges: Pairs
    """All these are empty without weights."""
    kept: Floats
    """The probability that an edge which is drawn uniformly stands, and does not give way to its alias."""
    aliases: Nodes
    odds: Floats
    """[edge, end]: the probability that it transmits from its lower or its higher end. Empty without directions."""
    total: float


@kept
def layouts_of(contacts: Contacts) -> tuple[Slots, Aliases]:
    graph, weights = contacts.graph, contacts.weights
    if weights is None:
        nothing = np.empty((0, 2), np.uint32), np.empty(0), np.empty(0, np.uint32), np.empty((0, 2))
        return Slots(graph, 1.0, np.empty(0)), Aliases(*nothing, float(graph.edges))
    return _slots(graph, weights), _aliases(graph, weights, contacts.directed)


def _slots(graph: Graph, weights: Floats) -> Slots:
    arcs = weights[weights > 0]
    # A cumulative sum has one order, and so the same last digit on every machine.
    sizes = (float(arcs.max()), float(arcs.min()), float(np.cumsum(arcs)[-1]) * 0.51 / len(arcs))
    counts = {size: np.ceil(arcs / size).sum() for size in sizes if size * _MOST_SLOTS * len(arcs) >= sizes[0]}
    size = min((size for size in counts if counts[size] <= _MOST_SLOTS * len(arcs)), key=lambda x: x * counts[x])
    slots = np.ceil(weights / size).astype(np.int64)
    offsets = np.append(0, np.cumsum(slots))[graph.offsets].astype(np.uint32)
    odds = np.repeat(weights / (np.maximum(slots, 1) * size), slots)
    return Slots(Graph(offsets, np.repeat(graph.neighbors, slots)), size, odds if odds.min() < 1 else np.empty(0))


def _aliases(graph: Graph, weights: Floats, directed: bool) -> Aliases:
    upward = graph.neighbors > graph.owners
    lower, higher = graph.owners[upward], graph.neighbors[upward]
    both = np.column_stack([weights[upward], weights[graph.entries(higher, lower)] if directed else weights[upward]])
    larger = both.max(axis=1)
    total, odds = float(np.cumsum(larger)[-1]), both / larger[:, None] if directed else np.empty((0, 2))
    return Aliases(np.column_stack([lower, higher]), *_walker(larger * (len(larger) / total)), odds, total)


def _walker(shares: Floats) -> tuple[Floats, Nodes]:
    """Shares of mean 1. The heavy ones fill up the light ones in turn, and one that overdraws is filled by the next."""
    stands, aliases, is_heavy = np.minimum(shares, 1), np.arange(len(shares), dtype=np.uint32), shares > 1
    light, heavy = np.flatnonzero(~is_heavy), np.flatnonzero(is_heavy)
    if len(heavy):
        lacking, spare = np.append(0, np.cumsum(1 - shares[light])), np.cumsum(shares[heavy] - 1)
        aliases[light] = heavy[np.searchsorted(spare[:-1], lacking[:-1], "right")]
        aliases[heavy[:-1]] = heavy[1:]
        stands[heavy] = 1 - (lacking[np.searchsorted(lacking[:-1], spare)] - spare)
    return stands, aliases
