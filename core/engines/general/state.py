"""The state of a replica, and the one way in which a node changes its compartment."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.machine import signed
from epiphase.core.compiled.random import Rng
from epiphase.core.engines import heap as heaps
from epiphase.core.engines.cases import begin_case, end_case, record_entry
from epiphase.core.engines.degree_classes import degree_classes
from epiphase.core.engines.general.rules import Row, Rules, Table, draw_branch, draw_exit
from epiphase.core.engines.heap import Heap, new_heap
from epiphase.core.engines.immunization import is_immunized
from epiphase.core.engines.job import Job
from epiphase.core.engines.node_risk import note_infection
from epiphase.core.engines.recorder import (
    ATTACKED,
    END,
    INFECTIONS,
    PEAK,
    REINFECTIONS,
    REPAID,
    SEED,
    TRACED,
    States,
    Tally,
    record_area,
)
from epiphase.core.networks.contacts import Nodes

ROUNDING = 1 + 1e-13
"""Periods of 0.1 and 0.2 have ended by the time 0.3, though their sum as floats lies just beyond it."""

# A node's `exit` ends its period at the time `due`. `position` is its place in its group's list.
_NODE = np.dtype(
    [
        ("due", np.float64),
        ("position", np.uint32),
        ("group", np.uint16),
        *((name, np.uint8) for name in ("exit", "marks")),
    ]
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
_CLOCK = np.dtype(
    [
        *((name, np.int64) for name in ("infectious", "infected", "touched", "at_rest", "silent", "failures")),
        *((name, np.int64) for name in ("replica", "hidden")),
        *((name, np.float64) for name in ("now", "counted", "averaged", "duration", "hazard", "factor")),
        ("word", np.uint64),
    ]
)


class Population(NamedTuple):
    states: States
    """The compartment of each node."""
    nodes: Table
    groups: Table
    members: Nodes
    class_of: NDArray[np.uint8]
    """For each degree."""
    census: Table
    heap: Heap
    """It may hold stale entries, of nodes that a transmission has moved. Their time is not the node's `due`."""
    touched: Nodes
    """Every node whose record is in use, so that the next replica need not clear all N."""
    infector: NDArray[np.int32]
    clock: Table
    timed: bool
    """Whether the census keeps its areas."""
    over_outbreak: bool
    """Whether it does so only while there are cases."""


def new_population(job: Job, rules: Rules) -> Population:
    size, (class_of, reaches, capacities) = job.graph.nodes, degree_classes(job.graph)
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
    clock["duration"], clock["factor"] = job.recorder.duration * ROUNDING, 1
    return Population(
        np.zeros(size, np.uint8),
        np.zeros(size, _NODE),
        np.array(groups, _GROUP),
        np.empty(start, np.uint32),
        class_of,
        census,
        new_heap(2 * size),
        np.empty(size + 1, np.uint32),
        np.full(size if job.recorder.wants.tracing else 0, SEED, np.int32),
        clock,
        job.recorder.wants.compartment_means,
        job.recorder.wants.over_outbreak,
    )


@inlined
def count_area(population: Population, tally: Tally, time: float) -> None:
    """The present state has lasted until `time`. Call it before that state changes."""
    clock = population.clock[0]
    until = max(time, clock["counted"])
    record_area(tally, clock["infectious"], clock["counted"], until)
    if population.timed and (clock["infected"] or not population.over_outbreak):
        clock["averaged"] += until - clock["counted"]
    clock["counted"] = until


@inlined
def note_peak(population: Population, tally: Tally) -> None:
    tally[PEAK] = max(tally[PEAK], population.clock[0]["infectious"])


@inlined
def was_infected(population: Population, node: int) -> bool:
    return bool(population.nodes[node]["marks"] == _ATTACKED)


@inlined
def resize(population: Population, compartment: int, change: int) -> None:
    census = population.census[np.uint64(compartment)]
    if population.timed:
        census["area"] += census["size"] * (population.clock[0]["averaged"] - census["counted"])
        census["counted"] = population.clock[0]["averaged"]
    census["size"] += change


@inlined
def move(
    job: Job, rules: Rules, population: Population, tally: Tally, node: int, target: int, sender: int, rng: Rng
) -> bool:
    """Whether this was an infection. If so, and infections are traced, `sender` is credited with it, unless `SEED`."""
    state, clock = signed(population.states[np.uint64(node)]), population.clock[0]
    old = rules.compartments[np.uint64(state)]
    if clock["hidden"] and state == 0 and is_immunized(job.immunization, node, rng):
        hide(population, -1)
        target = len(rules.compartments) - 1
    if old["listed"]:
        _strike_off(population, node)
    resize(population, state, -1)
    clock["infectious"] -= old["infectious"]
    clock["infected"] -= old["infected"]
    new = rules.compartments[np.uint64(enter(job, rules, population, tally, node, target, False, rng))]
    infection: bool = new["infected"] > old["infected"]
    tally[INFECTIONS] += infection
    if clock["infected"] == 0 and old["infected"]:
        tally[END] = clock["now"]
    if not job.bare:
        _record_move(job, population, node, sender, old, new)
    infector = population.infector
    if len(infector) and infection and sender != SEED:
        infector[node] = sender
        if infector[sender] == node:
            infector[sender] = REPAID
    elif len(infector) and not new["infected"]:
        tally[TRACED] += infector[node] != SEED
        tally[REINFECTIONS] += infector[node] == REPAID
        infector[node] = SEED
    return infection


@inlined
def hide(population: Population, nodes: int) -> None:
    """Count that many more of the first compartment as immunized."""
    population.clock[0]["hidden"] += nodes
    resize(population, 0, -nodes)
    resize(population, len(population.census) - 1, nodes)


@inlined
def _record_move(job: Job, population: Population, node: int, sender: int, old: Row, new: Row) -> None:
    replica, now = population.clock[0]["replica"], population.clock[0]["now"]
    if new["infected"] > old["infected"] and len(job.recorder.risk):
        note_infection(job.recorder.risk, replica, node, now)
    if not job.cases.wanted:
        return
    if new["reported_as"] != old["reported_as"]:
        record_entry(job.cases, replica, now, node, new["reported_as"])
    if new["infected"] > old["infected"]:
        has_case = sender != SEED and was_infected(population, sender)
        begin_case(job.cases, job.recorder.times, replica, now, node, sender, has_case)
    elif new["infected"] < old["infected"]:
        end_case(job.cases, node)


@routine
def record_start(job: Job, rules: Rules, population: Population) -> None:
    replica = population.clock[0]["replica"]
    for node in population.touched[: population.clock[0]["touched"]]:
        compartment = rules.compartments[population.states[node]]
        if compartment["reported_as"]:
            record_entry(job.cases, replica, 0.0, signed(node), compartment["reported_as"])
        if compartment["infected"]:
            begin_case(job.cases, job.recorder.times, replica, 0.0, signed(node), SEED, False)
            if len(job.recorder.risk):
                note_infection(job.recorder.risk, replica, signed(node), 0.0)


@inlined
def enter(
    job: Job, rules: Rules, population: Population, tally: Tally, node: int, target: int, at_start: bool, rng: Rng
) -> int:
    """Start the node's clocks in `target`, or past any stages of no length. Returns where it has come to be."""
    length, exit = math.inf, 0
    while rules.compartments[np.uint64(target)]["exit_rate"] == 0:
        length, exit = draw_exit(rules, rules.compartments[np.uint64(target)], at_start, rng)
        if length > 0:
            break
        length, target = math.inf, draw_branch(rules, exit, rng)
    put(job, rules, population, tally, node, target, population.clock[0]["now"] + length, exit)
    return target


@inlined
def put(
    job: Job, rules: Rules, population: Population, tally: Tally, node: int, state: int, due: float, exit: int
) -> None:
    """Enter a node that is in no compartment."""
    own, clock, new = population.nodes[np.uint64(node)], population.clock[0], rules.compartments[np.uint64(state)]
    population.states[np.uint64(node)], own["due"], own["exit"] = state, due, exit
    population.touched[np.uint64(clock["touched"])] = node
    clock["touched"] += own["marks"] == 0
    marks = max(np.int64(own["marks"]), _SEEN + new["infected"])
    tally[ATTACKED] += (marks == _ATTACKED) & (own["marks"] != _ATTACKED)
    own["marks"] = marks
    resize(population, state, 1)
    clock["infectious"] += new["infectious"]
    clock["infected"] += new["infected"]
    if new["listed"]:
        _enlist(job.graph.offsets, population, node, state)
    if due <= clock["duration"]:
        if heaps.is_full(population.heap):
            _drop_stale_entries(
                population.heap, population.nodes, population.touched[: clock["touched"]], clock["duration"]
            )
        else:
            heaps.push(population.heap, due, node)


@inlined
def _enlist(offsets: Nodes, population: Population, node: int, state: int) -> None:
    own, census = population.nodes[np.uint64(node)], population.census[np.uint64(state)]
    number = census["first_group"]
    if census["by_degree"]:
        number += population.class_of[np.uint64(offsets[np.uint64(node + 1)] - offsets[np.uint64(node)])]
    group = population.groups[number]
    own["group"], own["position"] = number, group["size"]
    population.members[group["start"] + group["size"]] = node
    group["size"] += np.uint64(1)


@inlined
def _strike_off(population: Population, node: int) -> None:
    own = population.nodes[np.uint64(node)]
    group = population.groups[own["group"]]
    group["size"] -= np.uint64(1)
    last = population.members[group["start"] + own["position"]] = population.members[group["start"] + group["size"]]
    population.nodes[last]["position"] = own["position"]


@routine
def _drop_stale_entries(heap: Heap, nodes: Table, touched: Nodes, duration: float) -> None:
    """The heap has room for two entries a node, so this comes at most once in N pushes."""
    heaps.clear(heap)
    for node in touched:
        if nodes[node]["due"] <= duration:
            heaps.push(heap, nodes[node]["due"], signed(node))


@routine
def wipe(population: Population) -> None:
    """Leave every node in the first compartment, with no record."""
    clock = population.clock[0]
    for node in population.touched[: clock["touched"]]:
        population.states[node] = population.nodes[node]["marks"] = 0
        if len(population.infector):
            population.infector[node] = SEED
    for compartment in range(len(population.census)):
        resize(
            population,
            compartment,
            len(population.states) * (compartment == 0) - population.census[compartment]["size"],
        )
    for group in range(len(population.groups)):
        population.groups[group]["size"] = 0
    heaps.clear(population.heap)
    clock["infectious"] = clock["infected"] = clock["touched"] = clock["hidden"] = 0
    clock["at_rest"] = clock["silent"] = clock["failures"] = 0
