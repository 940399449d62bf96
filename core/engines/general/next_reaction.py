"""Contacts with weights, directions, times or groups: the next event is the earliest hit, or the end of a period.

So it is under seasons, and where cases are detected, which is a third kind of event.

In discrete time all the hits of a step are gathered before any node moves, and steps without an event are skipped.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine, spliced
from epiphase.core.compiled.machine import signed
from epiphase.core.compiled.random import Rng, below, uniform
from epiphase.core.engines import heap as heaps
from epiphase.core.engines.cycle import NO_CYCLE, Cycle, cycle_of
from epiphase.core.engines.general import hits as draws
from epiphase.core.engines.general.arcs import network_of
from epiphase.core.engines.general.by_group import ByGroup, count_anew, count_change, new_by_group
from epiphase.core.engines.general.contagion import count_neighbors
from epiphase.core.engines.general.detection import (
    ISOLATION,
    Detections,
    follow,
    is_case,
    isolate,
    list_ring,
    new_detections,
)
from epiphase.core.engines.general.hits import REDRAW, Hits, new_hits
from epiphase.core.engines.general.rules import Rules, draw_branch
from epiphase.core.engines.general.seasons import KEPT, seasons_of, thin
from epiphase.core.engines.general.sending import send, send_from
from epiphase.core.engines.general.state import ROUNDING, Population, count_area, move, note_peak, put, resize, wipe
from epiphase.core.engines.heap import pop
from epiphase.core.engines.indexed_heap import clear, remove
from epiphase.core.engines.job import Job
from epiphase.core.engines.recorder import ATTACKED, DATA_START, INFECTIONS, SEED, Tally, record_clocks, record_phases
from epiphase.core.engines.start import draw_clocks
from epiphase.core.models.interventions import Interventions
from epiphase.core.models.process import Process
from epiphase.core.models.stages import cycle_steps
from epiphase.core.networks.contacts import Contacts, Nodes

_EVENTS_AT_ONCE = 1 << 12


class Reactions(NamedTuple):
    hits: Hits
    by_group: ByGroup
    detections: Detections
    starts: tuple[float, float]
    """A replica begins in the data at the first, plus a random part of the second."""
    cycle: Cycle
    moving: Nodes
    targets: NDArray[np.uint8]
    """For each node that is moving."""
    senders: NDArray[np.int32]


def new_reactions(contacts: Contacts, process: Process, found: Interventions, room: int) -> Reactions:
    """`room` is that for coming detections."""
    network, timing, nodes = network_of(contacts), contacts.timing, contacts.graph.nodes
    period, start = (timing.period, timing.start) if timing else (math.inf, 0.0)
    span = network.span if period == math.inf else period
    if process.discrete:
        period, span = float(np.ceil(period)), float(np.ceil(span))
    return Reactions(
        new_hits(network, period, bool(found.detections), seasons_of(found)),
        new_by_group(contacts.groups),
        new_detections(found, contacts, room),
        (0.0, span) if start is None else (float(start) % period, 0.0),
        cycle_of(process) if cycle_steps(process) else NO_CYCLE,
        np.empty(nodes, np.uint32),
        np.empty(nodes, np.uint8),
        np.full(nodes, SEED, np.int32),
    )


@inlined
def begin_reactions(
    job: Job, rules: Rules, population: Population, reactions: Reactions, tally: Tally, restart: bool, rng: Rng
) -> None:
    """Call it once the nodes of a start, or of a restart, are in place, and then `draw_hits`."""
    hits, (first, spread) = reactions.hits, reactions.starts
    start = first + uniform(rng) * spread
    hits.start[0] = np.floor(start) if rules.discrete else start
    if len(tally) > DATA_START:
        tally[DATA_START] = hits.start[0]
    if not restart and (job.start.random_phases or job.recorder.wants.synchrony):
        _set_phases(job, rules, population, reactions.cycle, tally, rng)
    count_anew(reactions.by_group, rules, population, restart)
    heaps.clear(reactions.detections.coming)
    clock = population.clock[0]
    for node in population.touched[: clock["touched"] * (len(hits.senders) > 0)]:
        new = rules.compartments[population.states[node]]
        follow(reactions.detections, hits.senders[node], signed(node), False, new, clock["now"], clock["duration"], rng)


@inlined
def draw_hits(rules: Rules, population: Population, hits: Hits, rng: Rng) -> None:
    """All of them anew."""
    clear(hits.heap)
    send_from(rules, population, hits, population.touched[: population.clock[0]["touched"]], rng)


@routine
def _set_phases(job: Job, rules: Rules, population: Population, cycle: Cycle, tally: Tally, rng: Rng) -> None:
    """Place the start again, with the clocks that a cycle of fixed stages gives it."""
    start, infectious = job.start, 0
    while not rules.compartments[infectious]["infectious"]:
        infectious += 1
    immune = draw_branch(rules, signed(rules.compartments[infectious]["first_exit"]), rng)
    draw_clocks(start, cycle, rng)
    wipe(population)
    tally[ATTACKED] = 0
    for index in range(len(start.nodes)):
        state = infectious if start.left[index] > 0 else immune
        exit, due = signed(rules.compartments[state]["first_exit"]), float(abs(start.left[index]))
        resize(population, 0, -1)
        put(job, rules, population, tally, signed(start.nodes[index]), state, due, exit)
    if job.recorder.wants.synchrony:
        record_clocks(job.recorder, tally, cycle, start.left)


@inlined
def next_event(job: Job, rules: Rules, population: Population, reactions: Reactions) -> float:
    """Nothing changes before this time, unless the agenda does."""
    return min(_next_move(job, rules, population, reactions), float(reactions.detections.coming.times[0]))


@inlined
def _next_move(job: Job, rules: Rules, population: Population, reactions: Reactions) -> float:
    """The phases of a cycle turn at every step, while any node has one."""
    if job.recorder.wants.synchrony:
        return population.clock[0]["now"] + 1 if population.census[0]["size"] < len(population.states) else math.inf
    hit = reactions.hits.heap.entries.times[0]
    return float(min(np.floor(hit) + 1 if rules.discrete else hit, population.heap.times[0]))


@inlined
def advance_reactions(
    job: Job, rules: Rules, population: Population, reactions: Reactions, tally: Tally, until: float, rng: Rng
) -> bool:
    """Whether `until` was reached. It also returns when the last case ends, and now and then to hear a stop."""
    clock, hits, recorder = population.clock[0], reactions.hits, job.recorder
    for _ in range(_EVENTS_AT_ONCE):
        hit, due = hits.heap.entries.times[0], population.heap.times[0]
        time, detection = _next_move(job, rules, population, reactions), reactions.detections.coming.times[0]
        time, detects = min(time, detection), detection < time
        if time > until * ROUNDING:
            clock["at_rest"] = time == math.inf
            return True
        if time > clock["now"]:  # A state between two events at one instant is no peak.
            note_peak(population, tally)
        count_area(population, tally, time - rules.discrete)  # The state after step t stands for t − 1 to t.
        clock["now"], infected, infections = time, clock["infected"], tally[INFECTIONS]
        if detects:
            moving = _detect(rules, population, reactions, rng)
        else:
            moving = _gather(rules, population, reactions, time, rng) if rules.discrete or hit < due else 0
        _move_all(job, rules, population, reactions, tally, moving, not detects and (rules.discrete or due <= hit), rng)
        if recorder.wants.synchrony and not detects:
            record_phases(recorder, tally, int(time), int(tally[INFECTIONS] - infections))
        if (infected and not clock["infected"]) or tally[INFECTIONS] >= recorder.halt_at:
            break
    return False


@routine
def _detect(rules: Rules, population: Population, reactions: Reactions, rng: Rng) -> int:
    """Isolate the next case that is detected, or list those around it who are vaccinated. Returns how many move."""
    detections, clock, ring = reactions.detections, population.clock[0], reactions.moving
    node, row = divmod(pop(detections.coming), 256)
    if row == ISOLATION:
        if reactions.hits.senders[node]["until"] == clock["now"]:  # Or else the case has ended.
            isolate(detections, reactions.hits.senders[node], node, clock["now"], clock["duration"])
            ring[0] = node
            send_from(rules, population, reactions.hits, ring[:1], rng)
        return 0
    size = list_ring(detections, rules, population.states, node, row, ring, rng)
    for neighbor in ring[:size]:
        reactions.targets[neighbor], reactions.senders[neighbor] = len(rules.compartments) - 1, SEED
    return size


@spliced
def _gather(rules: Rules, population: Population, reactions: Reactions, time: float, rng: Rng) -> int:
    """List the nodes that are hit in this step, or else the one at this time. Returns how many they are."""
    hits, moving = reactions.hits, 0
    while hits.heap.entries.times[0] < time or not rules.discrete:
        arrival, node = hits.heap.entries.times[0], signed(hits.heap.entries.nodes[0])
        hit = hits.next[np.uint64(node)]
        remove(hits.heap, node)
        again = arrival if hit["transmission"] == REDRAW else _thinned(rules, hits, hit["transmission"], arrival, rng)
        if again != KEPT:
            _draw_again(rules, population, hits, node, again, rng)
        else:
            if rules.discrete and len(rules.transmissions) > 1:
                _choose_transmission(rules, population, hits, node, arrival, rng)
            if len(population.infector):
                reactions.senders[node] = draws.draw_infector(rules, population, hits, node, arrival, rng)
            reactions.moving[np.uint64(moving)] = node
            reactions.targets[np.uint64(node)] = rules.transmissions[np.uint64(hit["transmission"])]["target"]
            moving += 1
        if not rules.discrete:
            break
    return moving


@inlined
def _thinned(rules: Rules, hits: Hits, transmission: int, time: float, rng: Rng) -> float:
    if not len(hits.seasons):
        return KEPT
    return thin(hits.seasons, time, rules.discrete, rules.transmissions[transmission]["wait"] == 0, rng)


@routine
def _draw_again(rules: Rules, population: Population, hits: Hits, node: int, now: float, rng: Rng) -> None:
    draws.redraw(rules, population, hits, node, now, rng)


@routine
def _choose_transmission(rules: Rules, population: Population, hits: Hits, node: int, now: float, rng: Rng) -> None:
    """The others have the rest of the step to succeed too, and each that does is as likely to be taken."""
    hit, end, successes = hits.next[node], float(np.floor(now)) + 1, 1
    first = signed(hit["transmission"])
    for number in range(len(rules.transmissions)):
        other = rules.transmissions[number]
        since = now if number != first and other["source"] == population.states[node] else end
        while KEPT < since < end:
            time, _, arrives = draws.first_hit(rules, population, hits, other, node, since, end, rng)
            since = _thinned(rules, hits, number, time, rng) if arrives and time < end else end
        if since == KEPT:
            successes += 1
            hit["transmission"] = number if below(rng, successes) == 0 else hit["transmission"]


@spliced
def _move_all(
    job: Job,
    rules: Rules,
    population: Population,
    reactions: Reactions,
    tally: Tally,
    moving: int,
    periods_end: bool,
    rng: Rng,
) -> None:
    """Moving one at a time is exact in discrete time too, since whatever a move draws lies in a later step."""
    hits, now, done = reactions.hits, population.clock[0]["now"], 0
    at_risk = _at_risk_first(rules, population, reactions.moving, moving) if len(population.infector) else 0
    while done < moving or (periods_end and population.heap.times[0] <= now):
        if done < moving:
            node = signed(reactions.moving[np.uint64(done)])
            target, sender = signed(reactions.targets[np.uint64(node)]), signed(reactions.senders[np.uint64(node)])
            done += 1
        else:
            node, sender, periods_end = pop(population.heap), SEED, rules.discrete
            if population.nodes[np.uint64(node)]["due"] != now:
                continue
            target = draw_branch(rules, signed(population.nodes[np.uint64(node)]["exit"]), rng)
        old = rules.compartments[population.states[np.uint64(node)]]
        if old["first_send"] < old["end_send"] and population.nodes[np.uint64(node)]["due"] > now:
            draws.withdraw(hits, node)
        move(job, rules, population, tally, node, target, sender, rng)
        new = rules.compartments[population.states[np.uint64(node)]]
        count_change(reactions.by_group, population, node, new["infectious"] - old["infectious"])
        if len(hits.senders):
            end = population.clock[0]["duration"]
            follow(reactions.detections, hits.senders[node], node, is_case(old), new, now, end, rng)
        remove(hits.heap, node)
        if new["receives"]:
            draws.redraw(rules, population, hits, node, now, rng)
        send(rules, population, hits, node, rng)
        if old["counted"] or new["counted"]:
            draws.recount(rules, population, hits, node, rng)
    for index in range(at_risk):
        count_neighbors(job.graph, rules, population, tally, signed(reactions.moving[index]))


@inlined
def _at_risk_first(rules: Rules, population: Population, nodes: Nodes, moving: int) -> int:
    """So that a sender is credited before it moves. Returns how many of the moving nodes are not infected."""
    at_risk = 0
    for index in range(moving):
        if not rules.compartments[population.states[nodes[index]]]["infected"]:
            nodes[index], nodes[at_risk] = nodes[at_risk], nodes[index]
            at_risk += 1
    return at_risk
