"""The Gillespie engine's loop over replicas. It changes between two exact ways to draw events as the crowd changes."""

import math

from epiphase.core.compiled.compiler import inlined, kernel_of, routine
from epiphase.core.compiled.machine import stopped
from epiphase.core.compiled.random import Rng
from epiphase.core.engines.gillespie.engine import FEWEST_UNIFORMIZED_NODES
from epiphase.core.engines.gillespie.rejection import advance_by_rejection, total_rate
from epiphase.core.engines.gillespie.schedule import Schedule, new_schedule, paced
from epiphase.core.engines.gillespie.state import (
    COUNTED,
    IMMUNE_COUNT,
    INFECTIOUS_COUNT,
    NEXT,
    NOW,
    REPLICA,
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
from epiphase.core.engines.immunization import confer
from epiphase.core.engines.job import Job, as_bare, begin_replica, change_after, notes_risk, picked_at
from epiphase.core.engines.node_risk import note_infection
from epiphase.core.engines.recorder import (
    ALIVE,
    ATTACKED,
    END,
    INFECTIONS,
    PEAK,
    Recorder,
    needs_states,
    record_roles,
    record_states,
)
from epiphase.core.engines.restart import Memory, new_memory, next_save, recall
from epiphase.core.models.process import INFECTIOUS, SUSCEPTIBLE
from epiphase.core.networks.contacts import Contacts, Graph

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
    crowded = math.inf if job.restarts or job.recorder.wants.tracing else crowded
    _run(job, rates, new_population(job, slots.odds), schedule, new_memory(job, whole_steps=False), crowded)


@kernel_of("Gillespie")
def _run(job: Job, rates: Rates, population: Population, schedule: Schedule, memory: Memory, crowded: float) -> None:
    if job.bare:
        _run_replicas(as_bare(job), rates, population, schedule, memory, crowded)
    else:
        _run_replicas(job, rates, population, schedule, memory, crowded)


@inlined
def _run_replicas(
    job: Job, rates: Rates, population: Population, schedule: Schedule, memory: Memory, crowded: float
) -> None:
    start = job.start
    rng = job.streams.rng
    for replica in range(len(job.recorder.tallies)):
        if stopped(job.stop):
            return
        begin_replica(job, replica, True)
        population.counts[REPLICA] = replica
        for index in range(len(start.left)):
            start.left[index] = 1 if start.roles[index] == INFECTIOUS else -1
            if notes_risk(job) and start.left[index] > 0:
                note_infection(job.recorder.risk, replica, start.nodes[index], 0.0)
        place(population, job.graph.offsets, start.nodes, start.left)
        _run_replica(job, rates, population, schedule, memory, crowded, replica, rng)
        job.recorder.tallies[replica, ATTACKED] = wipe(population)


@inlined
def _run_replica(
    job: Job,
    unscaled: Rates,
    population: Population,
    schedule: Schedule,
    memory: Memory,
    crowded: float,
    replica: int,
    rng: Rng,
) -> None:
    recorder, clock, counts, tally = job.recorder, population.clock, population.counts, job.recorder.tallies[replica]
    clock[NOW], clock[NEXT], clock[COUNTED], tally[PEAK] = 0, UNDRAWN, recorder.burn_in, counts[INFECTIOUS_COUNT]
    sample = change = memory.saved[0] = 0
    rates, schedule, max_rate = _scaled(
        unscaled, schedule, 1.0 if job.bare else job.agenda.changes[0]["factor"], crowded
    )
    uniformized_above = math.inf  # During uniformization: the infectious count at which to go back to the lists.
    while True:
        alive, change_at = counts[INFECTIOUS_COUNT] > 0, change_after(job, change)
        wanes = counts[IMMUNE_COUNT] > 0 and rates.waning > 0
        if not (alive or (recorder.wants.immune and (wanes or change_at <= job.agenda.last_immunization))):
            break
        save_at = next_save(memory) if alive else math.inf
        until = min(recorder.duration, recorder.times[sample], save_at, change_at)
        if uniformized_above < math.inf:
            advance_uniformized(
                population,
                schedule,
                tally,
                until,
                uniformized_above,
                recorder.halt_at,
                recorder.wants.peak,
                recorder.risk,
            )
        else:
            advance_by_rejection(job, rates, population, tally, until, max_rate if alive else math.inf, rng)
        if alive:
            tally[END] = clock[NOW]
        if clock[NEXT] > until:
            if not job.bare and until == change_at:
                if uniformized_above < math.inf:
                    rebuild_lists(job.graph, population)
                change, uniformized_above, clock[NOW], clock[NEXT] = change + 1, math.inf, until, UNDRAWN
                rates, schedule, max_rate = _scaled(unscaled, schedule, job.agenda.changes[change]["factor"], crowded)
                for node in picked_at(job, change):
                    if population.states[node] & 3 == SUSCEPTIBLE:
                        recorder.immunized[replica] += confer(job.immunization, node)
            if until == recorder.times[sample]:
                _take_sample(recorder, job.graph, population, replica, sample, False)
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
            begin_uniformization(job.graph, job.immunization, population, schedule, rng)
            uniformized_above = counts[INFECTIOUS_COUNT] * max_rate / total_rate(rates, population) / 2
        if tally[INFECTIONS] >= recorder.halt_at or stopped(job.stop):
            break
    if sample < len(recorder.times) - 1:
        _take_sample(recorder, job.graph, population, replica, sample, True)
    tally[ALIVE] = counts[INFECTIOUS_COUNT] > 0
    if tally[ALIVE] and tally[INFECTIONS] < recorder.halt_at:
        tally[END] = recorder.duration
    count_area(recorder, population, tally, tally[END])


@inlined
def _scaled(rates: Rates, schedule: Schedule, factor: float, crowded: float) -> tuple[Rates, Schedule, float]:
    """With that factor on every contact. The last is the total rate above which uniformization pays."""
    schedule = paced(schedule, factor)
    max_rate = crowded * schedule.pace.rate if schedule.pace.rate else math.inf
    return Rates(rates.infection * factor, *rates[1:]), schedule, max_rate


@routine
def _take_sample(
    recorder: Recorder, graph: Graph, population: Population, replica: int, index: int, lasting: bool
) -> None:
    if needs_states(recorder, replica, index, lasting):
        record_states(recorder, replica, index, lasting, graph, population.states)
    counts = population.counts
    record_roles(recorder, replica, index, lasting, (counts[INFECTIOUS_COUNT], counts[IMMUNE_COUNT], 0))
