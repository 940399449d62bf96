"""Rejection sampling: events drawn from the lists of infectious and immune nodes, after Cota and Ferreira.

An infectious node fires along each of as many edges as its group's highest degree. Nothing happens if it has no such
edge, which is less than half of the time even beside a hub, or if the neighbour is not susceptible.
"""

import math

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import scale
from epiphase.core.compiled.random import Rng, below, exponential, random_word, uniform
from epiphase.core.engines.gillespie.state import (
    EVER,
    IMMUNE_COUNT,
    INFECTIOUS_COUNT,
    NEXT,
    NOW,
    REPLICA,
    SLOTS,
    UNDRAWN,
    Population,
    Rates,
    count_area,
    make_immune,
    make_infectious,
)
from epiphase.core.engines.immunization import is_immunized
from epiphase.core.engines.job import Job, immunizes, notes_risk
from epiphase.core.engines.node_risk import note_infection
from epiphase.core.engines.recorder import (
    INFECTIONS,
    NEIGHBORS,
    PEAK,
    REINFECTIONS,
    REPAID,
    SEED,
    SUSCEPTIBLE_NEIGHBORS,
    TRACED,
    Tally,
)
from epiphase.core.models.process import SUSCEPTIBLE
from epiphase.core.networks.contacts import Graph

_EVENTS_AT_ONCE = 1 << 16


@inlined
def total_rate(rates: Rates, population: Population) -> float:
    counts = population.counts
    others = rates.infection * counts[SLOTS] + rates.waning * counts[IMMUNE_COUNT]
    return float(others + rates.recovery * counts[INFECTIOUS_COUNT])


@inlined
def advance_by_rejection(
    job: Job, rates: Rates, population: Population, tally: Tally, until: float, max_rate: float, rng: Rng
) -> None:
    """Run events until the next lies beyond `until`, the last node recovers, or the total rate passes `max_rate`."""
    graph, clock, counts = job.graph, population.clock, population.counts
    rate, now, following = total_rate(rates, population), clock[NOW], clock[NEXT]
    for _ in range(_EVENTS_AT_ONCE):
        if following == UNDRAWN:
            if rate > max_rate:
                break
            following = now + exponential(rng) / rate if rate > 0 else math.inf
        if following > until:
            break
        now, following = following, UNDRAWN
        position, firing = uniform(rng) * rate, rates.infection * counts[SLOTS]
        if position < firing:
            source, edge = _pick_slot(graph, population, rng)
            if edge >= graph.offsets[np.uint64(source + 1)] or population.states[graph.neighbors[edge]] & 3:
                continue
            if len(population.odds) and uniform(rng) >= population.odds[edge]:
                continue
            if immunizes(job) and is_immunized(job.immunization, graph.neighbors[edge], rng):
                continue
            count_area(job.recorder, population, tally, now)
            _infect(graph, population, tally, source, graph.neighbors[edge])
            if notes_risk(job):
                note_infection(job.recorder.risk, counts[REPLICA], graph.neighbors[edge], now)
            if tally[INFECTIONS] >= job.recorder.halt_at:
                break
        elif position < firing + rates.waning * counts[IMMUNE_COUNT]:
            _strike_off(population, len(population.reach), below(rng, counts[IMMUNE_COUNT]))
            counts[IMMUNE_COUNT] -= 1
        else:
            count_area(job.recorder, population, tally, now)
            _recover(population, rates, tally, rng)
            if counts[INFECTIOUS_COUNT] == 0:
                break
        rate = total_rate(rates, population)
    clock[NOW], clock[NEXT] = now, following


@inlined
def _pick_slot(graph: Graph, population: Population, rng: Rng) -> tuple[int, np.uint64]:
    """An infectious node, drawn by its reach, and the index of an edge that it may or may not have."""
    group = passed = 0
    if len(population.reach) > 1:
        slot = below(rng, population.counts[SLOTS])
        for index in range(len(population.reach) - 1):
            passed += population.sizes[index] * population.reach[index]
            group += passed <= slot
    word, size = random_word(rng), population.sizes[np.uint64(group)]
    node = population.members[np.uint64(population.starts[np.uint64(group)] + scale(word, size))]
    # What the first index leaves of the word still has over 32 bits for each slot.
    return node, np.uint64(graph.offsets[node] + scale(word * np.uint64(size), population.reach[np.uint64(group)]))


@inlined
def _strike_off(population: Population, group: int, entry: int) -> int:
    """Make a listed node susceptible, and return it."""
    members, first = population.members, population.starts[np.uint64(group)]
    node = members[np.uint64(first + entry)]
    population.states[node] &= EVER
    population.sizes[np.uint64(group)] -= 1
    members[np.uint64(first + entry)] = members[np.uint64(first + population.sizes[np.uint64(group)])]
    return int(node)


@inlined
def _recover(population: Population, rates: Rates, tally: Tally, rng: Rng) -> None:
    entry = rank = below(rng, population.counts[INFECTIOUS_COUNT])
    group = passed = 0
    for index in range(len(population.reach) - 1):
        passed += population.sizes[index]
        group += passed <= rank
        entry -= population.sizes[index] * (passed <= rank)
    node = _strike_off(population, group, entry)
    population.counts[INFECTIOUS_COUNT] -= 1
    population.counts[SLOTS] -= population.reach[np.uint64(group)]
    if rates.immunity:
        make_immune(population, node)
    if len(population.infector) and population.infector[node] != SEED:
        tally[TRACED] += 1
        tally[REINFECTIONS] += population.infector[node] == REPAID


@inlined
def _infect(graph: Graph, population: Population, tally: Tally, source: int, node: int) -> None:
    make_infectious(population, graph.offsets, node)
    tally[INFECTIONS] += 1
    tally[PEAK] = max(tally[PEAK], population.counts[INFECTIOUS_COUNT])
    if len(population.infector):
        population.infector[node] = source
        if population.infector[source] == node:
            population.infector[source] = REPAID
        tally[NEIGHBORS] += graph.offsets[node + 1] - graph.offsets[node] - 1
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            tally[SUSCEPTIBLE_NEIGHBORS] += population.states[graph.neighbors[edge]] & 3 == SUSCEPTIBLE
