"""Dijkstra's algorithm, on delays that are drawn as each node is reached.

A case with the period τ gives each of its edges the hazard λτ. Those are laid end to end, over all cases, and
exponential jumps go from one transmission to the next. So an edge that never fires costs nothing, and where a jump
lands within its edge is the delay. Where λ changes within a period, the hazard is its integral.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.machine import prefetch, signed, stopped
from epiphase.core.compiled.random import Rng, exponential
from epiphase.core.engines.agenda import Agenda, next_change
from epiphase.core.engines.immunization import confer, is_immunized
from epiphase.core.engines.indexed_heap import IndexedHeap, clear, hasten, new_indexed_heap, remove
from epiphase.core.engines.job import Job, change_after, immunizes, picked_at
from epiphase.core.models.process import INFECTIOUS
from epiphase.core.networks.contacts import Floats, Nodes

_PAST = -1.0
"""The time in the heap of a node that has been infected, or is immune. No transmission comes before it."""
_CASES_AT_ONCE = 2**16
_SURE_HAZARD = 1e200
"""No jump passes it, and its multiples stay finite."""


class Cases(NamedTuple):
    """In the order of their infections, from the seeds on."""

    nodes: Nodes
    infections: Floats
    recoveries: Floats
    coming: IndexedHeap
    immunized: NDArray[np.int64]
    """How many nodes are so after each change of the agenda."""


def new_cases(nodes: int, changes: int) -> Cases:
    coming = new_indexed_heap(nodes)
    coming.entries.times[:5] = math.inf
    return Cases(np.empty(nodes, np.uint32), np.empty(nodes + 1), np.empty(nodes), coming, np.zeros(changes, np.int64))


@inlined
def spread(job: Job, infection: float, recovery: float, cases: Cases, rng: Rng) -> tuple[int, int, float]:
    """Find the cases up to the duration or the halt. Returns the seeds, all cases, and the last recovery."""
    (offsets, neighbors), start, coming, seeds = job.graph, job.start, cases.coming, 0
    for index in range(len(start.nodes)):
        coming.times[start.nodes[index]] = _PAST
        cases.nodes[np.uint64(seeds)], cases.infections[np.uint64(seeds)] = start.nodes[index], 0.0
        seeds += start.roles[index] == INFECTIOUS
    agenda, change = job.agenda, 0
    rate, until = infection * agenda.changes[0]["factor"], change_after(job, change)
    mean_period, mean_delay, jump = 1 / recovery, 1 / rate, exponential(rng)
    case, known, most, last = np.uint64(0), np.uint64(seeds), seeds + job.recorder.halt_at, 0.0
    while case < most:
        if case == known:
            if coming.entries.times[0] > job.recorder.duration or (case % _CASES_AT_ONCE == 0 and stopped(job.stop)):
                break
            while not job.bare and coming.entries.times[0] >= until:
                change += 1
                _immunize(job, cases, change)
                rate, until = infection * agenda.changes[change]["factor"], next_change(agenda, change)
                mean_delay = 1 / rate
            cases.nodes[case], cases.infections[case] = coming.entries.nodes[0], coming.entries.times[0]
            remove(coming, cases.nodes[case])
            if change and immunizes(job) and is_immunized(job.immunization, cases.nodes[case], rng):
                continue
            coming.times[cases.nodes[case]] = _PAST
            known += np.uint64(1)
        node, now, period = cases.nodes[case], cases.infections[case], exponential(rng) * mean_period
        cases.recoveries[case], last = now + period, max(last, now + period)
        steady = job.bare or now + period <= until
        hazard = min(rate * period if steady else infection * _exposure(agenda, change, now, period), _SURE_HAZARD)
        per_hazard, edge, end = 1 / hazard, signed(offsets[node]), signed(offsets[node + np.uint32(1)])
        while jump < hazard * (end - edge):
            skipped = min(int(jump * per_hazard), end - edge - 1)
            target, within = neighbors[np.uint64(edge + skipped)], max(jump - skipped * hazard, 0.0)
            time = now + within * mean_delay if steady else _time_after(agenda, change, now, within / infection)
            if time < coming.times[target] and not (immunizes(job) and is_immunized(job.immunization, target, rng)):
                prefetch(neighbors, offsets[target])
                hasten(coming, target, time)
            edge, jump = edge + skipped + 1, exponential(rng)
        jump -= hazard * (end - edge)
        case += np.uint64(1)
    while job.recorder.wants.immune and change_after(job, change) <= agenda.last_immunization:
        change += 1
        _immunize(job, cases, change)
    return seeds, signed(case), last


@routine
def _immunize(job: Job, cases: Cases, change: int) -> None:
    """A transmission that is on its way to such a node stays in the heap, and is dropped when it arrives."""
    cases.immunized[change] = cases.immunized[change - 1]
    for node in picked_at(job, change):
        if cases.coming.times[node] != _PAST:
            cases.immunized[change] += confer(job.immunization, node)


@inlined
def _exposure(agenda: Agenda, change: int, now: float, period: float) -> float:
    """The factor, integrated over a period that begins after that change."""
    exposure, end = 0.0, now + period
    while now < end:
        until = min(next_change(agenda, change), end)
        exposure, now, change = exposure + agenda.changes[change]["factor"] * (until - now), until, change + 1
    return exposure


@inlined
def _time_after(agenda: Agenda, change: int, now: float, exposure: float) -> float:
    """When that integral reaches `exposure`."""
    while now < math.inf:
        factor, until = agenda.changes[change]["factor"], next_change(agenda, change)
        if factor > 0 and exposure < factor * (until - now):
            return float(now + exposure / factor)
        exposure, now, change = exposure - factor * (until - now), until, change + 1
    return now


@inlined
def wipe(job: Job, cases: Cases, size: int) -> None:
    clear(cases.coming)
    for node in job.start.nodes:
        cases.coming.times[node] = math.inf
    for case in range(size):
        cases.coming.times[cases.nodes[case]] = math.inf
