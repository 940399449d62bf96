"""A start with given pair densities, reached by swapping the states of nodes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.machine import StopWord, stopped
from epiphase.core.compiled.random import Rng, below, exponential
from epiphase.core.engines.shared.recorder import States
from epiphase.core.engines.shared.start import ANY_NODE, Start, draw_nodes
from epiphase.core.errors import InputError
from epiphase.core.models.process import INFECTIOUS, SUSCEPTIBLE
from epiphase.core.networks.contacts import Graph, Nodes
from epiphase.core.stopping import StopFlag

# Edges by the sum of their ends' states: 1 is S–I, 2 is S–R and 3 is R–I, where the ends differ.
EdgeCounts = NDArray[np.int64]
_SWEEPS = 400
_FEWEST_SWAPS = 200_000


def arrange(graph: Graph, start: Start, wanted: Sequence[float], rng: Rng, stop: StopFlag) -> Start:
    """Pin the start's nodes so that each kind of edge is within 0.1% of its target, or within the degree."""
    ends = 2 * graph.edges
    targets = np.rint(np.array([0, *wanted]) * ends).astype(np.int64)
    slack = np.maximum(targets // 1000, max(1, round(ends / graph.nodes / 2)))
    order, counts = np.empty(graph.nodes, np.uint32), np.zeros(4, np.int64)
    _anneal(graph, start, order, np.zeros(graph.nodes, np.uint8), (counts, targets, slack), rng, stop.word)
    stop.check()
    if (abs(counts - targets) > slack)[1:].any():
        si, sr, ri = counts[1:] / max(ends, 1)
        raise InputError(
            "initial.pair_densities",
            f"cannot be met on this network with these fractions; the nearest reached was si {si:.4g}, sr {sr:.4g} "
            f"and ri {ri:.4g}",
        )
    return start._replace(order=order, pinned=len(start.nodes), seeds=0)


@inlined
def _set_state(graph: Graph, states: States, counts: EdgeCounts, node: int, state: int) -> None:
    for edge in range(graph.offsets[node], graph.offsets[node + 1]):
        other = states[graph.neighbors[edge]]
        counts[(states[node] + other) & 3] -= states[node] != other
        counts[(state + other) & 3] += state != other
    states[node] = state


@inlined
def _misfit(counts: EdgeCounts, targets: EdgeCounts, slack: EdgeCounts) -> tuple[int, bool]:
    distance, met = 0, True
    for kind in range(1, 4):
        distance += abs(counts[kind] - targets[kind])
        met &= abs(counts[kind] - targets[kind]) <= slack[kind]
    return distance, met


@kernel
def _anneal(
    graph: Graph,
    start: Start,
    order: Nodes,
    states: States,
    edges: tuple[EdgeCounts, EdgeCounts, EdgeCounts],
    rng: Rng,
    stop: StopWord,
) -> None:
    """Fill `order` with the infected, the recovered and then the susceptible nodes."""
    counts, targets, slack = edges
    draw_nodes(start, rng, ANY_NODE)
    chosen = filled = len(start.nodes)
    infected = 0
    for index in range(chosen):
        order[index] = start.nodes[index]
        _set_state(graph, states, counts, order[index], start.roles[index])
        infected += start.roles[index] == INFECTIOUS
    for node in range(len(states)):
        if states[node] == SUSCEPTIBLE:
            order[filled] = node
            filled += 1
    # Each pair of states is tried equally often, however rare one of them is.
    bounds = (0, infected, chosen, len(order))
    distance, met = _misfit(counts, targets, slack)
    for attempt in range(max(_SWEEPS * len(order), _FEWEST_SWAPS)):
        if met or stopped(stop):
            return
        one, two = attempt % 3, (attempt + 1) % 3
        if bounds[one] == bounds[one + 1] or bounds[two] == bounds[two + 1]:
            continue
        i = bounds[one] + below(rng, bounds[one + 1] - bounds[one])
        j = bounds[two] + below(rng, bounds[two + 1] - bounds[two])
        _swap(graph, states, counts, order, i, j)
        # A swap that does a little harm is sometimes kept, or the search would freeze in a dead end.
        if _misfit(counts, targets, slack)[0] <= distance + 0.4 * exponential(rng):
            distance, met = _misfit(counts, targets, slack)
        else:
            _swap(graph, states, counts, order, i, j)


@inlined
def _swap(graph: Graph, states: States, counts: EdgeCounts, order: Nodes, i: int, j: int) -> None:
    first, second = states[order[i]], states[order[j]]
    _set_state(graph, states, counts, order[i], second)
    _set_state(graph, states, counts, order[j], first)
    order[i], order[j] = order[j], order[i]
