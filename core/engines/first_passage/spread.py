"""Dijkstra's algorithm, on delays that are drawn as each node is reached.

A case with the period τ gives each of its edges the hazard λτ. Those are laid end to end, over all cases, and
exponential jumps go from one transmission to the next. So an edge that never fires costs nothing, and where a jump
lands within its edge is the delay.
"""

import math
from typing import NamedTuple

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import prefetch, signed, stopped
from epiphase.core.compiled.random import Rng, exponential
from epiphase.core.engines.indexed_heap import IndexedHeap, clear, hasten, new_indexed_heap, remove
from epiphase.core.engines.job import Job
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


def new_cases(nodes: int) -> Cases:
    coming = new_indexed_heap(nodes)
    coming.entries.times[:5] = math.inf
    return Cases(np.empty(nodes, np.uint32), np.empty(nodes + 1), np.empty(nodes), coming)


@inlined
def spread(job: Job, infection: float, recovery: float, cases: Cases, rng: Rng) -> tuple[int, int, float]:
    """Find the cases up to the duration or the halt. Returns the seeds, all cases, and the last recovery."""
    (offsets, neighbors), start, coming, seeds = job.graph, job.start, cases.coming, 0
    for index in range(len(start.nodes)):
        coming.times[start.nodes[index]] = _PAST
        cases.nodes[np.uint64(seeds)], cases.infections[np.uint64(seeds)] = start.nodes[index], 0.0
        seeds += start.roles[index] == INFECTIOUS
    mean_period, mean_delay, jump = 1 / recovery, 1 / infection, exponential(rng)
    case, known, most, last = np.uint64(0), np.uint64(seeds), seeds + job.recorder.halt_at, 0.0
    while case < most:
        if case == known:
            if coming.entries.times[0] > job.recorder.duration or (case % _CASES_AT_ONCE == 0 and stopped(job.stop)):
                break
            cases.nodes[case], cases.infections[case] = coming.entries.nodes[0], coming.entries.times[0]
            remove(coming, cases.nodes[case])
            coming.times[cases.nodes[case]] = _PAST
            known += np.uint64(1)
        node, now, period = cases.nodes[case], cases.infections[case], exponential(rng) * mean_period
        cases.recoveries[case], last = now + period, max(last, now + period)
        hazard = min(infection * period, _SURE_HAZARD)
        per_hazard, edge, end = 1 / hazard, signed(offsets[node]), signed(offsets[node + np.uint32(1)])
        while jump < hazard * (end - edge):
            skipped = min(int(jump * per_hazard), end - edge - 1)
            target, time = neighbors[np.uint64(edge + skipped)], now + max(jump - skipped * hazard, 0.0) * mean_delay
            if time < coming.times[target]:
                prefetch(neighbors, offsets[target])
                hasten(coming, target, time)
            edge, jump = edge + skipped + 1, exponential(rng)
        jump -= hazard * (end - edge)
        case += np.uint64(1)
    return seeds, signed(case), last


@inlined
def wipe(job: Job, cases: Cases, size: int) -> None:
    clear(cases.coming)
    for node in job.start.nodes:
        cases.coming.times[node] = math.inf
    for case in range(size):
        cases.coming.times[cases.nodes[case]] = math.inf
