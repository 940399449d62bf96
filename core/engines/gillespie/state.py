"""The state of a replica in continuous time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.layouts import degree_classes
from epiphase.core.engines.shared.recorder import Recorder, States, Tally, record_area
from epiphase.core.models.process import IMMUNE, INFECTIOUS, Process
from epiphase.core.models.stages import markov_rates
from epiphase.core.networks.contacts import Floats, Nodes

EVER = 4
"""The bit of a state that says that the node has been infected."""
INERT = 3
"""The state of an immunized node during uniformization. On the lists it passes for susceptible."""
UNDRAWN = -1.0
# `now` is the time of the last event, `next` that of the following one once it is drawn, and `counted` the time up to
# which the tally holds the area. `factor` is the timetable's. During uniformization, `fewest` is the infectious count
# at which to go back to the lists, and otherwise infinite. `slots` sums the reach of the infectious nodes. `touched`
# is −1 once that list is given up.
_CLOCK = np.dtype(
    [
        *((name, np.float64) for name in ("now", "next", "counted", "factor", "fewest")),
        *((name, np.int64) for name in ("infectious", "immune", "slots", "touched", "replica")),
    ]
)


class Rates(NamedTuple):
    infection: float
    recovery: float
    waning: float
    immunity: bool
    """Whether a node that recovers is immune at all."""


class Lists(NamedTuple):
    """Infectious nodes are listed in groups whose degrees lie within a factor of 2. The immune are the last group."""

    states: States
    group_of: NDArray[np.uint8]
    members: Nodes
    starts: NDArray[np.int64]
    sizes: NDArray[np.int64]
    reach: NDArray[np.int64]
    """The highest degree in each group of infectious nodes."""
    touched: Nodes
    clock: NDArray[Any]
    odds: Floats
    """These are as in `Slots`."""


def rates_of(process: Process) -> Rates:
    rates = markov_rates(process)
    assert rates is not None
    return Rates(float(rates.infection), float(rates.recovery), float(rates.waning or 0), rates.waning is not None)


def new_lists(job: Job, odds: Floats) -> Lists:
    size, (group_of_degree, highest, capacities) = job.graph.nodes, degree_classes(job.graph)
    return Lists(
        np.zeros(size, np.uint8),
        group_of_degree,
        np.empty(2 * size, np.uint32),
        np.cumsum([0, *capacities]),
        np.zeros(len(highest) + 1, np.int64),
        np.array(highest, np.int64),
        np.empty(size + 1, np.uint32),
        np.zeros(1, _CLOCK),
        odds,
    )


@inlined
def enlist(lists: Lists, group: int, node: int) -> None:
    lists.members[np.uint64(lists.starts[group] + lists.sizes[group])] = node
    lists.sizes[group] += 1


@inlined
def enlist_infectious(lists: Lists, offsets: Nodes, node: int) -> None:
    group = lists.group_of[np.uint64(offsets[np.uint64(node + 1)] - offsets[node])]
    enlist(lists, group, node)
    lists.clock[0]["slots"] += lists.reach[group]


@inlined
def make_infectious(lists: Lists, offsets: Nodes, node: int) -> None:
    clock = lists.clock[0]
    if clock["touched"] >= 0:
        lists.touched[np.uint64(clock["touched"])] = node
        clock["touched"] += lists.states[node] < EVER
    lists.states[node] = INFECTIOUS | EVER
    enlist_infectious(lists, offsets, node)
    clock["infectious"] += 1


@inlined
def make_immune(lists: Lists, node: int) -> None:
    lists.states[node] = lists.states[node] & EVER | IMMUNE
    enlist(lists, len(lists.sizes) - 1, node)
    lists.clock[0]["immune"] += 1


@inlined
def count_area(recorder: Recorder, lists: Lists, tally: Tally, time: float) -> None:
    """Bring the areas up to `time`. Call it before the infectious count changes."""
    until = max(time, recorder.burn_in)
    record_area(tally, lists.clock[0]["infectious"], lists.clock[0]["counted"], until)
    lists.clock[0]["counted"] = until


@inlined
def place(lists: Lists, offsets: Nodes, nodes: Nodes, roles: States) -> None:
    """Put a start, or a saved state, among nodes that are all susceptible."""
    for index in range(len(nodes)):
        if roles[index] == INFECTIOUS:
            make_infectious(lists, offsets, nodes[index])
        else:
            make_immune(lists, nodes[index])


@inlined
def make_all_susceptible(lists: Lists) -> None:
    for group in range(len(lists.sizes)):
        for entry in range(lists.sizes[group]):
            lists.states[lists.members[lists.starts[group] + entry]] &= EVER
        lists.sizes[group] = 0
    lists.clock[0]["infectious"] = lists.clock[0]["immune"] = lists.clock[0]["slots"] = 0


@inlined
def wipe(lists: Lists) -> int:
    """Clear the nodes for the next replica, and return how many nodes were ever infected."""
    make_all_susceptible(lists)
    states, attacked = lists.states, lists.clock[0]["touched"]
    for index in range(attacked):
        states[lists.touched[index]] = 0
    if attacked < 0:
        attacked = 0
        for node in range(len(states)):
            attacked += states[node] >= EVER
            states[node] = 0
    lists.clock[0]["touched"] = 0
    return int(attacked)
