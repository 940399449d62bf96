"""Events drawn from the lists of infectious and immune nodes, after Cota and Ferreira.

An infectious node fires along each of as many edges as its group's highest degree. Nothing happens if it has no such
edge, which is less than half of the time even beside a hub, or if the neighbour is not susceptible.
"""

import math

import numpy as np

from epiphase.core.dynamics.continuous.state import (
    EVER,
    IMMUNE_COUNT,
    INFECTIOUS_COUNT,
    NEXT,
    NOW,
    REPAID,
    SEED,
    UNDRAWN,
    Population,
    Rates,
    count_area,
    make_immune,
    make_infectious,
)
from epiphase.core.dynamics.job import Job
from epiphase.core.dynamics.recorder import (
    INFECTIONS,
    NEIGHBORS,
    PEAK,
    REINFECTIONS,
    SUSCEPTIBLE,
    SUSCEPTIBLE_NEIGHBORS,
    TRACED,
    Tally,
)
from epiphase.core.kernels.compiler import inlined
from epiphase.core.kernels.random import Rng, below, exponential, uniform
from epiphase.core.networks.graph import Graph

_EVENTS_AT_ONCE = 1 << 16


@inlined
def total_rate(population: Population) -> float:
    rate = 0.0
    for group in range(len(population.sizes)):
        population.cumulative_rates[group] = rate
        rate += population.sizes[group] * population.member_rates[group]
    return rate


@inlined
def advance_listed(
    job: Job, rates: Rates, population: Population, tally: Tally, until: float, max_rate: float, rng: Rng
) -> None:
    """Run events until the next lies beyond `until`, the last node recovers, or the total rate passes `max_rate`."""
    graph, clock, counts = job.graph, population.clock, population.counts
    immune_group, per_edge = len(population.sizes) - 1, 1 / rates.infection
    rate, now, following = total_rate(population), clock[NOW], clock[NEXT]
    for _ in range(_EVENTS_AT_ONCE):
        if following == UNDRAWN:
            if rate > max_rate:
                break
            following = now + exponential(rng) / rate if rate > 0 else math.inf
        if following > until:
            break
        now, following = following, UNDRAWN
        group, action = _pick_group(population, uniform(rng) * rate)
        entry = np.uint64(population.starts[group] + below(rng, population.sizes[group]))
        node = population.members[entry]
        if group == immune_group:
            _strike_off(population, group, entry)
            counts[IMMUNE_COUNT] -= 1
        elif action < rates.recovery:
            count_area(job.recorder, population, tally, now)
            _strike_off(population, group, entry)
            _recover(population, rates, tally, node)
            if counts[INFECTIOUS_COUNT] == 0:
                break
        else:
            edge = graph.offsets[node] + int(min((action - rates.recovery) * per_edge, 2.0**32))
            if edge >= graph.offsets[node + 1] or population.states[graph.neighbors[np.uint64(edge)]] & 3:
                continue
            count_area(job.recorder, population, tally, now)
            _infect(graph, population, tally, node, graph.neighbors[np.uint64(edge)])
            if tally[INFECTIONS] >= job.recorder.halt_at:
                break
        rate = total_rate(population)
    clock[NOW], clock[NEXT] = now, following


@inlined
def _pick_group(population: Population, position: float) -> tuple[int, float]:
    """The group at that position along the total rate, and the matching position along one member's rate."""
    group = -1
    for index in range(len(population.sizes)):
        group += population.cumulative_rates[index] <= position
    return group, (position - population.cumulative_rates[group]) / population.sizes[group]


@inlined
def _strike_off(population: Population, group: int, entry: np.uint64) -> None:
    members = population.members
    population.states[members[entry]] &= EVER
    population.sizes[group] -= 1
    members[entry] = members[np.uint64(population.starts[group] + population.sizes[group])]


@inlined
def _recover(population: Population, rates: Rates, tally: Tally, node: int) -> None:
    population.counts[INFECTIOUS_COUNT] -= 1
    if rates.waning < math.inf:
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
