"""Continuous time: the next event is the top of the heap, or else comes from one Poisson process over all the lists.

That process holds the exits at a constant rate, and the transmissions. As in the Gillespie engine, a node sends along
as many edges as its group's highest degree, and nothing happens if it has no such edge, or the neighbour does not take
it. The process fires when its rate, integrated over time, has used up `hazard`, an exponential of mean 1. So neither an
event from the heap nor a sample costs a random number.
"""

import math

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.machine import Word, prefetch, scale, signed
from epiphase.core.compiled.random import Rng, exponential, random_word, uniform
from epiphase.core.engines.general.contagion import can_transmit, count_neighbors, draw_infector, takes
from epiphase.core.engines.general.rules import Row, Rules, Table, draw_branch
from epiphase.core.engines.general.state import ROUNDING, Population, count_area, move, note_peak
from epiphase.core.engines.heap import pop
from epiphase.core.engines.job import Job
from epiphase.core.engines.recorder import INFECTIONS, SEED, Tally

_EVENTS_AT_ONCE = 1 << 16
_PATIENCE = 256
"""After this many failures in a row, and one for each node in use, it pays to ask whether any could succeed."""
_NOBODY = -1


@routine
def advance_events(job: Job, rules: Rules, population: Population, tally: Tally, until: float, rng: Rng) -> bool:
    """Whether `until` was reached. It also returns when the last case ends, and now and then to hear a stop."""
    clock, heap = population.clock[0], population.heap
    rate = _total_rate(population.groups, clock["silent"])
    for _ in range(_EVENTS_AT_ONCE):
        following = clock["now"] + clock["hazard"] / rate if rate > 0 else math.inf
        time = min(following, heap.times[0])
        if time > until * ROUNDING:
            clock["at_rest"] = time == math.inf
            return True
        if time > clock["now"]:  # A state between two events at one instant is no peak.
            note_peak(population, tally)
        if following < heap.times[0]:
            clock["now"], clock["hazard"] = time, exponential(rng)
            node, target, sender = _draw_event(job, rules, population, rate, rng)
        else:
            clock["now"], clock["hazard"] = time, max(clock["hazard"] - (time - clock["now"]) * rate, 0.0)
            node, sender = pop(heap), SEED
            own = population.nodes[np.uint64(node)]
            node, target = node if own["due"] == time else _NOBODY, draw_branch(rules, signed(own["exit"]), rng)
        if node == _NOBODY:
            clock["failures"] += 1
            if clock["failures"] > _PATIENCE + clock["touched"]:
                clock["silent"], clock["failures"] = not can_transmit(job.graph, rules, population), 0
                rate = _total_rate(population.groups, clock["silent"])
            continue
        infected = clock["infected"]
        count_area(population, tally, time)
        if move(job, rules, population, tally, node, target, sender, rng) and len(population.infector):
            count_neighbors(job.graph, rules, population, tally, node)
        clock["silent"] = clock["failures"] = 0
        if (infected and not clock["infected"]) or tally[INFECTIONS] >= job.recorder.halt_at:
            break
        rate = _total_rate(population.groups, clock["silent"])
    return False


@inlined
def _total_rate(groups: Table, silent: int) -> float:
    """While no transmission can succeed, the nodes are `silent`, and only their exits count."""
    total = 0.0
    for index in range(len(groups)):
        group = groups[index]
        total += np.int64(group["size"]) * (group["exit_rate"] if silent else group["weight"])
        group["cumulative"] = total
    return total


@inlined
def _member(population: Population, group: Row, word: Word) -> int:
    return signed(population.members[group["start"] + np.uint64(scale(word, signed(group["size"])))])


@inlined
def _draw_event(job: Job, rules: Rules, population: Population, rate: float, rng: Rng) -> tuple[int, int, int]:
    """Who moves and where to, and the neighbour to credit."""
    groups, position, number = population.groups, uniform(rng) * rate, 0
    for index in range(len(groups) - 1):
        number += groups[index]["cumulative"] <= position
    group: Row = groups[np.uint64(number)]
    compartment, size, word = (
        rules.compartments[group["compartment"]],
        signed(group["size"]),
        population.clock[0]["word"],
    )
    sender = _member(population, group, word)
    # The next event's word is drawn now. It will most likely pick from this group too, so fetch that node's edges.
    population.clock[0]["word"] = ahead = random_word(rng)
    prefetch(job.graph.neighbors, job.graph.offsets[np.uint64(_member(population, group, ahead))])
    # Counted from the top of the group's part of the rate come its exit, and then each of its transmissions.
    left = group["cumulative"] - position - size * group["exit_rate"]
    if left <= 0 or population.clock[0]["silent"] or compartment["send_rate"] * group["reach"] == 0:
        return sender, draw_branch(rules, signed(compartment["first_exit"]), rng), SEED
    send = compartment["first_send"]
    while send + np.uint64(1) < compartment["end_send"]:
        left -= size * group["reach"] * rules.transmissions[rules.sends[send]]["strength"]
        if left <= 0:
            break
        send += np.uint64(1)
    transmission, graph = rules.transmissions[rules.sends[send]], job.graph
    # What the choice of the sender leaves of the word still has over 32 bits for each edge.
    edge = np.uint64(graph.offsets[np.uint64(sender)] + scale(word * np.uint64(size), group["reach"]))
    if edge >= graph.offsets[np.uint64(sender + 1)]:
        return _NOBODY, 0, SEED
    node = signed(graph.neighbors[edge])
    if not takes(graph, population.states, transmission, sender, node, rng):
        return _NOBODY, 0, SEED
    if len(population.infector):
        sender = draw_infector(graph, population.states, transmission, node, rng)
    return node, int(transmission["target"]), sender
