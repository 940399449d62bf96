"""Outbreaks in continuous time, with periods of any law, and without a queue.

Every listed case fires along each of `highest` edges at the rate λ. Nothing happens if it is not yet infectious or has
no such edge, and a case that turns out to have recovered leaves the list. That is thinning, and so it is exact.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel_of
from epiphase.core.compiled.machine import scale, signed, stopped
from epiphase.core.engines.shared.spreading_sums import add_outbreak, explodes, note_sample
from epiphase.core.engines.spreading.draws import WAITS, take, take_course, take_words
from epiphase.core.engines.spreading.network import (
    Outbreaks,
    begin,
    degree_of,
    grow,
    is_full,
    neighbor,
    square_distance,
)
from epiphase.core.networks.contacts import Floats

_EVENTS_AT_ONCE = 2**16
_HITS_EACH = 8
"""So many count as an infection toward a halt. Far above the critical point nearly all are wasted."""


class Outbreak(NamedTuple):
    ready: Floats
    """For each node: it is susceptible from this time on."""
    outbreaks: NDArray[np.int32]
    """For each node, the last outbreak that has infected it. `ready` holds only within that one."""
    nodes: NDArray[np.uint32]
    begins: Floats
    ends: Floats
    """Of each case's infectious period."""


def new_outbreak(size: int, most: int) -> Outbreak:
    """An outbreak is halted when it lists the `most` cases. The last node is a spare one."""
    listed = np.empty(most, np.uint32), np.empty(most), np.empty(most)
    return Outbreak(np.zeros(size + 1), np.zeros(size + 1, np.int32), *listed)


@kernel_of("spreading")
def run_events(job: Outbreaks, cases: Outbreak) -> None:
    for outbreak in range(1, job.replicas + 1):
        if job.network.tree:
            _follow(job, True, cases, outbreak)
        else:
            _follow(job, False, cases, outbreak)
        if stopped(job.stop) or explodes(job.sums):
            return


@inlined
def _follow(job: Outbreaks, tree: bool, cases: Outbreak, outbreak: int) -> None:
    """One outbreak. On a lattice an event takes no branch that is hard to predict."""
    network, draws = job.network, job.draws
    highest = begin(network, tree, draws)
    _infect(job, cases, outbreak, 0, np.uint64(0), 0.0, True)
    now, size, samples, attacked, infections, events, hits, halted = 0.0, 1, 0, 1, 0, 0, 0, False
    while size and (events % _EVENTS_AT_ONCE or not stopped(job.stop)):
        events += 1
        now += take(draws, WAITS) / (draws.laws.hazard * highest) / size
        if halted or not now <= job.times[np.uint64(samples)]:
            samples = _take_samples(job, cases, size, samples, now, halted)
            if samples == len(job.times) or halted or not now <= job.times[np.uint64(samples)]:
                break
        word = draws.words[take_words(draws, 1)]
        # What the edge's index leaves of the word still has over 32 bits for the entry.
        index, entry = scale(word, highest), np.uint64(scale(word * np.uint64(highest), size))
        node, recovered = signed(cases.nodes[entry]), cases.ends[entry] <= now
        hit = (not recovered) & (cases.begins[entry] <= now) & (not tree or index < degree_of(network, tree, node))
        target = neighbor(network, tree, node, index * hit if tree else index)
        new = cases.outbreaks[target] != outbreak
        taken = hit & (new | (cases.ready[target] <= now))
        moved = entry + np.uint64(size - 1 - signed(entry) & -np.int64(recovered))
        cases.nodes[entry] = cases.nodes[moved]
        cases.begins[entry], cases.ends[entry] = cases.begins[moved], cases.ends[moved]
        if tree and taken & new:
            highest = max(highest, grow(network, signed(target), draws))
        _infect(job, cases, outbreak, size, target, now, taken)
        size, attacked, infections = size + taken - recovered, attacked + (taken & new), infections + taken
        hits += hit
        halted = (
            (max(infections, hits // _HITS_EACH) >= job.halt_at) | (size == len(cases.nodes)) | is_full(network, tree)
        )
    add_outbreak(job.sums, samples, float(attacked), float(infections), halted)


@inlined
def _infect(
    job: Outbreaks, cases: Outbreak, outbreak: int, size: int, node: np.uint64, now: float, taken: bool
) -> None:
    """Unless it is `taken`, this writes only beyond the list, and to the spare node."""
    entry, (begins, ends, ready) = np.uint64(size), take_course(job.draws, taken)
    cases.nodes[entry], cases.begins[entry], cases.ends[entry] = node, now + begins, now + ends
    spare = job.network.size
    own = np.uint64(spare + (signed(node) - spare & -np.int64(taken)))
    cases.ready[own], cases.outbreaks[own] = now + ready, outbreak


@inlined
def _take_samples(job: Outbreaks, cases: Outbreak, size: int, samples: int, now: float, halted: bool) -> int:
    """Those before `now` at which it was alive, or all that are left if it has been halted. Returns the next."""
    while samples < len(job.times) and (halted or not now <= job.times[samples]):
        infected, square_distances = 0, 0.0
        for entry in range(size):
            if halted or cases.ends[entry] > job.times[samples]:
                infected += 1
                square_distances += square_distance(job.network, signed(cases.nodes[entry]))
        if not infected:
            break
        note_sample(job.sums, samples, infected, square_distances)
        samples += 1
    return samples
