"""Continuous time: the next event is the top of the heap, or else comes from one Poisson process over all the lists.

That process holds the exits at a constant rate, and the transmissions. As in Cota and Ferreira's method, a node sends
along as many edges as its group's highest degree, and nothing happens if it has no such edge, or the neighbour does
not take it. The process fires when its rate, integrated over time, has used up `hazard`, an exponential of mean 1. So
neither an event from the heap nor a sample costs a random number.
"""

import math

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import Word, prefetch, scale, signed
from epiphase.core.compiled.random import Rng, exponential, random_word, uniform
from epiphase.core.engines.general.contagion import can_transmit, count_neighbors, draw_infector, takes
from epiphase.core.engines.general.heaps import pop
from epiphase.core.engines.general.rules import Row, Rules, Table, draw_branch
from epiphase.core.engines.general.state import NOBODY, ROUNDING, State, count_area, move, note_peak
from epiphase.core.engines.shared.cases import SEED
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.recorder import Tally
from epiphase.core.models.process import PER_CONTACT

_EVENTS_AT_ONCE = 1 << 16
_PATIENCE = 256
"""After this many failures in a row, and one for each node in use, it pays to ask whether any could succeed."""


@inlined
def advance_events(job: Job, rules: Rules, state: State, tally: Tally, until: float, most: float, rng: Rng) -> bool:
    """Return whether `until` was reached. It also returns when the last case ends, or the rate passes `most`."""
    clock, heap = state.clock[0], state.heap
    rate = total_rate(state.groups, clock["silent"])
    for _ in range(_EVENTS_AT_ONCE):
        if rate > most:
            break
        following = clock["now"] + clock["hazard"] / rate if rate > 0 else math.inf
        time = min(following, heap.times[0])
        if time > until * ROUNDING:
            clock["at_rest"] = time == math.inf
            return True
        if time > clock["now"]:  # A state between two events at one instant is no peak.
            note_peak(state, tally)
        if following < heap.times[0]:
            clock["now"], clock["hazard"] = time, exponential(rng)
            node, target, sender = _draw_event(job, rules, state, rate, rng)
        else:
            clock["now"], clock["hazard"] = time, max(clock["hazard"] - (time - clock["now"]) * rate, 0.0)
            node, sender = pop(heap), SEED
            own = state.nodes[np.uint64(node)]
            node, target = node if own["due"] == time else NOBODY, draw_branch(rules, signed(own["exit"]), rng)
        if node == NOBODY:
            clock["failures"] += 1
            if clock["failures"] > _PATIENCE + clock["touched"]:
                clock["silent"], clock["failures"] = not can_transmit(state.slots.graph, rules, state), 0
                rate = total_rate(state.groups, clock["silent"])
            continue
        infected = clock["infected"]
        count_area(state, tally, time)
        if move(job, rules, state, tally, node, target, sender, rng) and len(job.cases.infectors):
            count_neighbors(job, rules, state, node)
        clock["silent"] = clock["failures"] = 0
        if (infected and not clock["infected"]) or tally["infections"] >= job.recorder.halt_at:
            break
        rate = total_rate(state.groups, clock["silent"])
    return False


@inlined
def total_rate(groups: Table, silent: int) -> float:
    """While no transmission can succeed, the nodes are `silent`, and only their exits count."""
    total = 0.0
    for index in range(len(groups)):
        group = groups[index]
        total += np.int64(group["size"]) * (group["exit_rate"] if silent else group["weight"])
        group["cumulative"] = total
    return total


@inlined
def _member(state: State, group: Row, word: Word) -> int:
    return signed(state.members[group["start"] + np.uint64(scale(word, signed(group["size"])))])


@inlined
def _draw_event(job: Job, rules: Rules, state: State, rate: float, rng: Rng) -> tuple[int, int, int]:
    """Draw who moves and where to, and the neighbour to credit."""
    groups, position, number = state.groups, uniform(rng) * rate, 0
    for index in range(len(groups) - 1):
        number += groups[index]["cumulative"] <= position
    group: Row = groups[np.uint64(number)]
    compartment, size, word = rules.compartments[group["compartment"]], signed(group["size"]), state.clock[0]["word"]
    sender = _member(state, group, word)
    # The next event's word is drawn now. It will most likely pick from this group too, so fetch that node's edges.
    state.clock[0]["word"] = ahead = random_word(rng)
    graph, odds = state.slots.graph, state.slots.odds
    prefetch(graph.neighbors, graph.offsets[np.uint64(_member(state, group, ahead))])
    # Counted from the top of the group's part of the rate come its exit, and then each of its transmissions.
    left = group["cumulative"] - position - size * group["exit_rate"]
    if left <= 0 or state.clock[0]["silent"] or compartment["send_rate"] * group["reach"] == 0:
        return sender, draw_branch(rules, signed(compartment["first_exit"]), rng), SEED
    send = compartment["first_send"]
    while send + np.uint64(1) < compartment["end_send"]:
        left -= size * group["reach"] * rules.transmissions[rules.sends[send]]["strength"]
        if left <= 0:
            break
        send += np.uint64(1)
    transmission = rules.transmissions[rules.sends[send]]
    # What the choice of the sender leaves of the word still has over 32 bits for each edge.
    edge = np.uint64(graph.offsets[np.uint64(sender)] + scale(word * np.uint64(size), group["reach"]))
    if edge >= graph.offsets[np.uint64(sender + 1)]:
        return NOBODY, 0, SEED
    node = signed(graph.neighbors[edge])
    if not takes(graph, state.states, transmission, sender, node, rng) or (len(odds) and uniform(rng) >= odds[edge, 0]):
        return NOBODY, 0, SEED
    if transmission["contagion"] != PER_CONTACT and len(job.cases.infectors):
        sender = draw_infector(graph, state.states, transmission, node, rng)
    return node, int(transmission["target"]), sender
