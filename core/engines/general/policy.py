"""The rows of a policy that only the general engine follows: those that a detection sets off, and seasons.

Each row draws whether it will detect a case as that turns infectious, and the coming detections wait in a heap. An
isolation ends the stretch over which the case's hits were drawn, as the end of a period does, and the case then offers
them anew. Seasons work by thinning (Lewis and Shedler 1979): hits are drawn at their peak, and kept by the share of it.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.elementary import sin
from epiphase.core.compiled.random import Rng, uniform
from epiphase.core.engines.general.arcs import network_of
from epiphase.core.engines.general.heaps import Heap, is_full, new_heap, push
from epiphase.core.engines.general.rules import Row, Rules, Table
from epiphase.core.engines.shared.recorder import States
from epiphase.core.models.policy import (
    AllContacts,
    AtTime,
    Detection,
    Immunize,
    Neighbors,
    Picked,
    Policy,
    Scale,
    Season,
    TheCase,
)
from epiphase.core.models.policy import Row as PolicyRow
from epiphase.core.networks.contacts import Contacts, Floats, Graph, Nodes

ISOLATION = 255
"""In the lowest byte of an entry of the heap, in place of a ring vaccination's row. The node stands above it."""
_NO_ONSET = -1.0
KEPT = -1.0
"""`thin` returns this in place of a time from which to draw again."""
_BY_THE_CLOCK = ((AtTime, Picked, Immunize), (AtTime, AllContacts, Scale), (AtTime, AllContacts, Season))
# `effect` is a ring vaccination's coverage, or an isolation's factor.
_DETECTION = np.dtype([("isolates", np.int64), *((name, np.float64) for name in ("prob", "delay", "effect"))])
# A case sends with `infectivity` up to `until`. It became infectious at `onset`. `isolations` has a bit for each row.
SENDER = np.dtype([*((name, np.float64) for name in ("infectivity", "until", "onset")), ("isolations", np.uint64)])


class Detections(NamedTuple):
    rows: Table
    coming: Heap
    rings: Graph
    """For each node, those whom it can ever infect."""
    overflowed: NDArray[np.bool_]
    """Its one entry says whether the heap had too little room, so that the replicas must be run again."""


def new_detections(policy: Policy, contacts: Contacts, room: int) -> Detections:
    rings = contacts.graph
    if contacts.directed and policy.select(Detection, Neighbors, object):
        rings = Graph(*network_of(replace(contacts, groups=None) if contacts.groups else contacts).outgoing[:2])
    rows = np.array([_on_detection(row) for row in policy.rows if row.form not in _BY_THE_CLOCK], _DETECTION)
    return Detections(rows, new_heap(room, np.uint64), rings, np.zeros(1, np.bool_))


def _on_detection(row: PolicyRow[Any, Any, Any]) -> tuple[bool, float, float, float]:
    match row.trigger, row.target, row.action:
        case Detection(prob), Neighbors(), Immunize(coverage):
            return False, prob, row.delay, coverage
        case Detection(prob), TheCase(), Scale(factor):
            return True, prob, row.delay, factor
    raise NotImplementedError(f"no engine can follow {row}")


@inlined
def is_case(compartment: Row) -> bool:
    return bool(compartment["infected"] or compartment["infectious"])


@routine
def follow(
    detections: Detections, sender: Row, node: int, was_case: bool, new: Row, now: float, end: float, rng: Rng
) -> None:
    """Follow a node that has just entered the compartment `new`. Nothing after the time `end` matters."""
    if not (was_case and is_case(new)):
        sender["infectivity"], sender["until"], sender["onset"], sender["isolations"] = 1, math.inf, _NO_ONSET, 0
    if not new["infectious"] or sender["onset"] != _NO_ONSET:
        return
    sender["onset"] = now
    for number, row in enumerate(detections.rows):
        if uniform(rng) >= row["prob"]:
            continue
        if row["isolates"]:
            sender["isolations"] |= np.uint64(1) << np.uint64(number)
        else:
            _await(detections, now + row["delay"], end, node, number)
    isolate(detections, sender, node, now, end)


@inlined
def isolate(detections: Detections, sender: Row, node: int, now: float, end: float) -> None:
    """Apply the isolations that have begun, and await the next."""
    sender["infectivity"], sender["until"] = 1, math.inf
    for number, row in enumerate(detections.rows):
        if not sender["isolations"] >> np.uint64(number) & np.uint64(1):
            continue
        if sender["onset"] + row["delay"] <= now:
            sender["infectivity"] *= row["effect"]
        else:
            sender["until"] = min(sender["until"], sender["onset"] + row["delay"])
    _await(detections, sender["until"], end, node, ISOLATION)


@inlined
def _await(detections: Detections, time: float, end: float, node: int, row: int) -> None:
    if time > end:
        return
    if is_full(detections.coming):
        detections.overflowed[0] = True
    else:
        push(detections.coming, time, node << 8 | row)


@inlined
def list_ring(detections: Detections, rules: Rules, states: States, node: int, row: int, ring: Nodes, rng: Rng) -> int:
    """List the susceptible neighbours who are vaccinated, and return how many they are."""
    rings, size = detections.rings, 0
    for neighbor in rings.neighbors[rings.offsets[node] : rings.offsets[node + 1]]:
        if rules.compartments[states[neighbor]]["immunizable"] and uniform(rng) < detections.rows[row]["effect"]:
            ring[size] = neighbor
            size += 1
    return size


@routine
def thin(seasons: Floats, time: float, discrete: bool, certain: bool, rng: Rng) -> float:
    """Return `KEPT`, or else the time from which to draw again. A step's contacts have the factor of its beginning.

    A `certain` transmission, with λ = 1, fails only under a factor of 0. 1 + a cos 2πφ is 1 − a + 2a sin² π(φ − ½).
    """
    now, share = float(np.floor(time)) if discrete else time, 1.0
    for season in range(len(seasons)):
        amplitude, turns = seasons[season, 0], now / seasons[season, 1]
        sine = sin(math.pi * (turns - np.floor(turns) - 0.5))
        share *= (1 - amplitude + 2 * amplitude * sine * sine) / (1 + amplitude)
    if share == 0 and discrete:
        return now + 1
    return KEPT if certain or uniform(rng) < share else time
