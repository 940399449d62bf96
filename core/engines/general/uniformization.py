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
from epiphase.core.compiled.random import exponential
from epiphase.core.engines.general.lots import (
    EVENTS,
    EVER,
    INERT,
    LOG_OF_FIRST_PRODUCT,
    Lots,
    draw_events,
    prepare,
    product_at,
)
from epiphase.core.engines.general.rules import Rules
from epiphase.core.engines.general.state import State, note_peak, put, resize, was_infected, wipe
from epiphase.core.engines.shared.cases import is_noted, note_infection
from epiphase.core.engines.shared.immunization import is_immunized
from epiphase.core.engines.shared.job import Job, immunizes
from epiphase.core.engines.shared.recorder import States, Tally
from epiphase.core.networks.contacts import Floats

_LOTS_AT_ONCE = 256
_LOWEST_TO_SIGN = 7
"""The shift that makes an effect negative if its change in the infectious count is odd, and so not 0."""


@inlined
def begin_uniformization(job: Job, rules: Rules, state: State, lots: Lots, tally: Tally) -> None:
    """Write each node's state into `state.roles`. Until `rebuild_lists`, only the census and the clock keep up."""
    note_peak(state, tally)
    for node, compartment in enumerate(state.states):
        hidden = (
            state.clock[0]["hidden"] and not compartment and is_immunized(job.immunization, node, job.streams.policy)
        )
        inert = hidden or (immunizes(job) and compartment == lots.compartments[INERT])
        state.roles[node] = (INERT if inert else rules.compartments[compartment]["role"]) | EVER * was_infected(
            state, node
        )
    prepare(lots, state.clock[0]["factor"], job.streams.dynamics)


@routine
def rebuild_lists(job: Job, rules: Rules, state: State, lots: Lots, tally: Tally) -> None:
    """Return to the lists. The events drawn ahead are dropped, which Poisson clocks allow."""
    wipe(state, job.cases.infectors)
    tally["attacked"], state.clock[0]["fewest"] = 0, math.inf
    for node, role in enumerate(state.roles):
        if role:
            compartment = lots.compartments[role & 3]
            resize(state, 0, -1)
            put(rules, state, tally, node, compartment, math.inf, 0, role >= EVER)
    state.clock[0]["hazard"] = exponential(job.streams.dynamics)


@routine
def advance_uniformized(
    state: State, lots: Lots, tally: Tally, until: float, halt_at: float, peaks: bool, risk: Floats
) -> bool:
    """Return whether `until` was reached. It also returns when a lot ends with the `fewest` cases, or at a halt."""
    clock = state.clock[0]
    for _ in range(_LOTS_AT_ONCE):
        if _advance_lot(state, lots, tally, until, peaks, risk):
            return True
        if clock["infectious"] <= clock["fewest"] or tally["infections"] >= halt_at:
            break
    return False


@spliced
def _advance_lot(state: State, lots: Lots, tally: Tally, until: float, peaks: bool, risk: Floats) -> bool:
    clock, lot = state.clock[0], lots.lot[0]
    if lot["next"] == EVENTS:
        draw_events(lots, state.roles)
        lot["next"], lot["began"] = 0, clock["now"]
    first = event = lot["next"]
    last, infectious = _first_beyond(lots, first, until), clock["infectious"]
    while event < last and clock["infectious"]:
        stop = min(last, event + clock["infectious"])  # So few events cannot go on past the last recovery.
        _apply(state.roles, lots, event, stop)
        _count(state, lots, tally, event, stop)
        event = stop
    if event > first:
        tally["end"] = clock["now"] = _time(lots, lot["began"], product_at(lots, event - 1))
    lot["next"] = event
    if peaks or len(risk) or clock["now"] > clock["counted"]:
        changes = _list_changes(lots, first, event)
        _note_infections(risk, clock["replica"], lots, changes * (len(risk) > 0))
        _add_areas(state, lots, tally, infectious, changes)
    return bool(event < EVENTS and clock["infectious"])


@inlined
def _time(lots: Lots, began: float, product: float) -> float:
    return began + (LOG_OF_FIRST_PRODUCT - log_of_normal(product)) * float(lots.lot[0]["wait"])


@inlined
def _first_beyond(lots: Lots, low: int, until: float) -> int:
    """Find the event by bisection. Most lots end before `until`, so the last event is tried first."""
    high, middle = EVENTS, EVENTS - 1
    while low < high:
        if _time(lots, lots.lot[0]["began"], product_at(lots, middle)) > until:
            high = middle
        else:
            low = middle + 1
        middle = (low + high) // 2
    return low


@inlined
def _apply(states: States, lots: Lots, first: int, stop: int) -> None:
    """The ends are read two events ahead. Some CPUs hold back every load until they know where each store goes."""
    coming, following = lots.ends[np.uint64(first)], lots.ends[np.uint64(first + 1)]
    for event in range(np.uint64(first), np.uint64(stop)):
        a, b = coming & np.uint64(2**32 - 1), coming >> np.uint64(32)
        coming, following = following, lots.ends[event + np.uint64(2)]
        effect = lots.effects[np.uint32(lots.kinds[event]) + states[a] * np.uint64(8) + states[b]]
        lots.kinds[event], states[a], states[b] = effect, effect, effect >> 8


@inlined
def _count(state: State, lots: Lots, tally: Tally, first: int, stop: int) -> None:
    infectious = immune = infections = np.int32(0)
    for event in range(np.uint64(first), np.uint64(stop)):
        change = _infectious_change(lots.kinds[event])
        infectious, infections = np.int32(infectious + change), np.int32(infections + (change > 0))
        immune = np.int32(immune + np.int8(lots.kinds[event] >> 16))
    state.clock[0]["infectious"] = state.clock[0]["infected"] = state.clock[0]["infectious"] + infectious
    for role, change in enumerate((-signed(infectious + immune), signed(infectious), signed(immune))):
        resize(state, lots.compartments[role], change)
    tally["infections"] += infections


@inlined
def _infectious_change(effect: int) -> int:
    return effect >> 24


@inlined
def _list_changes(lots: Lots, first: int, stop: int) -> int:
    """List the events that changed the infectious count in `changes`, and their products in `times`."""
    size = np.uint64(0)
    for base in range(first & -64, stop, 64):
        changed = np.uint64(0)
        for part in range(0, 64, 16):
            changed |= np.uint64(signs(lots.kinds, base + part, _LOWEST_TO_SIGN)) << np.uint64(part)
        changed &= ~np.uint64(0) << np.uint64(max(first - base, 0))
        changed &= ~np.uint64(0) >> np.uint64(max(base + 64 - stop, 0))
        while changed:
            event = base + lowest_bit(changed)
            lots.changes[size], lots.times[size] = event, product_at(lots, event)
            size, changed = size + np.uint64(1), changed & changed - np.uint64(1)
    return signed(size)


@inlined
def _note_infections(risk: Floats, replica: int, lots: Lots, changes: int) -> None:
    """A node that recovers, or sends, has been noted before."""
    for change in range(changes):
        ends = lots.ends[lots.changes[change]]
        for node in (signed(ends & np.uint64(2**32 - 1)), signed(ends >> np.uint64(32))):
            if not is_noted(risk, replica, node):
                note_infection(risk, replica, node, _time(lots, lots.lot[0]["began"], lots.times[change]))


@inlined
def _add_areas(state: State, lots: Lots, tally: Tally, infectious: int, changes: int) -> None:
    """Do as `record_area` up to each change in turn, and note the peak."""
    times, began, counted = lots.times, lots.lot[0]["began"], state.clock[0]["counted"]
    for change in range(changes):
        times[change] = max(_time(lots, began, times[change]), counted)
    area, square_area, timed_area, peak = tally["area"], tally["square_area"], tally["timed_area"], 0
    for change in range(changes):
        piece = infectious * (times[change] - counted)
        area, square_area = area + piece, square_area + piece * infectious
        timed_area, counted = timed_area + piece * (counted + times[change]), times[change]
        infectious += _infectious_change(lots.kinds[lots.changes[change]])
        peak = max(peak, infectious)
    tally["area"], tally["square_area"], tally["timed_area"] = area, square_area, timed_area
    tally["peak"], state.clock[0]["counted"] = max(tally["peak"], peak), counted
