"""Outbreaks in synchronous steps: those of a discrete model, or the generations of one that percolates.

Each outbreak begins after the last has ended, on one clock, so that no node's record need be wiped.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel_of
from epiphase.core.compiled.machine import signed, stopped
from epiphase.core.engines.shared.spreading_sums import add_outbreak, explodes, note_sample
from epiphase.core.engines.spreading.draws import CHANCES, WAITS, take, take_course, take_words
from epiphase.core.engines.spreading.network import (
    Outbreaks,
    begin,
    degree_of,
    grow,
    is_full,
    neighbor,
    square_distance,
)

TRIALS, SHARED_PERIOD, JUMPS, EXPOSURES = range(4)
"""The ways in which a step finds its infections."""
_LAST_TIME = 2**31 - 2
_TARGETS_AT_ONCE = 256
_ONE = 2.0**63


class Rule(NamedTuple):
    way: int
    chance: float
    mean_gap: float
    """−1 / ln(1 − chance)"""
    any_contact: bool
    lower_fraction: float
    cycle: int
    """From an infection until the node is susceptible again, if that is fixed and a case lasts one step. Else 0."""
    in_order: bool
    """Whether cases recover in the order of their infections."""


class Listed(NamedTuple):
    ready: NDArray[np.int32]
    """A node is susceptible from this step on. One that this outbreak has not infected has none after its start."""
    exposed: NDArray[np.int32]
    """Under EXPOSURES, the last step in which a node was exposed. It is negative if that step can do no more harm."""
    nodes: NDArray[np.uint32]
    """The cases, and after them the nodes that a step has just infected."""
    begins: NDArray[np.int32]
    ends: NDArray[np.int32]
    """Of each case's infectious period."""
    targets: NDArray[np.uint32]


def new_lists(size: int, rule: Rule) -> Listed:
    """Cases that have recovered may stay listed, but never outnumber the others. One more entry is spare."""
    exposed, targets = np.zeros(size * (rule.way == EXPOSURES), np.int32), np.empty(_TARGETS_AT_ONCE, np.uint32)
    begins, ends = np.empty((2, 2 * size + 1), np.int32)
    return Listed(np.zeros(size, np.int32), exposed, np.empty(2 * size + 1, np.uint32), begins, ends, targets)


@kernel_of("spreading")
def run_steps(job: Outbreaks, rule: Rule, lists: Listed) -> None:
    start, span = 1, int(job.times[-1]) + 2
    for _ in range(job.replicas):
        if start + span > _LAST_TIME:
            start = _forget(lists)
        if job.network.tree:
            _follow(job, True, rule, lists, start)
        else:
            _follow(job, False, rule, lists, start)
        start += span
        if stopped(job.stop) or explodes(job.sums):
            return


@inlined
def _forget(lists: Listed) -> int:
    for node in range(len(lists.ready)):
        lists.ready[node] = 0
    for node in range(len(lists.exposed)):
        lists.exposed[node] = 0
    return 1


@inlined
def _follow(job: Outbreaks, tree: bool, rule: Rule, lists: Listed, start: int) -> None:
    """One outbreak. Its cases are the entries from `first` up to `size`."""
    network, nodes, last = job.network, lists.nodes, start + int(job.times[-1])
    highest, nodes[0] = begin(network, tree, job.draws), 0
    _schedule(job, rule, lists, 0, start, last + 1)
    time, first, size, samples, attacked, infections, halted = start, 0, 1, 0, 1, 0, False
    while size > first and time < last and not halted and not stopped(job.stop):
        if rule.way == JUMPS:
            end = _jumps(job, tree, rule, lists, first, size, highest, time)
        elif rule.way == EXPOSURES:
            end = _exposures(job, tree, rule, lists, first, size, start, time)
        else:
            end = _trials(job, tree, rule, lists, first, size, time)
        time, fresh, infections = time + 1, size, infections + end - size
        first, size = _drop_recovered(rule, lists, first, size, time)
        for entry in range(fresh, end):
            node = nodes[np.uint64(size)] = nodes[np.uint64(entry)]
            new = ~lists.ready[node] <= start
            if tree and new:
                if is_full(network, tree):
                    halted, lists.ready[node] = True, 0
                    continue
                highest = max(highest, grow(network, signed(node), job.draws))
            _schedule(job, rule, lists, size, time, last + 1)
            size, attacked = size + 1, attacked + new
        halted |= infections >= job.halt_at
        while size > first and samples < len(job.times) and (halted or time - start == job.times[np.uint64(samples)]):
            square_distances = 0.0
            for entry in range(first, first if tree else size):
                square_distances += square_distance(network, signed(nodes[np.uint64(entry)]))
            note_sample(job.sums, samples, size - first, square_distances)
            samples += 1
    add_outbreak(job.sums, samples, float(attacked), float(infections), halted)


@inlined
def _schedule(job: Outbreaks, rule: Rule, lists: Listed, entry: int, time: int, never: int) -> None:
    """For a case that begins at `time`."""
    at = np.uint64(entry)
    if rule.cycle:
        lists.ready[lists.nodes[at]] = min(time + rule.cycle, never)
        return
    begins, ends, ready = take_course(job.draws, True)
    lists.begins[at], lists.ends[at] = min(time + begins, never), min(time + ends, never)
    lists.ready[lists.nodes[at]] = min(time + ready, never)


@inlined
def _drop_recovered(rule: Rule, lists: Listed, first: int, size: int, time: int) -> tuple[int, int]:
    """Returns the new `first` and `size`."""
    if rule.cycle:
        return 0, 0
    while rule.in_order and first < size and lists.ends[np.uint64(first)] <= time:
        first += 1
    if rule.in_order and 2 * first <= size:
        return first, size
    kept = np.uint64(0)
    for entry in range(np.uint64(first), np.uint64(size)):
        ends = lists.ends[entry]
        lists.nodes[kept], lists.begins[kept], lists.ends[kept] = lists.nodes[entry], lists.begins[entry], ends
        kept += np.uint64(ends > time)
    return 0, signed(kept)


@inlined
def _is_infectious(rule: Rule, lists: Listed, entry: int, time: int) -> bool:
    return bool(rule.cycle or lists.begins[np.uint64(entry)] <= time)


@inlined
def _strike(lists: Listed, node: np.uint64, hit: bool, time: int, end: int) -> int:
    """List the node if it is hit and susceptible, without a branch. Until it is scheduled, its time is inverted."""
    ready = lists.ready[node]
    taken = hit & (np.uint32(ready) <= np.uint32(time))
    lists.ready[node], lists.nodes[np.uint64(end)] = ready ^ -np.int32(taken), node
    return int(end + taken)


@inlined
def _succeeds(job: Outbreaks, word: np.uint64, offset: int, bound: np.uint64) -> bool:
    return bool(job.draws.words[word + np.uint64(offset)] >> np.uint64(1) < bound)


@inlined
def _trials(job: Outbreaks, tree: bool, rule: Rule, lists: Listed, first: int, size: int, time: int) -> int:
    """A trial for each edge of each infectious node. Under SHARED_PERIOD a node's edges share a chance of its own."""
    network, end, bound = job.network, size, np.uint64(rule.chance * _ONE)
    for entry in range(first, size):
        node = signed(lists.nodes[np.uint64(entry)])
        degree = degree_of(network, tree, node) * _is_infectious(rule, lists, entry, time)
        if rule.way == SHARED_PERIOD:
            bound = np.uint64(take(job.draws, CHANCES) * _ONE)
        word = take_words(job.draws, degree)
        for index in range(degree):
            end = _strike(lists, neighbor(network, tree, node, index), _succeeds(job, word, index, bound), time, end)
    return end


@inlined
def _jumps(
    job: Outbreaks, tree: bool, rule: Rule, lists: Listed, first: int, size: int, highest: int, time: int
) -> int:
    """Give each case the `highest` number of edges, lay those end to end, and jump from one hit to the next.

    The targets are found ahead of striking them, since some CPUs hold back every load until they know where each store
    goes. A hit that must miss is aimed at the case itself.
    """
    network, targets, end = job.network, lists.targets, size
    slot, slots, per_slot = first * highest - 1, size * highest, 1 / highest
    while slot < slots:
        hits = np.uint64(0)
        while hits < len(targets):
            slot += 1 + int(min(take(job.draws, WAITS) * rule.mean_gap, slots))
            if slot >= slots:
                break
            entry = int((slot + 0.5) * per_slot)
            node, index = signed(lists.nodes[np.uint64(entry)]), slot - entry * highest
            hit = _is_infectious(rule, lists, entry, time) & (not tree or index < degree_of(network, tree, node))
            target = signed(neighbor(network, tree, node, index * hit if tree else index))
            targets[hits], hits = node + (target - node) * hit, hits + np.uint64(1)
        for at in range(hits):
            end = _strike(lists, np.uint64(targets[at]), True, time, end)
    return end


@inlined
def _exposures(
    job: Outbreaks, tree: bool, rule: Rule, lists: Listed, first: int, size: int, start: int, time: int
) -> int:
    """For the rules under which a node's first exposure in a step, or since it became susceptible, is special.

    Whether a node is less susceptible is drawn at the first exposure that could tell. It then escapes for that step.
    """
    network, end = job.network, size
    bound, lower = np.uint64(rule.chance * _ONE), np.uint64(rule.lower_fraction * _ONE)
    for entry in range(first, size):
        node = signed(lists.nodes[np.uint64(entry)])
        degree = degree_of(network, tree, node) * _is_infectious(rule, lists, entry, time)
        word = take_words(job.draws, 2 * degree)
        for index in range(degree):
            target = neighbor(network, tree, node, index)
            ready, last = signed(lists.ready[target]), signed(lists.exposed[target])
            spared = (last == -time) | ((abs(last) < max(ready, start)) & _succeeds(job, word, 2 * index, lower))
            lists.exposed[target] = time - 2 * time * (spared | rule.any_contact)
            end = _strike(lists, target, (not spared) & _succeeds(job, word, 2 * index + 1, bound), time, end)
    return end
