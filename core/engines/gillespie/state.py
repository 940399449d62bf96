"""The state of a replica in continuous time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.engines.degree_classes import degree_classes
from epiphase.core.engines.job import Job
from epiphase.core.engines.recorder import SEED, Recorder, States, Tally, record_area
from epiphase.core.engines.restart import Memory, claim_slot
from epiphase.core.models.process import IMMUNE, INFECTIOUS, Process
from epiphase.core.models.stages import markov_rates
from epiphase.core.networks.contacts import Floats, Nodes

EVER = 4
"""The bit of a state that says that the node has been infected."""
INERT = 3
"""The state of an immunized node during uniformization. On the lists it passes for susceptible."""
# The entries of `clock`: the time of the last event, that of the next one once it is drawn, and the time up to which
# the tally holds the area under the infectious count.
NOW, NEXT, COUNTED = range(3)
UNDRAWN = -1.0
# The entries of `counts`. SLOTS sums the reach of the infectious nodes. TOUCHED_SIZE is −1 once that list is given up.
INFECTIOUS_COUNT, IMMUNE_COUNT, SLOTS, TOUCHED_SIZE, REPLICA = range(5)


class Rates(NamedTuple):
    infection: float
    recovery: float
    waning: float
    immunity: bool
    """Whether a node that recovers is immune at all."""


class Population(NamedTuple):
    """Infectious nodes are listed in groups whose degrees lie within a factor of 2. The immune are the last group."""

    states: States
    group_of: NDArray[np.uint8]
    members: Nodes
    starts: NDArray[np.int64]
    sizes: NDArray[np.int64]
    reach: NDArray[np.int64]
    """The highest degree in each group of infectious nodes."""
    touched: Nodes
    infector: NDArray[np.int32]
    clock: NDArray[np.float64]
    counts: NDArray[np.int64]
    odds: Floats
    """As in `Slots`."""


def rates_of(process: Process) -> Rates:
    rates = markov_rates(process)
    assert rates is not None
    return Rates(float(rates.infection), float(rates.recovery), float(rates.waning or 0), rates.waning is not None)


def new_population(job: Job, odds: Floats) -> Population:
    size, (group_of_degree, highest, capacities) = job.graph.nodes, degree_classes(job.graph)
    return Population(
        np.zeros(size, np.uint8),
        group_of_degree,
        np.empty(2 * size, np.uint32),
        np.cumsum([0, *capacities]),
        np.zeros(len(highest) + 1, np.int64),
        np.array(highest, np.int64),
        np.empty(size + 1, np.uint32),
        np.empty(size if job.recorder.wants.tracing else 0, np.int32),
        np.zeros(3),
        np.zeros(5, np.int64),
        odds,
    )


@inlined
def enlist(population: Population, group: int, node: int) -> None:
    population.members[np.uint64(population.starts[group] + population.sizes[group])] = node
    population.sizes[group] += 1


@inlined
def enlist_infectious(population: Population, offsets: Nodes, node: int) -> None:
    group = population.group_of[np.uint64(offsets[np.uint64(node + 1)] - offsets[node])]
    enlist(population, group, node)
    population.counts[SLOTS] += population.reach[group]


@inlined
def make_infectious(population: Population, offsets: Nodes, node: int) -> None:
    counts = population.counts
    if counts[TOUCHED_SIZE] >= 0:
        population.touched[np.uint64(counts[TOUCHED_SIZE])] = node
        counts[TOUCHED_SIZE] += population.states[node] < EVER
    population.states[node] = INFECTIOUS | EVER
    enlist_infectious(population, offsets, node)
    counts[INFECTIOUS_COUNT] += 1


@inlined
def make_immune(population: Population, node: int) -> None:
    population.states[node] = population.states[node] & EVER | IMMUNE
    enlist(population, len(population.sizes) - 1, node)
    population.counts[IMMUNE_COUNT] += 1


@inlined
def count_area(recorder: Recorder, population: Population, tally: Tally, time: float) -> None:
    """Bring the areas up to `time`. Call it before the infectious count changes."""
    until = max(time, recorder.burn_in)
    record_area(tally, population.counts[INFECTIOUS_COUNT], population.clock[COUNTED], until)
    population.clock[COUNTED] = until


@inlined
def place(population: Population, offsets: Nodes, nodes: Nodes, left: NDArray[np.int32]) -> None:
    """Put a start, or a saved state, into a population that is all susceptible."""
    for index in range(len(nodes)):
        if left[index] <= 0:
            make_immune(population, nodes[index])
            continue
        make_infectious(population, offsets, nodes[index])
        if len(population.infector):
            population.infector[nodes[index]] = SEED


@inlined
def make_all_susceptible(population: Population) -> None:
    for group in range(len(population.sizes)):
        for entry in range(population.sizes[group]):
            population.states[population.members[population.starts[group] + entry]] &= EVER
        population.sizes[group] = 0
    population.counts[INFECTIOUS_COUNT] = population.counts[IMMUNE_COUNT] = population.counts[SLOTS] = 0


@inlined
def wipe(population: Population) -> int:
    """Clear the population for the next replica, and return how many nodes were ever infected."""
    make_all_susceptible(population)
    states, attacked = population.states, population.counts[TOUCHED_SIZE]
    for index in range(attacked):
        states[population.touched[index]] = 0
    if attacked < 0:
        attacked = 0
        for node in range(len(states)):
            attacked += states[node] >= EVER
            states[node] = 0
    population.counts[TOUCHED_SIZE] = 0
    return int(attacked)


@routine
def save(population: Population, memory: Memory) -> None:
    slot, size = claim_slot(memory), 0
    for group in range(len(population.sizes)):
        for entry in range(population.sizes[group]):
            memory.nodes[slot, size] = population.members[population.starts[group] + entry]
            memory.left[slot, size] = 1 if group < len(population.sizes) - 1 else -1
            size += 1
    memory.sizes[slot] = size
