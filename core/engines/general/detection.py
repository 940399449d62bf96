"""Cases that are detected, for ring vaccination and isolation.

Each intervention draws whether it will detect a case as that turns infectious, and the coming detections wait in a
heap. An isolation ends the stretch over which the case's hits were drawn, as the end of a period does, and the case
then offers them anew.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.random import Rng, uniform
from epiphase.core.engines import heap as heaps
from epiphase.core.engines.general.arcs import network_of
from epiphase.core.engines.general.rules import Row, Rules, Table
from epiphase.core.engines.heap import Heap
from epiphase.core.engines.recorder import States
from epiphase.core.models.interventions import Interventions
from epiphase.core.networks.contacts import Contacts, Graph, Nodes

ISOLATION = 255
"""In the lowest byte of an entry of the heap, in place of a ring vaccination's row. The node stands above it."""
_NO_ONSET = -1.0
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


def new_detections(found: Interventions, contacts: Contacts, room: int) -> Detections:
    rows = [(0, one.detection_prob, one.delay, one.coverage) for one in found.rings.values()]
    rows += [(1, one.detection_prob, one.delay, one.factor) for one in found.isolations.values()]
    rings = contacts.graph
    if found.rings and contacts.directed:
        rings = Graph(*network_of(replace(contacts, groups=None) if contacts.groups else contacts).outgoing[:2])
    return Detections(np.array(rows, _DETECTION), heaps.new_heap(room, np.uint64), rings, np.zeros(1, np.bool_))


@inlined
def is_case(compartment: Row) -> bool:
    return bool(compartment["infected"] or compartment["infectious"])


@routine
def follow(
    detections: Detections, sender: Row, node: int, was_case: bool, new: Row, now: float, end: float, rng: Rng
) -> None:
    """For a node that has just entered the compartment `new`. Nothing after the time `end` matters."""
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
    if heaps.is_full(detections.coming):
        detections.overflowed[0] = True
    else:
        heaps.push(detections.coming, time, node << 8 | row)


@inlined
def list_ring(detections: Detections, rules: Rules, states: States, node: int, row: int, ring: Nodes, rng: Rng) -> int:
    """The susceptible neighbours who are vaccinated. Returns how many they are."""
    rings, size = detections.rings, 0
    for neighbor in rings.neighbors[rings.offsets[node] : rings.offsets[node + 1]]:
        if rules.compartments[states[neighbor]]["immunizable"] and uniform(rng) < detections.rows[row]["effect"]:
            ring[size] = neighbor
            size += 1
    return size
