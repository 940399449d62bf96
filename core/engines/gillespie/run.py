"""The Gillespie engine's loop over replicas. It changes between two exact ways to draw events as the crowd changes."""

import math

from epiphase.core.compiled.compiler import inlined, kernel_of, routine
from epiphase.core.compiled.machine import stopped
from epiphase.core.compiled.random import Rng
from epiphase.core.engines.gillespie.engine import FEWEST_UNIFORMIZED_NODES
from epiphase.core.engines.gillespie.rejection import advance_by_rejection, total_rate
from epiphase.core.engines.gillespie.schedule import Schedule, new_schedule
from epiphase.core.engines.gillespie.state import (
    COUNTED,
    IMMUNE_COUNT,
    INFECTIOUS_COUNT,
    NEXT,
    NOW,
    UNDRAWN,
    Population,
    Rates,
    count_area,
    make_all_susceptible,
    new_population,
    place,
    save,
    wipe,
)
from epiphase.core.engines.gillespie.uniformization import advance_uniformized, begin_uniformization, rebuild_lists
from epiphase.core.engines.gillespie.weights import layouts_of
from epiphase.core.engines.job import Job, begin_stream
from epiphase.core.engines.recorder import (
    ALIVE,
    ATTACKED,
    END,
    INFECTIONS,
    PEAK,
    needs_states,
    record_roles,
    record_states,
)
from epiphase.core.engines.restart import Memory, new_memory, next_save, recall
from epiphase.core.engines.start import draw_nodes
from epiphase.core.models.process import INFECTIOUS
from epiphase.core.networks.contacts import Contacts

CROWDED = 0.2
"""A uniformized event costs this share of one from the lists, so it wins once their rate is this share of its own."""
_DEARER_BY_WEIGHT = 1.5


def run_gillespie(job: Job, rates: Rates, contacts: Contacts, crowded: float | None = None) -> None:
    """`crowded` overrides `CROWDED`. It changes the speed and the random numbers, and not the law."""
    slots, aliases = layouts_of(contacts)
    schedule = new_schedule(job.graph, rates, aliases)
    job, rates = job._replace(graph=slots.graph), rates._replace(infection=rates.infection * slots.weight)
    if crowded is None:
        crowded = CROWDED * (1 if contacts.weights is None else _DEARER_BY_WEIGHT)
        crowded = crowded if job.graph.nodes >= FEWEST_UNIFORMIZED_NODES else math.inf
    needs_lists = job.restarts or job.recorder.wants.tracing or schedule.rate == 0
    max_rate = math.inf if needs_lists else crowded * schedule.rate
    _run(job, rates, new_population(job, slots.odds), schedule, new_memory(job, whole_steps=False), max_rate)


@kernel_of("Gillespie")
def _run(job: Job, rates: Rates, population: Population, schedule: Schedule, memory: Memory, max_rate: float) -> None:
    start = job.start
    rng = job.streams.rng
    for replica in range(len(job.recorder.tallies)):
        if stopped(job.stop):
            return
        begin_stream(job.streams, replica)
        draw_nodes(start, rng)
        for index in range(len(start.left)):
            start.left[index] = 1 if start.roles[index] == INFECTIOUS else -1
        place(population, job.graph.offsets, start.nodes, start.left)
        _run_replica(job, rates, population, schedule, memory, max_rate, replica, rng)
        job.recorder.tallies[replica, ATTACKED] = wipe(population)


@inlined
def _run_replica(
    job: Job,
    rates: Rates,
    population: Population,
    schedule: Schedule,
    memory: Memory,
    max_rate: float,
    replica: int,
    rng: Rng,
) -> None:
    recorder, clock, counts, tally = job.recorder, population.clock, population.counts, job.recorder.tallies[replica]
    clock[NOW], clock[NEXT], clock[COUNTED], tally[PEAK] = 0, UNDRAWN, recorder.burn_in, counts[INFECTIOUS_COUNT]
    sample = memory.saved[0] = 0
    uniformized_above = math.inf  # During uniformization: the infectious count at which to go back to the lists.
    while counts[INFECTIOUS_COUNT] or (recorder.wants.immune and counts[IMMUNE_COUNT] and rates.waning > 0):
        alive = counts[INFECTIOUS_COUNT] > 0
        save_at = next_save(memory) if alive else math.inf
        until = min(recorder.duration, recorder.times[sample], save_at)
        if uniformized_above < math.inf:
            advance_uniformized(
                population, schedule, tally, until, uniformized_above, recorder.halt_at, recorder.wants.peak
            )
        else:
            advance_by_rejection(job, rates, population, tally, until, max_rate if alive else math.inf, rng)
        if alive:
            tally[END] = clock[NOW]
        if clock[NEXT] > until:
            if until == recorder.times[sample]:
                _take_sample(job, population, replica, sample, False)
                sample += 1
            if until == save_at:
                save(population, memory)
            if until == recorder.duration:
                break
        elif counts[INFECTIOUS_COUNT] == 0 and memory.saved[0]:
            make_all_susceptible(population)
            slot, size = recall(memory, rng)
            place(population, job.graph.offsets, memory.nodes[slot, :size], memory.left[slot, :size])
        elif counts[INFECTIOUS_COUNT] <= uniformized_above < math.inf:
            rebuild_lists(job.graph, population)
            uniformized_above = math.inf
        elif uniformized_above == math.inf and counts[INFECTIOUS_COUNT] and total_rate(rates, population) > max_rate:
            begin_uniformization(job.graph, population, schedule, rng)
            uniformized_above = counts[INFECTIOUS_COUNT] * max_rate / total_rate(rates, population) / 2
        if tally[INFECTIONS] >= recorder.halt_at or stopped(job.stop):
            break
    if sample < len(recorder.times) - 1:
        _take_sample(job, population, replica, sample, True)
    tally[ALIVE] = counts[INFECTIOUS_COUNT] > 0
    if tally[ALIVE] and tally[INFECTIONS] < recorder.halt_at:
        tally[END] = recorder.duration
    count_area(recorder, population, tally, tally[END])


@routine
def _take_sample(job: Job, population: Population, replica: int, index: int, lasting: bool) -> None:
    if needs_states(job.recorder, replica, index, lasting):
        record_states(job.recorder, replica, index, lasting, job.graph, population.states)
    counts = population.counts
    record_roles(job.recorder, replica, index, lasting, (counts[INFECTIOUS_COUNT], counts[IMMUNE_COUNT], 0))
