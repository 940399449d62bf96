"""Finds the nodes that one step infects. Each way lists them in `fresh`, marks them as taken, and returns how many."""

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import prefetch
from epiphase.core.compiled.random import Rng, failures, uniform
from epiphase.core.engines.cycle import ANY_CONTACT, FRACTION, Cycle
from epiphase.core.engines.frontier.state import (
    FRONTIER_SIZE,
    NEVER,
    READY,
    TOUCHED,
    TOUCHED_SIZE,
    UNTOUCHED,
    Outbreak,
    touch,
)
from epiphase.core.networks.contacts import Graph

# Above this probability, a trial for every edge costs less than a jump, with its mispredicted branch, for every hit.
_JUMP_BELOW = 0.25


@inlined
def infect(graph: Graph, cycle: Cycle, outbreak: Outbreak, time: int, rng: Rng) -> int:
    if len(outbreak.exposure):
        return _by_counts(graph, cycle, outbreak, time, rng)
    if cycle.infection_prob < _JUMP_BELOW:
        return _by_jumps(graph, cycle, outbreak, time, rng)
    return _by_trials(graph, cycle, outbreak, time, rng)


@inlined
def _strike(outbreak: Outbreak, node: int, hit: bool, time: int, fresh: int, touched: int) -> tuple[int, int]:
    """Take the node if it is hit and susceptible, without a branch. Returns the new lengths of the two lists."""
    ready = outbreak.times[node, READY]
    taken = hit & (ready <= time)
    outbreak.times[node, READY] = ready + (NEVER - ready) * taken
    outbreak.fresh[np.uint64(fresh)] = outbreak.touched[np.uint64(touched)] = node
    return fresh + taken, touched + (hit & (ready == UNTOUCHED))


@inlined
def _by_jumps(graph: Graph, cycle: Cycle, outbreak: Outbreak, time: int, rng: Rng) -> int:
    """Lay the frontier's edges end to end, and jump from one transmission to the next by geometric gaps."""
    fresh, touched = 0, outbreak.counts[TOUCHED_SIZE]
    gap = failures(rng, cycle.gap_scale)
    for index in range(outbreak.counts[FRONTIER_SIZE]):
        node = outbreak.frontier[index]
        edge, end = graph.offsets[node] + gap, graph.offsets[node + 1]
        while edge < end:
            target = graph.neighbors[np.uint64(edge)]
            prefetch(graph.offsets, target)
            fresh, touched = _strike(outbreak, target, True, time, fresh, touched)
            edge += 1 + failures(rng, cycle.gap_scale)
        gap = edge - end
    outbreak.counts[TOUCHED_SIZE] = touched
    return fresh


@inlined
def _by_trials(graph: Graph, cycle: Cycle, outbreak: Outbreak, time: int, rng: Rng) -> int:
    fresh, touched = 0, outbreak.counts[TOUCHED_SIZE]
    for index in range(outbreak.counts[FRONTIER_SIZE]):
        node = outbreak.frontier[index]
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            hit = uniform(rng) < cycle.infection_prob
            prefetch(graph.offsets, graph.neighbors[edge] * hit)
            fresh, touched = _strike(outbreak, graph.neighbors[edge], hit, time, fresh, touched)
    outbreak.counts[TOUCHED_SIZE] = touched
    return fresh


@inlined
def _by_counts(graph: Graph, cycle: Cycle, outbreak: Outbreak, time: int, rng: Rng) -> int:
    exposed = fresh = 0
    for index in range(outbreak.counts[FRONTIER_SIZE]):
        source = outbreak.frontier[index]
        for edge in range(graph.offsets[source], graph.offsets[source + 1]):
            node = graph.neighbors[edge]
            susceptible = outbreak.times[node, READY] <= time
            outbreak.fresh[np.uint64(exposed)] = node
            exposed += susceptible & (outbreak.exposure[node] == 0)
            outbreak.exposure[node] += susceptible
    touched = outbreak.counts[TOUCHED_SIZE]
    for index in range(exposed):
        node = outbreak.fresh[index]
        chance = _chance(cycle, outbreak.exposure[node], graph.offsets[node + 1] - graph.offsets[node])
        outbreak.exposure[node] = 0
        if cycle.lower_fraction > 0:
            outbreak.counts[TOUCHED_SIZE] = touched
            chance = 0.0 if _spend_resistance(cycle, outbreak, node, rng) else chance
            touched = outbreak.counts[TOUCHED_SIZE]
        fresh, touched = _strike(outbreak, node, uniform(rng) < chance, time, fresh, touched)
    outbreak.counts[TOUCHED_SIZE] = touched
    return fresh


@inlined
def _chance(cycle: Cycle, contacts: int, degree: int) -> float:
    if cycle.rule == ANY_CONTACT:
        return cycle.infection_prob
    if cycle.rule == FRACTION:
        return cycle.infection_prob * contacts / degree
    return 1 - (1 - cycle.infection_prob) ** contacts


@inlined
def _spend_resistance(cycle: Cycle, outbreak: Outbreak, node: int, rng: Rng) -> bool:
    """Whether the exposed node was less susceptible. It is so no longer."""
    if outbreak.times[node, READY] == UNTOUCHED:
        touch(outbreak, node)
        outbreak.times[node, READY] = TOUCHED
        outbreak.lower[node] = uniform(rng) < cycle.lower_fraction
    resisted, outbreak.lower[node] = outbreak.lower[node], False
    return bool(resisted)
