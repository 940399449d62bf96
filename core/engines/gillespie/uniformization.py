"""Uniformization: events drawn without a look at the state, for an epidemic that fills the network.

Every edge rings at the infection rate, and every node at the larger of its two rates, as in Harris's construction. The
events can then be drawn ahead in bulk, their memory fetched early, and each applied by a table with no branch.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.lanes import WORDS, aligned_zeros, store
from epiphase.core.compiled.machine import Words, prefetch, scale
from epiphase.core.compiled.random import Rng, exponential_from, load_wide, random_lanes, seed_wide, store_wide
from epiphase.core.engines.gillespie.state import (
    COUNTED,
    EVER,
    IMMUNE_COUNT,
    INFECTIOUS_COUNT,
    NEXT,
    NOW,
    SLOTS,
    TOUCHED_SIZE,
    UNDRAWN,
    Population,
    Rates,
    enlist,
    enlist_infectious,
)
from epiphase.core.engines.gillespie.weights import Aliases
from epiphase.core.engines.recorder import AREA, INFECTIONS, PEAK, SQUARE_AREA, TIMED_AREA, Tally
from epiphase.core.models.process import IMMUNE, INFECTIOUS, SUSCEPTIBLE
from epiphase.core.networks.contacts import Graph, Pairs
from epiphase.core.networks.generators.assembly import new_pairs

_EVENTS = 256
_LOOK_AHEAD = 16
_ALONG_EDGE, _EITHER_EXIT, _FASTER_EXIT = range(3)
# What thinning may leave of an event on an edge: only from its higher end, only from its lower end, or nothing.
_DOWNWARD, _UPWARD, _SILENT = range(3, 6)
# The entries of `cursor`.
_EVENT, _EDGES_LISTED = range(2)


class Schedule(NamedTuple):
    rate: float
    bounds: tuple[np.uint64, np.uint64]
    """A random word below the first is an event on an edge. Below the second, a node may take either exit."""
    effects: NDArray[np.int8]
    """[kind, state a, state b], flat: the new states, the changes in infectious and immune nodes, and infections."""
    edges: Pairs
    words: Words
    wide_rng: Words
    ends: NDArray[np.uint32]
    """[event]: node a, node b, and the kind. An event at one node has it as both."""
    times: NDArray[np.float64]
    cursor: NDArray[np.int64]
    weights: Aliases


def new_schedule(graph: Graph, rates: Rates, weights: Aliases) -> Schedule:
    exits = (rates.recovery, rates.waning if rates.immunity else rates.recovery)
    along_edges, either = rates.infection * weights.total, min(exits) * graph.nodes
    rate = along_edges + max(exits) * graph.nodes
    low, high = (
        np.uint64(min(int(part / (rate or 1) * 2**64), 2**64 - 1)) for part in (along_edges, along_edges + either)
    )
    return Schedule(
        rate,
        (low, high),
        _effects(exits[0] >= exits[1], rates.immunity),
        weights.edges if len(weights.edges) else new_pairs(graph.edges + 1),
        aligned_zeros(3 * _EVENTS // WORDS),
        aligned_zeros(4),
        np.zeros((_EVENTS + _LOOK_AHEAD, 4), np.uint32),
        np.zeros(_EVENTS),
        np.array([0, len(weights.edges) > 0], np.int64),
        weights,
    )


@cache
def _effects(recovery_is_faster: bool, immunity: bool) -> NDArray[np.int8]:
    table = np.zeros((3, 8, 8, 8), np.int8)
    for kind, a, b in np.ndindex(3, 8, 8):
        old, after = ([a & 3, b & 3] if kind == _ALONG_EDGE else [a & 3]), [a, b]
        if kind == _ALONG_EDGE and sorted(old) == [SUSCEPTIBLE, INFECTIOUS]:
            after = [INFECTIOUS | EVER] * 2
        elif old == [INFECTIOUS] and (kind == _EITHER_EXIT or recovery_is_faster):
            after = [EVER | (IMMUNE if immunity else SUSCEPTIBLE)] * 2
        elif old == [IMMUNE] and (kind == _EITHER_EXIT or not recovery_is_faster):
            after = [a & EVER] * 2
        new = [state & 3 for state in after[: len(old)]]
        infectious, immune = (new.count(state) - old.count(state) for state in (INFECTIOUS, IMMUNE))
        table[kind, a, b, :5] = [*after, infectious, immune, infectious > 0]
    thinned = np.zeros((3, 8, 8, 8), np.int8)
    for kind, a, b in product((_DOWNWARD, _UPWARD, _SILENT), range(8), range(8)):
        sends = kind != _SILENT and (b if kind == _DOWNWARD else a) & 3 == INFECTIOUS
        thinned[kind - _DOWNWARD, a, b, :5] = table[_ALONG_EDGE, a, b, :5] if sends else [a, b, 0, 0, 0]
    return np.append(table, thinned).reshape(-1, 8)


@routine
def begin_uniformization(graph: Graph, population: Population, schedule: Schedule, rng: Rng) -> None:
    if not schedule.cursor[_EDGES_LISTED]:
        edge_count = schedule.edges[0, 0] = schedule.edges[0, 1] = 0
        for node in range(len(population.states)):
            for edge in range(graph.offsets[node], graph.offsets[node + 1]):
                schedule.edges[edge_count, 0], schedule.edges[edge_count, 1] = node, graph.neighbors[edge]
                edge_count += graph.neighbors[edge] > node
        schedule.cursor[_EDGES_LISTED] = 1
    seed_wide(schedule.wide_rng, rng)
    schedule.cursor[_EVENT] = _EVENTS
    population.counts[TOUCHED_SIZE] = -1


@routine
def rebuild_lists(graph: Graph, population: Population) -> None:
    """Return to the lists. The events drawn ahead are dropped, which Poisson clocks allow."""
    for group in range(len(population.sizes)):
        population.sizes[group] = 0
    population.counts[SLOTS] = 0
    for node in range(len(population.states)):
        if population.states[node] & 3 == INFECTIOUS:
            enlist_infectious(population, graph.offsets, node)
        elif population.states[node] & 3 == IMMUNE:
            enlist(population, len(population.sizes) - 1, node)
    population.clock[NEXT] = UNDRAWN


@inlined
def _draw_events(schedule: Schedule, nodes: int, now: float, rng: Rng) -> None:
    words, ends, edges = schedule.words, schedule.ends, schedule.edges
    wide = load_wide(schedule.wide_rng)
    for at in range(0, 3 * _EVENTS, WORDS):
        wide, lanes = random_lanes(wide)
        store(words, at, lanes)
    store_wide(schedule.wide_rng, wide)
    mean_wait, (low, high) = 1 / schedule.rate, schedule.bounds
    count = len(schedule.weights.edges) or len(edges) - 1
    for event in range(_EVENTS):
        kind = ends[event, 2] = np.int64(words[event] >= low) + np.int64(words[event] >= high)
        edge = ends[event, 3] = scale(words[_EVENTS + event], count * (kind == _ALONG_EDGE))
        prefetch(edges, 2 * edge)
        now += exponential_from(rng, words[2 * _EVENTS + event]) * mean_wait
        schedule.times[event] = now
    if len(schedule.weights.edges):
        _by_weight(schedule)
    for event in range(_EVENTS):
        node, along = scale(words[_EVENTS + event], nodes), -np.int64(ends[event, 2] == _ALONG_EDGE)
        ends[event, 0] = edges[ends[event, 3], 0] & along | node & ~along
        ends[event, 1] = edges[ends[event, 3], 1] & along | node & ~along
    if len(schedule.weights.odds):
        _thin(schedule)
    schedule.cursor[_EVENT] = 0


@inlined
def _by_weight(schedule: Schedule) -> None:
    """What the choice of an edge leaves of its word still has over 32 bits."""
    ends, weights = schedule.ends, schedule.weights
    for event in range(_EVENTS):
        edge, left = ends[event, 3], schedule.words[_EVENTS + event] * np.uint64(len(weights.edges))
        stands = -np.int64(np.int64(left >> np.uint64(11)) * 2.0**-53 < weights.kept[edge])
        ends[event, 3] = edge & stands | weights.aliases[edge] & ~stands
        prefetch(schedule.edges, 2 * ends[event, 3])
        prefetch(weights.odds, 2 * ends[event, 3] * (len(weights.odds) > 0))


@inlined
def _thin(schedule: Schedule) -> None:
    """The word that made an event one on an edge is still uniform below that bound."""
    ends, odds, per_bound = schedule.ends, schedule.weights.odds, 1 / float(schedule.bounds[0] >> np.uint64(1))
    for event in range(_EVENTS):
        edge, quantile = ends[event, 3], np.int64(schedule.words[event] >> np.uint64(1)) * per_bound
        silenced = np.int64(quantile >= odds[edge, 0]) + 2 * np.int64(quantile >= odds[edge, 1])
        ends[event, 2] += (silenced + _DOWNWARD - 1) * ((silenced > 0) & (ends[event, 2] == _ALONG_EDGE))


@inlined
def advance_uniformized(population: Population, schedule: Schedule, tally: Tally, until: float, rng: Rng) -> None:
    """Run one lot of events, or until the next lies beyond `until`, or the last node recovers."""
    states, clock, counts, ends = population.states, population.clock, population.counts, schedule.ends
    if schedule.cursor[_EVENT] == _EVENTS:
        _draw_events(schedule, len(states), clock[NOW], rng)
    event, infectious, immune = np.uint64(schedule.cursor[_EVENT]), counts[INFECTIOUS_COUNT], counts[IMMUNE_COUNT]
    area, square_area, timed_area = tally[AREA], tally[SQUARE_AREA], tally[TIMED_AREA]
    counted, peak, infections = clock[COUNTED], 0, 0
    while event < _EVENTS and schedule.times[event] <= until and infectious:
        prefetch(states, ends[event + np.uint64(_LOOK_AHEAD), 0])
        prefetch(states, ends[event + np.uint64(_LOOK_AHEAD), 1])
        piece = infectious * max(schedule.times[event] - counted, 0.0)
        area, square_area = area + piece, square_area + piece * infectious
        timed_area += piece * (counted + schedule.times[event])
        counted = max(counted, schedule.times[event])
        a, b = ends[event, 0], ends[event, 1]
        effect = schedule.effects[np.uint64(ends[event, 2] * 64 + states[a] * 8 + states[b])]
        states[a], states[b] = effect[0], effect[1]
        infectious, immune, infections = infectious + effect[2], immune + effect[3], infections + effect[4]
        peak = max(peak, infectious)
        event += np.uint64(1)
    if event > 0:
        clock[NOW] = schedule.times[event - np.uint64(1)]
    clock[NEXT] = schedule.times[event] if event < _EVENTS and infectious else UNDRAWN
    schedule.cursor[_EVENT], counts[INFECTIOUS_COUNT], counts[IMMUNE_COUNT] = event, infectious, immune
    tally[AREA], tally[SQUARE_AREA], tally[TIMED_AREA], clock[COUNTED] = area, square_area, timed_area, counted
    tally[PEAK] = max(tally[PEAK], peak)
    tally[INFECTIONS] += infections
