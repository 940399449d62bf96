"""The first-passage kernel's loop over replicas, and what it records of each."""

import math

import numpy as np

from epiphase.core.compiled.compiler import inlined, kernel_of, routine
from epiphase.core.compiled.machine import signed, stopped
from epiphase.core.engines.agenda import Agenda, next_change
from epiphase.core.engines.first_passage.spread import Cases, new_cases, spread, wipe
from epiphase.core.engines.heap import clear, pop, push
from epiphase.core.engines.job import Job, as_bare, begin_replica, notes_risk
from epiphase.core.engines.node_risk import note_infection
from epiphase.core.engines.recorder import (
    ALIVE,
    AREA,
    ATTACKED,
    END,
    INFECTIONS,
    PEAK,
    Recorder,
    Roles,
    immunized_in,
    record_area,
    record_roles,
)
from epiphase.core.models.stages import Rates


def run_first_passage(job: Job, rates: Rates) -> None:
    _run(job, float(rates.infection), float(rates.recovery), new_cases(job.graph.nodes, len(job.agenda.changes)))


@kernel_of("first-passage")
def _run(job: Job, infection: float, recovery: float, cases: Cases) -> None:
    if job.bare:
        _run_replicas(as_bare(job), infection, recovery, cases)
    else:
        _run_replicas(job, infection, recovery, cases)


@inlined
def _run_replicas(job: Job, infection: float, recovery: float, cases: Cases) -> None:
    recorder, rng = job.recorder, job.streams.rng
    for replica in range(len(recorder.tallies)):
        if stopped(job.stop):
            return
        begin_replica(job, replica, True)
        cases.immunized[0] = immunized_in(recorder, replica)
        (seeds, size, last), tally = spread(job, infection, recovery, cases, rng), recorder.tallies[replica]
        end = cases.infections[size - 1] if size - seeds >= recorder.halt_at else min(last, recorder.duration)
        wipe(job, cases, size)
        for case in range(size * notes_risk(job)):
            note_infection(recorder.risk, replica, cases.nodes[case], cases.infections[case])
        in_order = recorder.wants.peak or len(recorder.times) > 1
        if recorder.wants.over_outbreak and last <= end and not in_order:
            # Of a whole outbreak, only the area is read, and that needs no order.
            for case in range(size):
                tally[AREA] += cases.recoveries[case] - (cases.infections[case] if case >= seeds else 0.0)
        elif in_order or end > recorder.burn_in:
            _replay(recorder, job.agenda, replica, cases, seeds, size, len(job.start.nodes) - seeds, end)
        tally[ALIVE], tally[END], tally[INFECTIONS], tally[ATTACKED] = last > end, end, size - seeds, size


@routine
def _replay(
    recorder: Recorder, agenda: Agenda, replica: int, cases: Cases, seeds: int, size: int, immune: int, end: float
) -> None:
    """Go through the infections and recoveries in their order, which only some measurements need."""
    tally, ill = recorder.tallies[replica], cases.coming.entries
    for seed in range(seeds):
        push(ill, cases.recoveries[seed], 0)
    cases.infections[size], tally[PEAK] = math.inf, seeds
    case, sample, counted = seeds, 0, recorder.burn_in
    while True:
        infection, infectious = cases.infections[np.uint64(case)], signed(ill.size[0])
        time, roles = min(infection, ill.times[0]), (infectious, immune + case - infectious, 0)
        tally[INFECTIONS] = case - seeds
        # Nodes may be immunized after the last recovery.
        before = time if time <= end else max(end, agenda.last_immunization)
        while recorder.times[np.uint64(sample)] < before:
            _take_sample(recorder, agenda, replica, cases, sample, False, roles)
            sample += 1
        until = max(min(time, end), counted)
        record_area(tally, infectious, counted, until)
        counted = until
        if time > end:
            break
        if time == infection:
            push(ill, cases.recoveries[np.uint64(case)], 0)
            case, tally[PEAK] = case + 1, max(tally[PEAK], infectious + 1)
        else:
            pop(ill)
    if sample < len(recorder.times) - 1:
        _take_sample(recorder, agenda, replica, cases, sample, True, roles)
    clear(ill)


@inlined
def _take_sample(
    recorder: Recorder, agenda: Agenda, replica: int, cases: Cases, index: int, lasting: bool, roles: Roles
) -> None:
    if len(recorder.immunized):
        change = 0
        while next_change(agenda, change) <= min(recorder.times[index], agenda.last_immunization):
            change += 1
        recorder.immunized[replica] = cases.immunized[change]
    record_roles(recorder, replica, index, lasting, roles)
