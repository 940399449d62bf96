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
from epiphase.core.compiled.random import seed_wide
from epiphase.core.engines.gillespie.schedule import (
    EVENTS,
    LOG_OF_FIRST_PRODUCT,
    Schedule,
    draw_events,
    list_slots,
    product_at,
)
from epiphase.core.engines.gillespie.state import INERT, UNDRAWN, Lists, enlist, enlist_infectious
from epiphase.core.engines.shared.cases import is_noted, note_infection
from epiphase.core.engines.shared.immunization import is_immunized
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.recorder import States, Tally
from epiphase.core.models.process import IMMUNE, INFECTIOUS
from epiphase.core.networks.contacts import Floats, Graph

_LOTS_AT_ONCE = 256
_LOWEST_TO_SIGN = 7
"""The shift that makes an effect negative if its change in the infectious count is odd, and so not 0."""


@routine
def begin_uniformization(job: Job, lists: Lists, schedule: Schedule) -> None:
    for node in range(len(job.immunization.marks)):
        lists.states[node] |= INERT * is_immunized(job.immunization, node, job.streams.policy)
    list_slots(job.graph, schedule)
    seed_wide(schedule.wide_rng, job.streams.dynamics)
    schedule.lot[0]["next"] = EVENTS
    lists.clock[0]["touched"] = -1


@routine
def rebuild_lists(graph: Graph, lists: Lists) -> None:
    """Return to the lists. The events drawn ahead are dropped, which Poisson clocks allow."""
    for group in range(len(lists.sizes)):
        lists.sizes[group] = 0
    lists.clock[0]["slots"] = 0
    for node in range(len(lists.states)):
        if lists.states[node] & 3 == INFECTIOUS:
            enlist_infectious(lists, graph.offsets, node)
        elif lists.states[node] & 3 == IMMUNE:
            enlist(lists, len(lists.sizes) - 1, node)
    lists.clock[0]["next"], lists.clock[0]["fewest"] = UNDRAWN, math.inf


@routine
def advance_uniformized(
    lists: Lists, schedule: Schedule, tally: Tally, until: float, halt_at: float, peaks: bool, risk: Floats
) -> None:
    """Run events until the next lies beyond `until`, or a lot ends with the `fewest` infectious nodes, or a halt."""
    clock = lists.clock[0]
    for _ in range(_LOTS_AT_ONCE):
        _advance_lot(lists, schedule, tally, until, peaks, risk)
        if clock["next"] > until or clock["infectious"] <= clock["fewest"] or tally["infections"] >= halt_at:
            return


@spliced
def _advance_lot(lists: Lists, schedule: Schedule, tally: Tally, until: float, peaks: bool, risk: Floats) -> None:
    clock, lot = lists.clock[0], schedule.lot[0]
    if lot["next"] == EVENTS:
        draw_events(schedule, lists.states)
        lot["next"], lot["began"] = 0, clock["now"]
    first = event = lot["next"]
    last, infectious = _first_beyond(schedule, first, until), clock["infectious"]
    while event < last and clock["infectious"]:
        stop = min(last, event + clock["infectious"])  # So few events cannot go on past the last recovery.
        _apply(lists.states, schedule, event, stop)
        _count(lists, schedule, tally, event, stop)
        event = stop
    if event > first:
        clock["now"] = _time(schedule, lot["began"], product_at(schedule, event - 1))
    lot["next"], clock["next"] = event, math.inf if event < EVENTS and clock["infectious"] else UNDRAWN
    if peaks or len(risk) or clock["now"] > clock["counted"]:
        changes = _list_changes(schedule, first, event)
        _note_infections(risk, clock["replica"], schedule, changes * (len(risk) > 0))
        _add_areas(lists, schedule, tally, infectious, changes)


@inlined
def _time(schedule: Schedule, began: float, product: float) -> float:
    return began + (LOG_OF_FIRST_PRODUCT - log_of_normal(product)) * schedule.pace.mean_wait


@inlined
def _first_beyond(schedule: Schedule, low: int, until: float) -> int:
    """Find the event by bisection. Most lots end before `until`, so the last event is tried first."""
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
def _count(lists: Lists, schedule: Schedule, tally: Tally, first: int, stop: int) -> None:
    infectious = immune = infections = np.int32(0)
    for event in range(np.uint64(first), np.uint64(stop)):
        change = _infectious_change(schedule.kinds[event])
        infectious, infections = np.int32(infectious + change), np.int32(infections + (change > 0))
        immune = np.int32(immune + np.int8(schedule.kinds[event] >> 16))
    lists.clock[0]["infectious"] += infectious
    lists.clock[0]["immune"] += immune
    tally["infections"] += infections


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
def _add_areas(lists: Lists, schedule: Schedule, tally: Tally, infectious: int, changes: int) -> None:
    """Do as `record_area` up to each change in turn, and note the peak."""
    times, began, counted = schedule.times, schedule.lot[0]["began"], lists.clock[0]["counted"]
    for change in range(changes):
        times[change] = max(_time(schedule, began, times[change]), counted)
    area, square_area, timed_area, peak = tally["area"], tally["square_area"], tally["timed_area"], 0
    for change in range(changes):
        piece = infectious * (times[change] - counted)
        area, square_area = area + piece, square_area + piece * infectious
        timed_area, counted = timed_area + piece * (counted + times[change]), times[change]
        infectious += _infectious_change(schedule.kinds[schedule.changes[change]])
        peak = max(peak, infectious)
    tally["area"], tally["square_area"], tally["timed_area"] = area, square_area, timed_area
    tally["peak"], lists.clock[0]["counted"] = max(tally["peak"], peak), counted
