"""The state of a replica, and the one way in which a node changes its compartment."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.machine import prefetch, signed
from epiphase.core.compiled.random import Rng
from epiphase.core.engines.general.heaps import Heap, clear, is_full, new_heap, pop, push
from epiphase.core.engines.general.rules import Row, Rules, Table, draw_stay
from epiphase.core.engines.general.slots import Slots, degree_classes
from epiphase.core.engines.shared.cases import (
    SEED,
    begin_case,
    end_case,
    note_infection,
    record_entry,
    trace_infection,
    trace_recovery,
)
from epiphase.core.engines.shared.immunization import is_immunized
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.recorder import States, Tally, record_area
from epiphase.core.networks.contacts import Graph, Nodes

ROUNDING = 1 + 1e-13
"""Periods of 0.1 and 0.2 have ended by the time 0.3, though their sum as floats lies just beyond it."""

NOBODY = -1
_LINKED = 2
"""A `link` is this plus the next node of its list, or plus `NOBODY`. It is 0 outside the calendar."""
_CALENDAR_STEPS = 128

# A node's `exit` ends its period at the time `due`. `position` is its place in its group's list, and `link` leads on
# within the calendar. In a step, `hits` transmissions have succeeded on it: one came `latest`, and one is `taken`.
_NODE = np.dtype(
    [
        ("due", np.float64),
        *((name, np.uint32) for name in ("position", "link")),
        ("group", np.uint16),
        *((name, np.uint8) for name in ("exit", "marks", "hits", "latest", "taken")),
    ],
    align=True,
)
_SEEN, _ATTACKED = 1, 2
"""Its `marks`: 0 while the record is not in use, and the greater once the node has been infected."""
# A list of nodes: those of one compartment whose degrees are at most `reach`. Each has events at the rate `weight`.
_GROUP = np.dtype(
    [
        *((name, np.uint64) for name in ("start", "size", "compartment")),
        ("reach", np.int64),
        *((name, np.float64) for name in ("weight", "exit_rate", "cumulative")),
    ]
)
# For each compartment. `area` integrates `size` up to when the clock's `averaged` was `counted`.
_CENSUS = np.dtype(
    [
        ("size", np.int64),
        ("first_group", np.uint64),
        ("by_degree", np.uint64),
        ("area", np.float64),
        ("counted", np.float64),
    ]
)
# The tally holds the area up to the time `counted`. `silent`, `failures`, `hazard` and `word` belong to `events.py`.
# `averaged` is the part of that time which the compartments' means cover.
# The `hidden` nodes are immunized in the census, and in the first compartment until something would move them.
# During uniformization, `fewest` is the count of cases at which to go back to the lists. Otherwise it is infinite.
_CLOCK = np.dtype(
    [
        *((name, np.int64) for name in ("infectious", "infected", "touched", "at_rest", "silent", "failures")),
        *((name, np.int64) for name in ("replica", "hidden", "linked")),
        *((name, np.float64) for name in ("now", "counted", "averaged", "duration", "hazard", "factor", "fewest")),
        ("word", np.uint64),
    ]
)


class State(NamedTuple):
    states: States
    """Each node is in this compartment."""
    roles: States
    """A sample that looks at single nodes writes their roles here."""
    nodes: Table
    slots: Slots
    """The listed nodes send along these."""
    groups: Table
    members: Nodes
    class_of: NDArray[np.uint8]
    """For each degree."""
    census: Table
    heap: Heap
    """It may hold stale entries, of nodes that a transmission has moved. Their time is not the node's `due`."""
    touched: Nodes
    """Every node whose record is in use, so that the next replica need not clear all N."""
    calendar: NDArray[np.int32]
    """In steps, a period that ends soon waits here and not in the heap. Each step begins a linked list of nodes."""
    clock: Table
    timed: bool
    """Whether the census keeps its areas."""
    over_outbreak: bool
    """Whether it does so only while there are cases."""


def new_state(job: Job, rules: Rules, slots: Slots, calendar: bool = False) -> State:
    size, (class_of, reaches, capacities) = job.graph.nodes, degree_classes(slots.graph)
    groups, census, start = list[Row](), np.zeros(len(rules.compartments), _CENSUS), 0
    for number, (listed, exit_rate, send_rate) in enumerate(
        rules.compartments[["listed", "exit_rate", "send_rate"]].tolist()
    ):
        by_degree = bool(listed and send_rate) and not rules.discrete and len(reaches) > 1
        census[number]["first_group"], census[number]["by_degree"] = len(groups), by_degree
        for reach, capacity in zip(reaches, capacities, strict=True) if by_degree else [(reaches[0], size)] * listed:
            groups.append((start, 0, number, reach, exit_rate + reach * send_rate, exit_rate, 0))
            start += capacity
    clock = np.zeros(1, _CLOCK)
    clock["duration"], clock["factor"], clock["fewest"] = job.recorder.duration * ROUNDING, 1, math.inf
    return State(
        np.zeros(size, np.uint8),
        np.empty(size, np.uint8),
        np.zeros(size, _NODE),
        slots,
        np.array(groups, _GROUP),
        np.empty(start, np.uint32),
        class_of,
        census,
        new_heap(2 * size),
        np.empty(size + 1, np.uint32),
        np.full(_CALENDAR_STEPS if calendar else 0, NOBODY, np.int32),
        clock,
        job.recorder.wants.compartment_means,
        job.recorder.wants.over_outbreak,
    )


@inlined
def count_area(state: State, tally: Tally, time: float) -> None:
    """The present state has lasted until `time`. Call it before that state changes."""
    clock = state.clock[0]
    until = max(time, clock["counted"])
    record_area(tally, clock["infectious"], clock["counted"], until)
    if state.timed and (clock["infected"] or not state.over_outbreak):
        clock["averaged"] += until - clock["counted"]
    clock["counted"] = until


@inlined
def note_peak(state: State, tally: Tally) -> None:
    tally["peak"] = max(tally["peak"], state.clock[0]["infectious"])


@inlined
def was_infected(state: State, node: int) -> bool:
    return bool(state.nodes[node]["marks"] == _ATTACKED)


@inlined
def resize(state: State, compartment: int, change: int) -> None:
    census = state.census[np.uint64(compartment)]
    if state.timed:
        census["area"] += census["size"] * (state.clock[0]["averaged"] - census["counted"])
        census["counted"] = state.clock[0]["averaged"]
    census["size"] += change


@inlined
def move(job: Job, rules: Rules, state: State, tally: Tally, node: int, target: int, sender: int, rng: Rng) -> bool:
    """Return whether this was an infection. Where those are traced, `sender` is credited with it, unless `SEED`."""
    source, clock = signed(state.states[np.uint64(node)]), state.clock[0]
    old = rules.compartments[np.uint64(source)]
    if clock["hidden"] and source == 0 and is_immunized(job.immunization, node, job.streams.policy):
        hide(state, -1)
        target = len(rules.compartments) - 1
    if old["listed"]:
        _strike_off(state, node)
    resize(state, source, -1)
    clock["infectious"] -= old["infectious"]
    clock["infected"] -= old["infected"]
    target, length, exit = draw_stay(rules, target, False, rng)
    put(rules, state, tally, node, target, clock["now"] + length, exit, False)
    new = rules.compartments[np.uint64(target)]
    infection: bool = new["infected"] > old["infected"]
    tally["infections"] += infection
    if clock["infected"] == 0 and old["infected"]:
        tally["end"] = clock["now"]
    if not job.counts_only:
        _record_move(job, state, node, sender, old, new)
    return infection


@inlined
def hide(state: State, nodes: int) -> None:
    """Count that many more of the first compartment as immunized."""
    state.clock[0]["hidden"] += nodes
    resize(state, 0, -nodes)
    resize(state, len(state.census) - 1, nodes)


@inlined
def _record_move(job: Job, state: State, node: int, sender: int, old: Row, new: Row) -> None:
    replica, now = state.clock[0]["replica"], state.clock[0]["now"]
    if new["infected"] > old["infected"] and len(job.cases.risk):
        note_infection(job.cases.risk, replica, node, now)
    if len(job.cases.infectors):
        if new["infected"] > old["infected"] and sender != SEED:
            trace_infection(job.cases, node, sender)
        elif not new["infected"]:
            trace_recovery(job.cases, replica, node)
    if not job.cases.wanted:
        return
    if new["reported_as"] != old["reported_as"]:
        record_entry(job.cases, replica, now, node, new["reported_as"])
    if new["infected"] > old["infected"]:
        has_case = sender != SEED and was_infected(state, sender)
        begin_case(job.cases, job.recorder.times, replica, now, node, sender, has_case)
    elif new["infected"] < old["infected"]:
        end_case(job.cases, node)


@inlined
def put(rules: Rules, state: State, tally: Tally, node: int, target: int, due: float, exit: int, ever: bool) -> None:
    """Enter a node that is in no compartment. `ever` marks it as one that has been infected, wherever it goes."""
    own, clock, new = state.nodes[np.uint64(node)], state.clock[0], rules.compartments[np.uint64(target)]
    state.states[np.uint64(node)], own["due"], own["exit"] = target, due, exit
    state.touched[np.uint64(clock["touched"])] = node
    clock["touched"] += own["marks"] == 0
    marks = max(np.int64(own["marks"]), _SEEN + (new["infected"] | ever))
    tally["attacked"] += (marks == _ATTACKED) & (own["marks"] != _ATTACKED)
    own["marks"] = marks
    resize(state, target, 1)
    clock["infectious"] += new["infectious"]
    clock["infected"] += new["infected"]
    if new["listed"]:
        _enlist(state.slots.graph, state, node, target)
    if due > clock["duration"]:
        return
    if len(state.calendar) and due - clock["now"] < _CALENDAR_STEPS and not own["link"]:
        day = np.uint64(int(due) & _CALENDAR_STEPS - 1)
        own["link"], state.calendar[day] = state.calendar[day] + _LINKED, node
        clock["linked"] += 1
    elif is_full(state.heap):
        _drop_stale_entries(state.heap, state.nodes, state.touched[: clock["touched"]], clock["duration"])
    else:
        push(state.heap, due, node)


@inlined
def any_due(state: State) -> bool:
    now = state.clock[0]["now"]
    return bool(state.calendar[np.uint64(int(now) & _CALENDAR_STEPS - 1)] != NOBODY or state.heap.times[0] <= now)


@inlined
def pop_due(state: State) -> int:
    """Return a node whose period ends in the present step, unless it has been moved since, or else `NOBODY`."""
    now = state.clock[0]["now"]
    day = np.uint64(int(now) & _CALENDAR_STEPS - 1)
    node = signed(state.calendar[day])
    if node == NOBODY:
        return pop(state.heap) if state.heap.times[0] <= now else NOBODY
    own = state.nodes[np.uint64(node)]
    state.calendar[day], own["link"] = signed(own["link"]) - _LINKED, 0
    state.clock[0]["linked"] -= 1
    return node


@inlined
def _enlist(graph: Graph, state: State, node: int, compartment: int) -> None:
    own, census = state.nodes[np.uint64(node)], state.census[np.uint64(compartment)]
    number, offsets = census["first_group"], graph.offsets
    if census["by_degree"]:
        number += state.class_of[np.uint64(offsets[np.uint64(node + 1)] - offsets[np.uint64(node)])]
    group = state.groups[number]
    own["group"], own["position"] = number, group["size"]
    state.members[group["start"] + group["size"]] = node
    prefetch(graph.neighbors, offsets[np.uint64(node)])
    group["size"] += np.uint64(1)


@inlined
def _strike_off(state: State, node: int) -> None:
    own = state.nodes[np.uint64(node)]
    group = state.groups[own["group"]]
    group["size"] -= np.uint64(1)
    last = state.members[group["start"] + own["position"]] = state.members[group["start"] + group["size"]]
    state.nodes[last]["position"] = own["position"]


@routine
def _drop_stale_entries(heap: Heap, nodes: Table, touched: Nodes, duration: float) -> None:
    """The heap has room for two entries a node, so this comes at most once in N pushes."""
    clear(heap)
    for node in touched:
        if nodes[node]["due"] <= duration:
            push(heap, nodes[node]["due"], signed(node))


@inlined
def wipe(state: State, infectors: NDArray[np.int32]) -> None:
    """Leave every node in the first compartment, with no record."""
    clock = state.clock[0]
    for node in state.touched[: clock["touched"]]:
        state.states[node] = state.nodes[node]["marks"] = state.nodes[node]["link"] = 0
        if len(infectors):
            infectors[node] = SEED
    for day in range(_CALENDAR_STEPS if clock["linked"] else 0):
        state.calendar[day] = NOBODY
    for compartment in range(len(state.census)):
        resize(state, compartment, (0 if compartment else len(state.states)) - state.census[compartment]["size"])
    for group in range(len(state.groups)):
        state.groups[group]["size"] = 0
    clear(state.heap)
    clock["infectious"] = clock["infected"] = clock["touched"] = clock["hidden"] = clock["linked"] = 0
    clock["at_rest"] = clock["silent"] = clock["failures"] = 0
