"""The next transmission that each node will receive, drawn ahead as in Holme's algorithm (arXiv:2007.14386).

A node that starts to send offers a time to each neighbour who can receive, and a node that starts to receive asks each
neighbour who sends. The earliest is kept. Under the rules that count neighbours, a node draws from its present hazard,
and draws again when that changes.

A time may be drawn anew only for a reason that does not depend on it. So a hit whose sender has left is not dropped.
It stays as the time up to which nothing else arrives, and the node draws again from there.
"""

import math
from typing import NamedTuple

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.elementary import log
from epiphase.core.compiled.machine import signed
from epiphase.core.compiled.random import Rng, exponential, uniform
from epiphase.core.engines.general.arcs import Network
from epiphase.core.engines.general.contagion import edges_of
from epiphase.core.engines.general.heaps import Heap, hasten, new_heap, remove
from epiphase.core.engines.general.policy import SENDER
from epiphase.core.engines.general.rules import Row, Rules, Table
from epiphase.core.engines.general.state import State
from epiphase.core.engines.general.waiting import Window, firing, weight_now, window_of
from epiphase.core.engines.shared.cases import SEED
from epiphase.core.models.process import FRACTION, PER_CONTACT
from epiphase.core.networks.contacts import Floats

REDRAW = -1
"""In place of a transmission: nothing arrives at this time, but the node must draw again."""
_HIT = np.dtype([("transmission", np.int32), ("sender", np.int32)])


class Hits(NamedTuple):
    network: Network
    period: float
    start: Floats
    """Its one entry says when in the data this replica began."""
    heap: Heap
    next: Table
    """For each node in the heap, what will reach it."""
    senders: Table
    """For each node, if cases are detected."""
    seasons: Floats


def new_hits(network: Network, period: float, detects: bool, seasons: Floats) -> Hits:
    nodes = len(network.outgoing.offsets) - 1
    senders = np.zeros(nodes * detects, SENDER)
    return Hits(network, period, np.zeros(1), new_heap(nodes, indexed=True), np.zeros(nodes, _HIT), senders, seasons)


@inlined
def infectivity_of(hits: Hits, sender: int) -> float:
    return float(hits.senders[np.uint64(sender)]["infectivity"]) if len(hits.senders) else 1.0


@inlined
def sends_until(state: State, hits: Hits, sender: int) -> float:
    """When its period ends, or its infectivity changes."""
    due = state.nodes[np.uint64(sender)]["due"]
    return float(min(due, hits.senders[np.uint64(sender)]["until"]) if len(hits.senders) else due)


@inlined
def expect(hits: Hits, node: int, time: float, transmission: int, sender: int) -> None:
    hit = hits.next[np.uint64(node)]
    hit["transmission"], hit["sender"] = transmission, sender
    hasten(hits.heap, node, time)


@inlined
def withdraw(hits: Hits, sender: int) -> None:
    """For a sender that a transmission has moved before its period was over."""
    for arc in edges_of(hits.network.outgoing.offsets, sender):
        hit = hits.next[hits.network.outgoing.nodes[arc]]
        if hit["sender"] == sender:
            hit["transmission"] = REDRAW


@routine
def recount(rules: Rules, state: State, hits: Hits, sender: int, rng: Rng) -> None:
    """For a node that has begun, or ceased, to count toward a rule of its neighbours."""
    for arc in edges_of(hits.network.outgoing.offsets, sender):
        node = signed(hits.network.outgoing.nodes[arc])
        if rules.compartments[state.states[node]]["counts"]:
            remove(hits.heap, node)
            redraw(rules, state, hits, node, state.clock[0]["now"], rng)


@inlined
def redraw(rules: Rules, state: State, hits: Hits, node: int, now: float, rng: Rng) -> None:
    """Draw the next hit of a node that has none, from `now` on, over all of its transmissions."""
    best, chosen, sender = state.clock[0]["duration"], REDRAW, SEED
    for number in range(len(rules.transmissions)):
        transmission = rules.transmissions[number]
        if transmission["source"] == state.states[np.uint64(node)]:
            time, other, arrives = first_hit(rules, state, hits, transmission, node, now, best, rng)
            if time < best:
                best, chosen, sender = time, number if arrives else REDRAW, other
    if best < state.clock[0]["duration"]:
        expect(hits, node, best, chosen, sender)


@inlined
def first_hit(
    rules: Rules, state: State, hits: Hits, transmission: Row, node: int, now: float, until: float, rng: Rng
) -> tuple[float, int, bool]:
    """Its time, which means nothing from `until` on, its sender, and whether it is more than a time to draw again."""
    if transmission["contagion"] != PER_CONTACT:
        hazard, holds = _hazard(rules, state, hits, transmission, node, now)
        time = now + exponential(rng) / hazard if hazard > 0 else math.inf
        return min(time, holds), SEED, time < holds
    network, arcs, sender = hits.network, hits.network.incoming, SEED
    window = window_of(network, hits.start[0], hits.period, now, until)
    mean_gap = transmission["wait"] / window.reach
    gap = exponential(rng) * mean_gap
    for arc in edges_of(arcs.offsets, node):
        other = signed(arcs.nodes[arc])
        weight = arcs.weights[arc] * (transmission["by"] >> state.states[np.uint64(other)] & 1)
        if len(hits.senders):
            weight *= infectivity_of(hits, other)
        if not gap < weight:
            gap -= weight
            continue
        bound, wait = (
            min(until, sends_until(state, hits, other)),
            transmission["wait"] / infectivity_of(hits, other),
        )
        time = firing(network, arcs, signed(arc), window, gap / weight * window.reach, wait, bound, rng)
        if time < bound:
            until, sender = time, other
        gap = exponential(rng) * mean_gap
    return until, sender, True


@inlined
def _moment(hits: Hits, now: float, discrete: bool) -> Window:
    """The step that holds `now`, or else an instant just after it, which rounding cannot put before a contact's end."""
    if discrete:
        now = float(np.floor(now))
    elif len(hits.network.pieces):
        now += 1e-14 * (now + hits.start[0] + hits.network.span)
    return window_of(hits.network, hits.start[0], hits.period, now, now)


@routine
def _hazard(rules: Rules, state: State, hits: Hits, transmission: Row, node: int, now: float) -> tuple[float, float]:
    """Under a rule that counts neighbours, and the time until which it holds if none of them moves."""
    arcs, window = hits.network.incoming, _moment(hits, now, rules.discrete)
    senders, sending, total, any_change, senders_change = 0, 0.0, 0.0, math.inf, math.inf
    for arc in edges_of(arcs.offsets, node):
        weight, change = weight_now(hits.network, arcs, arc, window, rules.discrete)
        total, any_change = total + weight, min(any_change, change)
        if transmission["by"] >> state.states[arcs.nodes[arc]] & 1:
            senders, sending, senders_change = senders + (weight > 0), sending + weight, min(senders_change, change)
    if senders < transmission["at_least"] or not senders:
        return 0.0, senders_change
    if sending < transmission["at_least_fraction"] * total * (1 - 1e-9):
        return 0.0, any_change
    strength = transmission["strength"] * (sending / total if transmission["contagion"] == FRACTION else 1)
    return -log(1 - strength) if rules.discrete else strength, any_change


@routine
def draw_infector(rules: Rules, state: State, hits: Hits, node: int, now: float, rng: Rng) -> int:
    """Among the neighbours who could send the node's hit, by their weights at the time."""
    arcs, window, hit = hits.network.incoming, _moment(hits, now, rules.discrete), hits.next[node]
    infector, total = signed(hit["sender"]), 0.0
    for arc in edges_of(arcs.offsets, node):
        if rules.transmissions[hit["transmission"]]["by"] >> state.states[arcs.nodes[arc]] & 1:
            weight, _ = weight_now(hits.network, arcs, arc, window, rules.discrete)
            weight *= infectivity_of(hits, signed(arcs.nodes[arc]))
            total += weight
            if uniform(rng) * total < weight:
                infector = signed(arcs.nodes[arc])
    return infector
