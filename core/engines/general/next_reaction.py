"""The general engine's kernel: the next event is the earliest hit, end of a period, or detection.


In discrete time all the hits of a step are gathered before any node moves, and steps without an event are skipped.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel, routine, spliced
from epiphase.core.compiled.machine import signed
from epiphase.core.compiled.random import Rng, below, uniform
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.general import hits as draws
from epiphase.core.engines.general import replica as shared
from epiphase.core.engines.general.arcs import network_of
from epiphase.core.engines.general.by_group import ByGroup, count_anew, count_change, new_by_group, record_groups
from epiphase.core.engines.general.contagion import at_risk_first, count_neighbors
from epiphase.core.engines.general.heaps import clear, pop, remove
from epiphase.core.engines.general.hits import REDRAW, Hits, new_hits
from epiphase.core.engines.general.policy import (
    ISOLATION,
    KEPT,
    Detections,
    follow,
    is_case,
    isolate,
    list_ring,
    new_detections,
    thin,
)
from epiphase.core.engines.general.rules import Rules, draw_branch, rules_of
from epiphase.core.engines.general.sending import send, send_from
from epiphase.core.engines.general.slots import unweighted
from epiphase.core.engines.general.state import (
    ROUNDING,
    State,
    count_area,
    move,
    new_state,
    note_peak,
)
from epiphase.core.engines.shared.cases import SEED
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.loop import replica_loop
from epiphase.core.engines.shared.recorder import Tally, add_samples, record_phases
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Contacts, Nodes

_EVENTS_AT_ONCE = 1 << 12


class Reactions(NamedTuple):
    rules: Rules
    state: State
    hits: Hits
    by_group: ByGroup
    detections: Detections
    starts: tuple[float, float]
    """A replica begins in the data at the first, plus a random part of the second."""
    moving: Nodes
    targets: NDArray[np.uint8]
    """For each node that is moving."""
    senders: NDArray[np.int32]


def run(job: Job, work: Workload) -> None:
    assert work.contacts is not None
    room = 2 * work.nodes * len(work.policy.on_detection)  # Only a node that is infected again can await more.
    while True:
        _run(job, reactions := _new_reactions(job, work.simulation, work.contacts, room))
        if not reactions.detections.overflowed[0]:
            return
        for array in (*job.recorder, *job.cases):
            if isinstance(array, np.ndarray) and array is not job.recorder.times and array is not job.recorder.roles:
                array[...] = SEED if array is job.cases.infectors else 0
        room *= 4


def _new_reactions(job: Job, simulation: Simulation, contacts: Contacts, room: int) -> Reactions:
    """`room` is that for coming detections."""
    network, timing, nodes, policy = network_of(contacts), contacts.timing, contacts.graph.nodes, simulation.policy
    period, start = (timing.period, timing.start) if timing else (math.inf, 0.0)
    span = network.span if period == math.inf else period
    if simulation.process.discrete:
        period, span = float(np.ceil(period)), float(np.ceil(span))
    seasons = np.array([(season.amplitude, season.period) for season in policy.seasons], np.float64).reshape(-1, 2)
    rules = rules_of(simulation.process_with_immunized, lists=False, weight=math.prod(1 + seasons[:, 0], start=1.0))
    return Reactions(
        rules=rules,
        state=new_state(job, rules, unweighted(job.graph)),
        hits=new_hits(network, period, bool(policy.on_detection), seasons),
        by_group=new_by_group(contacts.groups),
        detections=new_detections(policy, contacts, room),
        starts=(0.0, span) if start is None else (float(start) % period, 0.0),
        moving=np.empty(nodes, np.uint32),
        targets=np.empty(nodes, np.uint8),
        senders=np.full(nodes, SEED, np.int32),
    )


@inlined
def _begin(job: Job, reactions: Reactions, replica: int) -> int:
    shared.begin(job, reactions, replica)
    start = reactions.starts[0] + uniform(job.streams.start) * reactions.starts[1]
    reactions.hits.start[0] = np.floor(start) if reactions.rules.discrete else start
    if len(job.recorder.details):
        job.recorder.details[replica]["data_start"] = reactions.hits.start[0]
    count_anew(reactions.by_group, reactions.rules, reactions.state, False)
    detections, state, clock = reactions.detections, reactions.state, reactions.state.clock[0]
    clear(detections.coming)
    for node in state.touched[: clock["touched"] if len(detections.rows) else 0]:
        own, new = reactions.hits.senders[node], reactions.rules.compartments[state.states[node]]
        follow(detections, own, signed(node), False, new, clock["now"], clock["duration"], job.streams.policy)
    _draw_hits(reactions, job.streams.dynamics)
    return 1


@inlined
def _draw_hits(reactions: Reactions, rng: Rng) -> None:
    """Draw all of them anew."""
    state = reactions.state
    clear(reactions.hits.heap)
    send_from(reactions.rules, state, reactions.hits, state.touched[: state.clock[0]["touched"]], rng)


@inlined
def _activity(job: Job, reactions: Reactions, replica: int, change_at: float) -> tuple[bool, bool]:
    has_cases, moves = shared.activity(job, reactions, replica, change_at)
    return has_cases, moves and not reactions.detections.overflowed[0]


@inlined
def _intervene(job: Job, reactions: Reactions, replica: int, change: int) -> None:
    shared.intervene(job, reactions.rules, reactions.state, change)
    _draw_hits(reactions, job.streams.dynamics)


@inlined
def _sample(job: Job, reactions: Reactions, replica: int, index: int, change_at: float, lasting: bool) -> int:
    rules, state, detection = reactions.rules, reactions.state, reactions.detections.coming.times[0]
    following = min(_next_move(job, rules, state, reactions), detection, change_at)
    stop = shared.take_samples(job, rules, state, index, lasting, following)
    add_samples(job.recorder.group_series, index, stop, reactions.by_group.infectious)
    return stop


@inlined
def _end(job: Job, reactions: Reactions, replica: int) -> None:
    shared.end(job, reactions, replica)
    record_groups(job.recorder, reactions.by_group, reactions.state, replica)


@inlined
def _restore(job: Job, reactions: Reactions, replica: int, slot: int, time: float) -> None:
    shared.restore(job, reactions, replica, slot, time)
    count_anew(reactions.by_group, reactions.rules, reactions.state, True)
    _draw_hits(reactions, job.streams.dynamics)


@inlined
def _next_move(job: Job, rules: Rules, state: State, reactions: Reactions) -> float:
    """The phases of a cycle turn at every step, while any node has one."""
    if job.recorder.wants.synchrony:
        return state.clock[0]["now"] + 1 if state.census[0]["size"] < len(state.states) else math.inf
    hit = reactions.hits.heap.times[0]
    return float(min(np.floor(hit) + 1 if rules.discrete else hit, state.heap.times[0]))


@inlined
def _advance(job: Job, reactions: Reactions, replica: int, until: float) -> bool:
    rules, state, hits, recorder = reactions.rules, reactions.state, reactions.hits, job.recorder
    clock, tally, rng = state.clock[0], recorder.tallies[replica], job.streams.dynamics
    for _ in range(_EVENTS_AT_ONCE):
        hit, due = hits.heap.times[0], state.heap.times[0]
        time, detection = _next_move(job, rules, state, reactions), reactions.detections.coming.times[0]
        time, detects = min(time, detection), detection < time
        if time > until * ROUNDING:
            clock["at_rest"] = time == math.inf
            return True
        if time > clock["now"]:  # A state between two events at one instant is no peak.
            note_peak(state, tally)
        count_area(state, tally, time - rules.discrete)  # The state after step t stands for t − 1 to t.
        clock["now"], infected, infections = time, clock["infected"], tally["infections"]
        if detects:
            moving = _detect(reactions, job.streams.policy, rng)
        else:
            moving = _gather(job, rules, state, reactions, time, rng) if rules.discrete or hit < due else 0
        _move_all(job, rules, state, reactions, tally, moving, not detects and (rules.discrete or due <= hit), rng)
        if recorder.wants.synchrony and not detects:
            record_phases(recorder, replica, int(time), int(tally["infections"] - infections))
        if (infected and not clock["infected"]) or tally["infections"] >= recorder.halt_at:
            break
    return False


@routine
def _detect(reactions: Reactions, of_policy: Rng, rng: Rng) -> int:
    """Isolate the next case that is detected, or list those around it who are vaccinated. Return how many move."""
    rules, state = reactions.rules, reactions.state
    detections, clock, ring = reactions.detections, state.clock[0], reactions.moving
    node, row = divmod(pop(detections.coming), 256)
    if row == ISOLATION:
        if reactions.hits.senders[node]["until"] == clock["now"]:  # Or else the case has ended.
            isolate(detections, reactions.hits.senders[node], node, clock["now"], clock["duration"])
            ring[0] = node
            send_from(rules, state, reactions.hits, ring[:1], rng)
        return 0
    size = list_ring(detections, rules, state.states, node, row, ring, of_policy)
    for neighbor in ring[:size]:
        reactions.targets[neighbor], reactions.senders[neighbor] = len(rules.compartments) - 1, SEED
    return size


@spliced
def _gather(job: Job, rules: Rules, state: State, reactions: Reactions, time: float, rng: Rng) -> int:
    """List the nodes that are hit in this step, or else the one at this time. Return how many they are."""
    hits, moving = reactions.hits, 0
    while hits.heap.times[0] < time or not rules.discrete:
        arrival, node = hits.heap.times[0], signed(hits.heap.nodes[0])
        hit = hits.next[np.uint64(node)]
        remove(hits.heap, node)
        again = arrival if hit["transmission"] == REDRAW else _thinned(rules, hits, hit["transmission"], arrival, rng)
        if again != KEPT:
            _draw_again(rules, state, hits, node, again, rng)
        else:
            if rules.discrete and len(rules.transmissions) > 1:
                _choose_transmission(rules, state, hits, node, arrival, rng)
            if len(job.cases.infectors):
                reactions.senders[node] = draws.draw_infector(rules, state, hits, node, arrival, rng)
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
def _draw_again(rules: Rules, state: State, hits: Hits, node: int, now: float, rng: Rng) -> None:
    draws.redraw(rules, state, hits, node, now, rng)


@routine
def _choose_transmission(rules: Rules, state: State, hits: Hits, node: int, now: float, rng: Rng) -> None:
    """The others have the rest of the step to succeed too, and each that does is as likely to be taken."""
    hit, end, successes = hits.next[node], float(np.floor(now)) + 1, 1
    first = signed(hit["transmission"])
    for number in range(len(rules.transmissions)):
        other = rules.transmissions[number]
        since = now if number != first and other["source"] == state.states[node] else end
        while KEPT < since < end:
            time, _, arrives = draws.first_hit(rules, state, hits, other, node, since, end, rng)
            since = _thinned(rules, hits, number, time, rng) if arrives and time < end else end
        if since == KEPT:
            successes += 1
            hit["transmission"] = number if below(rng, successes) == 0 else hit["transmission"]


@spliced
def _move_all(
    job: Job,
    rules: Rules,
    state: State,
    reactions: Reactions,
    tally: Tally,
    moving: int,
    periods_end: bool,
    rng: Rng,
) -> None:
    """Moving one at a time is exact in discrete time too, since whatever a move draws lies in a later step."""
    hits, now, done = reactions.hits, state.clock[0]["now"], 0
    at_risk = at_risk_first(rules, state, reactions.moving, moving) if len(job.cases.infectors) else 0
    while done < moving or (periods_end and state.heap.times[0] <= now):
        if done < moving:
            node = signed(reactions.moving[np.uint64(done)])
            target, sender = signed(reactions.targets[np.uint64(node)]), signed(reactions.senders[np.uint64(node)])
            done += 1
        else:
            node, sender, periods_end = pop(state.heap), SEED, rules.discrete
            if state.nodes[np.uint64(node)]["due"] != now:
                continue
            target = draw_branch(rules, signed(state.nodes[np.uint64(node)]["exit"]), rng)
        old = rules.compartments[state.states[np.uint64(node)]]
        if old["first_send"] < old["end_send"] and state.nodes[np.uint64(node)]["due"] > now:
            draws.withdraw(hits, node)
        move(job, rules, state, tally, node, target, sender, rng)
        new = rules.compartments[state.states[np.uint64(node)]]
        count_change(reactions.by_group, state, node, new["infectious"] - old["infectious"])
        if len(hits.senders):
            end = state.clock[0]["duration"]
            follow(reactions.detections, hits.senders[node], node, is_case(old), new, now, end, job.streams.policy)
        remove(hits.heap, node)
        if new["receives"]:
            draws.redraw(rules, state, hits, node, now, rng)
        send(rules, state, hits, node, rng)
        if old["counted"] or new["counted"]:
            draws.recount(rules, state, hits, node, rng)
    for index in range(at_risk):
        count_neighbors(job, rules, state, signed(reactions.moving[index]))


_run = kernel(
    replica_loop(__name__, _begin, _activity, _advance, _intervene, _sample, _end, shared.save, _restore), "general"
)
