"""The frontier kernel's loop over replicas and steps."""

import numpy as np

from epiphase.core.compiled.compiler import inlined, kernel_of, routine
from epiphase.core.compiled.machine import prefetch, stopped
from epiphase.core.compiled.random import Rng, below
from epiphase.core.engines.agenda import cycle_after
from epiphase.core.engines.cycle import Cycle
from epiphase.core.engines.frontier.contagion import infect
from epiphase.core.engines.frontier.sampling import count_attacked, count_roles, take_sample, trace
from epiphase.core.engines.frontier.state import (
    FRONTIER_SIZE,
    LAST_WANING,
    READY,
    RECOVER,
    SPARED,
    Outbreak,
    new_outbreak,
    place,
    save,
    schedule_recovery,
    wipe,
)
from epiphase.core.engines.immunization import Immunization, confer, is_immunized
from epiphase.core.engines.job import (
    Job,
    as_bare,
    begin_replica,
    begin_stream,
    change_after,
    immunizes,
    notes_risk,
    picked_at,
)
from epiphase.core.engines.node_risk import RISK_COLUMNS, note_infection
from epiphase.core.engines.recorder import (
    ALIVE,
    ATTACKED,
    END,
    INFECTIONS,
    PEAK,
    Tally,
    record_clocks,
    record_span,
    record_step,
)
from epiphase.core.engines.restart import Memory, new_memory, next_save, recall
from epiphase.core.engines.start import draw_clocks
from epiphase.core.networks.contacts import Nodes


def run_frontier(job: Job, cycle: Cycle) -> None:
    _run(job, cycle, new_outbreak(job, cycle), new_memory(job, whole_steps=True))


@kernel_of("frontier")
def _run(job: Job, cycle: Cycle, outbreak: Outbreak, memory: Memory) -> None:
    if job.bare:
        _run_replicas(as_bare(job), cycle, outbreak, memory)
    else:
        _run_replicas(job, cycle, outbreak, memory)


@inlined
def _run_replicas(job: Job, cycle: Cycle, outbreak: Outbreak, memory: Memory) -> None:
    rng = job.streams.rng
    for replica in range(len(job.recorder.tallies)):
        if stopped(job.stop):
            return
        if len(job.start.nodes) == 1:
            _fetch_coming_seeds(job, outbreak, replica)
        begin_replica(job, replica, True)
        draw_clocks(job.start, cycle, rng)
        place(outbreak, cycle, 0, job.start.nodes, job.start.left, rng)
        _run_replica(job, cycle, outbreak, memory, replica, rng)
        wipe(outbreak)


@inlined
def _fetch_coming_seeds(job: Job, outbreak: Outbreak, replica: int) -> None:
    """A small outbreak on a large network mostly waits for memory, so the next two seeds are looked up early."""
    graph, size = job.graph, len(outbreak.times)
    begin_stream(job.streams, replica + 2)
    node = below(job.streams.rng, size)
    prefetch(graph.offsets, node)
    prefetch(outbreak.times, 2 * node)
    if immunizes(job):
        prefetch(job.immunization.marks, node)
    if notes_risk(job):
        prefetch(job.recorder.risk, RISK_COLUMNS * node)
    begin_stream(job.streams, replica + 1)
    prefetch(graph.neighbors, graph.offsets[below(job.streams.rng, size)])


@inlined
def _run_replica(job: Job, cycle: Cycle, outbreak: Outbreak, memory: Memory, replica: int, rng: Rng) -> None:
    recorder, counts, tally = job.recorder, outbreak.counts, job.recorder.tallies[replica]
    tally[PEAK] = counts[FRONTIER_SIZE]
    if recorder.wants.synchrony:
        record_clocks(recorder, tally, cycle, job.start.left)
    time = sample = change = memory.saved[0] = 0
    cycle, agenda = cycle_after(job.agenda, change, cycle), job.agenda
    _note_infections(job, replica, outbreak.frontier[: counts[FRONTIER_SIZE]], time)
    while counts[FRONTIER_SIZE] or (
        recorder.wants.immune and time < max(counts[LAST_WANING], agenda.last_immunization)
    ):
        if time == recorder.times[sample]:
            take_sample(job, cycle, outbreak, replica, sample, False)
            sample += 1
        if time >= recorder.duration or tally[INFECTIONS] >= recorder.halt_at or stopped(job.stop):
            break
        if counts[FRONTIER_SIZE]:
            tally[END] = time + 1
            if time >= next_save(memory):
                save(outbreak, job.immunization, cycle, time, memory)
        infections = _step(job, cycle, outbreak, tally, time, rng)
        time += 1
        _note_infections(job, replica, outbreak.fresh[:infections], time)
        if time == change_after(job, change):
            change += 1
            cycle = cycle_after(agenda, change, cycle)
            for node in picked_at(job, change):
                if outbreak.times[node, READY] <= time:
                    recorder.immunized[replica] += confer(job.immunization, node)
        if counts[FRONTIER_SIZE] == 0 and memory.saved[0]:
            _restart(cycle, outbreak, memory, time, rng)
        record_step(recorder, tally, time, counts[FRONTIER_SIZE], infections)
        if recorder.wants.compartment_means:
            record_span(recorder, replica, time - 1, time, count_roles(cycle, outbreak, time, True))
    if recorder.wants.compartment_means:
        record_span(recorder, replica, time, recorder.duration, count_roles(cycle, outbreak, time, True))
    if sample < len(recorder.times) - 1:
        take_sample(job, cycle, outbreak, replica, sample, True)
    tally[ALIVE] = counts[FRONTIER_SIZE] > 0
    if recorder.wants.attack:
        tally[ATTACKED] = count_attacked(outbreak)


@inlined
def _note_infections(job: Job, replica: int, nodes: Nodes, time: int) -> None:
    if notes_risk(job):
        for node in nodes:
            note_infection(job.recorder.risk, replica, node, float(time))


@inlined
def _spare(immunization: Immunization, outbreak: Outbreak, reached: int, rng: Rng) -> int:
    """Strike the immunized off the list of fresh infections, and return how many are left."""
    fresh = 0
    for node in outbreak.fresh[:reached]:
        outbreak.fresh[np.uint64(fresh)] = node
        fresh += not is_immunized(immunization, node, rng)
    outbreak.counts[SPARED] += reached - fresh
    return fresh


@inlined
def _step(job: Job, cycle: Cycle, outbreak: Outbreak, tally: Tally, time: int, rng: Rng) -> int:
    fresh = infect(job.graph, cycle, outbreak, time, rng)
    if immunizes(job):
        fresh = _spare(job.immunization, outbreak, fresh, rng)
    if job.recorder.wants.tracing:
        trace(job.graph, outbreak, tally, time, fresh, rng)
    frontier, size = outbreak.frontier, 0
    if cycle.infectious.min_steps > 1 or cycle.infectious.exit_prob < 1:
        for index in range(outbreak.counts[FRONTIER_SIZE]):
            node = frontier[np.uint64(size)] = frontier[index]
            size += outbreak.times[node, RECOVER] > time + 1
    for index in range(fresh):
        node = frontier[np.uint64(size + index)] = outbreak.fresh[index]
        prefetch(job.graph.neighbors, job.graph.offsets[node])
        schedule_recovery(outbreak, cycle, node, time + 1 + cycle.infectious.min_steps, rng)
    outbreak.counts[FRONTIER_SIZE] = size + fresh
    return fresh


@routine
def _restart(cycle: Cycle, outbreak: Outbreak, memory: Memory, time: int, rng: Rng) -> None:
    slot, size = recall(memory, rng)
    wipe(outbreak)
    place(outbreak, cycle, time, memory.nodes[slot, :size], memory.left[slot, :size], rng)
