"""The hits that a node offers its neighbours as it starts to send.

Its contacts are laid end to end by their weights, and a Poisson process runs along them, so that one that stays silent
costs no random number. They are taken in the order of time if few fall within the node's period, or else arc by arc.
"""

from typing import NamedTuple

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.machine import first_above, signed
from epiphase.core.compiled.random import Rng, exponential
from epiphase.core.engines.general.contagion import edges_of
from epiphase.core.engines.general.hits import Hits, expect, infectivity_of, recount, sends_until
from epiphase.core.engines.general.rules import Rules
from epiphase.core.engines.general.state import State
from epiphase.core.engines.general.waiting import Window, firing, window_of
from epiphase.core.engines.shared.recorder import States
from epiphase.core.models.process import PER_CONTACT
from epiphase.core.networks.contacts import Nodes

_ONE = np.uint64(1)
_ONE_AT_ZERO = np.eye(256)[0].copy()
_PIECES_PER_ARC = 8
"""Passing that many pieces costs about as much as a search within one arc."""
_PIECES_PER_POINT = 12
"""Likewise, for a point of the process."""
_ROUNDING = 1e-9
"""Of a schedule's whole weight. A node with less than that has too few digits in its sums to jump by them."""

Span = tuple[np.uint64, np.uint64]


class Offer(NamedTuple):
    """The transmission with that `number`, from `sender` to its neighbours in `source`, at the rate 1 / `wait`."""

    number: int
    sender: int
    source: int
    wait: float


@routine
def send_from(rules: Rules, state: State, hits: Hits, senders: Nodes, rng: Rng) -> None:
    """For nodes that have no hits on their way, at a start or after an intervention."""
    for node in senders:
        send(rules, state, hits, signed(node), rng)
    for node in senders:
        if rules.compartments[state.states[node]]["counted"]:
            recount(rules, state, hits, signed(node), rng)


@inlined
def send(rules: Rules, state: State, hits: Hits, sender: int, rng: Rng) -> None:
    """For a node that has just entered its compartment."""
    network, clock, states = hits.network, state.clock[0], state.states
    compartment = rules.compartments[states[np.uint64(sender)]]
    for index in range(compartment["first_send"], compartment["end_send"]):
        number = signed(rules.sends[index])
        transmission = rules.transmissions[np.uint64(number)]
        if transmission["contagion"] != PER_CONTACT or not infectivity_of(hits, sender):
            continue
        until, wait = min(sends_until(state, hits, sender), clock["duration"]), transmission["wait"]
        offer = Offer(
            number, sender, transmission["source"], wait / infectivity_of(hits, sender) if len(hits.senders) else wait
        )
        window = window_of(network, hits.start[0], hits.period, clock["now"], until)
        if not _by_time(hits, states, offer, window, rng):
            _by_arc(hits, states, offer, window, rng)


@inlined
def _is(state: int, source: int) -> float:
    """1 or 0, from a table: the compiler would turn a comparison into a branch, which could not be predicted."""
    return float(_ONE_AT_ZERO[np.uint64(state ^ source)])


@inlined
def _by_time(hits: Hits, states: States, offer: Offer, window: Window, rng: Rng) -> bool:
    """Whether this way pays. If not, it has drawn nothing."""
    schedule, local = hits.network.schedule, window.now - window.origin
    if not len(schedule.offsets) or window.reach > 1:
        return False
    stop = np.uint64(schedule.offsets[np.uint64(offer.sender + 1)])
    entry = first_above(schedule.latest, schedule.offsets[np.uint64(offer.sender)], stop, local)
    until, offsets = window.until - window.origin, hits.network.outgoing.offsets
    far = entry + np.uint64(_PIECES_PER_ARC * (offsets[np.uint64(offer.sender + 1)] - offsets[np.uint64(offer.sender)]))
    if far < stop and schedule.entries[far]["begin"] < until:
        return False
    weight = schedule.sums[stop] - schedule.sums[entry] + _ROUNDING * schedule.sums[len(schedule.entries)]
    if weight * _PIECES_PER_POINT < offer.wait * signed(stop - entry):
        _by_jumps(hits, states, offer, window, (entry, stop), rng)
    else:
        _piece_by_piece(hits, states, offer, window, (entry, stop), rng)
    return True


@inlined
def _by_jumps(hits: Hits, states: States, offer: Offer, window: Window, span: Span, rng: Rng) -> None:
    """From each point to the next, over all pieces alike. A point that can move no one is dropped."""
    (entry, stop), sums = span, hits.network.schedule.sums
    point = sums[entry] + exponential(rng) * offer.wait
    while point < sums[stop]:
        while sums[entry + _ONE] <= point:
            entry += _ONE
        piece = hits.network.schedule.entries[entry]
        if window.origin + piece["begin"] >= window.until:
            break
        node, time = piece["node"], window.origin + (piece["begin"] + (point - sums[entry]) / piece["weight"])
        if (states[node] == offer.source) & (window.now <= time) & (time < min(window.until, hits.heap.due[node])):
            expect(hits, signed(node), time, offer.number, offer.sender)
        point += exponential(rng) * offer.wait


@inlined
def _piece_by_piece(hits: Hits, states: States, offer: Offer, window: Window, span: Span, rng: Rng) -> None:
    """Only so much of a piece is laid down as could bring its neighbour an earlier hit."""
    schedule, wait, source = hits.network.schedule, offer.wait, offer.source
    gap, local, until = exponential(rng) * wait, window.now - window.origin, window.until - window.origin
    for index in range(span[0], span[1]):
        piece = schedule.entries[index]
        if piece["begin"] >= until:
            break
        node, begin = piece["node"], max(piece["begin"], local)
        end = min(piece["end"], until, hits.heap.due[node] - window.origin)
        weight = piece["weight"] * _is(states[node], source) * max(end - begin, 0.0)
        if not gap < weight:
            gap -= weight
            continue
        time = max(window.origin + (begin + gap / piece["weight"]), window.now)
        if time < min(window.until, hits.heap.due[node]):
            expect(hits, signed(node), time, offer.number, offer.sender)
        gap = exponential(rng) * wait


@inlined
def _by_arc(hits: Hits, states: States, offer: Offer, window: Window, rng: Rng) -> None:
    network, arcs, wait = hits.network, hits.network.outgoing, offer.wait
    mean_gap = wait / window.reach
    gap = exponential(rng) * mean_gap
    for arc in edges_of(arcs.offsets, offer.sender):
        node = arcs.nodes[arc]
        weight = arcs.weights[arc] * _is(states[node], offer.source)
        if not gap < weight:
            gap -= weight
            continue
        bound = min(window.until, hits.heap.due[node])
        time = firing(network, arcs, signed(arc), window, gap / weight * window.reach, wait, bound, rng)
        if time < bound:
            expect(hits, signed(node), time, offer.number, offer.sender)
        gap = exponential(rng) * mean_gap
