"""Uniformization: events drawn without a look at the state, for an epidemic that fills the network.

Every edge rings at the infection rate, and every node at the larger of its two rates, as in Harris's construction. The
events can then be drawn ahead in bulk, and each applied by a table with no branch.

Most events change nothing, and need no time. The waits are −ln u / rate for uniform u, so the time since a lot began is
the logarithm of a running product, which is taken only where the infectious count changes after the burn-in.
"""

import math

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine, spliced
from epiphase.core.compiled.elementary import log_of_normal
from epiphase.core.compiled.lanes import signs
from epiphase.core.compiled.machine import lowest_bit, signed
from epiphase.core.compiled.random import Rng, seed_wide
from epiphase.core.engines.gillespie.schedule import (
    EVENTS,
    LOG_OF_FIRST_PRODUCT,
    Schedule,
    draw_events,
    list_slots,
    product_at,
)
from epiphase.core.engines.gillespie.state import (
    COUNTED,
    IMMUNE_COUNT,
    INERT,
    INFECTIOUS_COUNT,
    NEXT,
    NOW,
    REPLICA,
    SLOTS,
    TOUCHED_SIZE,
    UNDRAWN,
    Population,
    enlist,
    enlist_infectious,
)
from epiphase.core.engines.immunization import Immunization, is_immunized
from epiphase.core.engines.node_risk import is_noted, note_infection
from epiphase.core.engines.recorder import AREA, INFECTIONS, PEAK, SQUARE_AREA, TIMED_AREA, States, Tally
from epiphase.core.models.process import IMMUNE, INFECTIOUS
from epiphase.core.networks.contacts import Floats, Graph

_LOTS_AT_ONCE = 256
_LOWEST_TO_SIGN = 7
"""The shift that makes an effect negative if its change in the infectious count is odd, and so not 0."""


@routine
def begin_uniformization(
    graph: Graph, immunization: Immunization, population: Population, schedule: Schedule, rng: Rng
) -> None:
    for node in range(len(immunization.marks)):
        population.states[node] |= INERT * is_immunized(immunization, node, rng)
    list_slots(graph, schedule)
    seed_wide(schedule.wide_rng, rng)
    schedule.lot[0]["next"] = EVENTS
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


@routine
def advance_uniformized(
    population: Population,
    schedule: Schedule,
    tally: Tally,
    until: float,
    fewest: float,
    halt_at: float,
    peaks: bool,
    risk: Floats,
) -> None:
    """Run events until the next lies beyond `until`, or a lot ends with the `fewest` infectious nodes, or a halt."""
    for _ in range(_LOTS_AT_ONCE):
        _advance_lot(population, schedule, tally, until, peaks, risk)
        sparse = population.counts[INFECTIOUS_COUNT] <= fewest
        if population.clock[NEXT] > until or sparse or tally[INFECTIONS] >= halt_at:
            return


@spliced
def _advance_lot(
    population: Population, schedule: Schedule, tally: Tally, until: float, peaks: bool, risk: Floats
) -> None:
    clock, counts, lot = population.clock, population.counts, schedule.lot[0]
    if lot["next"] == EVENTS:
        draw_events(schedule, population.states)
        lot["next"], lot["began"] = 0, clock[NOW]
    first = event = lot["next"]
    last, infectious = _first_beyond(schedule, first, until), counts[INFECTIOUS_COUNT]
    while event < last and counts[INFECTIOUS_COUNT]:
        stop = min(last, event + counts[INFECTIOUS_COUNT])  # So few events cannot go on past the last recovery.
        _apply(population.states, schedule, event, stop)
        _count(population, schedule, tally, event, stop)
        event = stop
    if event > first:
        clock[NOW] = _time(schedule, lot["began"], product_at(schedule, event - 1))
    lot["next"], clock[NEXT] = event, math.inf if event < EVENTS and counts[INFECTIOUS_COUNT] else UNDRAWN
    if peaks or len(risk) or clock[NOW] > clock[COUNTED]:
        changes = _list_changes(schedule, first, event)
        _note_infections(risk, counts[REPLICA], schedule, changes * (len(risk) > 0))
        _add_areas(population, schedule, tally, infectious, changes)


@inlined
def _time(schedule: Schedule, began: float, product: float) -> float:
    return began + (LOG_OF_FIRST_PRODUCT - log_of_normal(product)) * schedule.pace.mean_wait


@inlined
def _first_beyond(schedule: Schedule, low: int, until: float) -> int:
    """By bisection. Most lots end before `until`, so the last event is tried first."""
    high, middle = EVENTS, EVENTS - 1
    while low < high:
        if _time(schedule, schedule.lot[0]["began"], product_at(schedule, middle)) > until:
            high = middle
        else:
            low = middle + 1
        middle = (low + high) // 2
    return low


@inlined
def _apply(states: States, schedule: Schedule, first: int, stop: int) -> None:
    """The ends are read two events ahead. Some CPUs hold back every load until they know where each store goes."""
    coming, following = schedule.ends[np.uint64(first)], schedule.ends[np.uint64(first + 1)]
    for event in range(np.uint64(first), np.uint64(stop)):
        a, b = coming & np.uint64(2**32 - 1), coming >> np.uint64(32)
        coming, following = following, schedule.ends[event + np.uint64(2)]
        effect = schedule.effects[np.uint32(schedule.kinds[event]) + states[a] * np.uint64(8) + states[b]]
        schedule.kinds[event], states[a], states[b] = effect, effect, effect >> 8


@inlined
def _count(population: Population, schedule: Schedule, tally: Tally, first: int, stop: int) -> None:
    infectious = immune = infections = np.int32(0)
    for event in range(np.uint64(first), np.uint64(stop)):
        change = _infectious_change(schedule.kinds[event])
        infectious, infections = np.int32(infectious + change), np.int32(infections + (change > 0))
        immune = np.int32(immune + np.int8(schedule.kinds[event] >> 16))
    population.counts[INFECTIOUS_COUNT] += infectious
    population.counts[IMMUNE_COUNT] += immune
    tally[INFECTIONS] += infections


@inlined
def _infectious_change(effect: int) -> int:
    return effect >> 24


@inlined
def _list_changes(schedule: Schedule, first: int, stop: int) -> int:
    """List the events that changed the infectious count in `changes`, and their products in `times`."""
    size = np.uint64(0)
    for base in range(first & -64, stop, 64):
        changed = np.uint64(0)
        for part in range(0, 64, 16):
            changed |= np.uint64(signs(schedule.kinds, base + part, _LOWEST_TO_SIGN)) << np.uint64(part)
        changed &= ~np.uint64(0) << np.uint64(max(first - base, 0))
        changed &= ~np.uint64(0) >> np.uint64(max(base + 64 - stop, 0))
        while changed:
            event = base + lowest_bit(changed)
            schedule.changes[size], schedule.times[size] = event, product_at(schedule, event)
            size, changed = size + np.uint64(1), changed & changed - np.uint64(1)
    return signed(size)


@inlined
def _note_infections(risk: Floats, replica: int, schedule: Schedule, changes: int) -> None:
    """A node that recovers, or sends, has been noted before."""
    for change in range(changes):
        ends = schedule.ends[schedule.changes[change]]
        for node in (signed(ends & np.uint64(2**32 - 1)), signed(ends >> np.uint64(32))):
            if not is_noted(risk, replica, node):
                note_infection(risk, replica, node, _time(schedule, schedule.lot[0]["began"], schedule.times[change]))


@inlined
def _add_areas(population: Population, schedule: Schedule, tally: Tally, infectious: int, changes: int) -> None:
    """`record_area`, up to each change in turn, and the peak."""
    times, began, counted = schedule.times, schedule.lot[0]["began"], population.clock[COUNTED]
    for change in range(changes):
        times[change] = max(_time(schedule, began, times[change]), counted)
    area, square_area, timed_area, peak = tally[AREA], tally[SQUARE_AREA], tally[TIMED_AREA], 0
    for change in range(changes):
        piece = infectious * (times[change] - counted)
        area, square_area = area + piece, square_area + piece * infectious
        timed_area, counted = timed_area + piece * (counted + times[change]), times[change]
        infectious += _infectious_change(schedule.kinds[schedule.changes[change]])
        peak = max(peak, infectious)
    tally[AREA], tally[SQUARE_AREA], tally[TIMED_AREA] = area, square_area, timed_area
    tally[PEAK], population.clock[COUNTED] = max(tally[PEAK], peak), counted
