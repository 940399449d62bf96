"""Counts of nodes and of edges, for each replica of a word."""

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine, spliced
from epiphase.core.compiled.lanes import WORDS, Lanes, clear, gather, load, ones, splat, store, total
from epiphase.core.compiled.machine import Words
from epiphase.core.engines.multispin import LONGEST_ROW
from epiphase.core.engines.multispin.layout import Layout
from epiphase.core.engines.multispin.state import LATE_ROW, RI_ROW, SI_ROW, SR_ROW, Counts, Cycle, Planes, toggle
from epiphase.core.engines.shared.recorder import Wants
from epiphase.core.models.probes import REPLICAS_PER_WORD

_LOW_BITS, _LOW_NIBBLES = 0x1111111111111111, 0x0F0F0F0F0F0F0F0F
_FULL_NIBBLE = 15


@inlined
def count_nodes(plane: Words, width: int, counts: Counts) -> None:
    if width > 1:
        reset(counts)
        _add_bits(plane, max(len(plane) - WORDS, 0), width, counts)
        return
    bits = splat(0)
    for at in range(0, len(plane) - WORDS, WORDS):
        bits = bits + ones(load(plane, at))
    counts[0] = total(bits)


@inlined
def reset(counts: Counts) -> None:
    for lane in range(REPLICAS_PER_WORD):
        counts[lane] = 0


@routine
def _add_bits(words: Words, size: int, width: int, counts: Counts) -> None:
    """A positional population count. Every fourth bit is added up in the nibbles of one sum, until they are full."""
    low = splat(_LOW_BITS)
    for first in range(0, size, _FULL_NIBBLE * WORDS):
        s0 = s1 = s2 = s3 = splat(0)
        for at in range(first, min(first + _FULL_NIBBLE * WORDS, size), WORDS):
            bits = load(words, at)
            s0, s1 = s0 + (bits & low), s1 + (bits >> 1 & low)
            s2, s3 = s2 + (bits >> 2 & low), s3 + (bits >> 3 & low)
        _add_nibbles(counts, s0, 0)
        _add_nibbles(counts, s1, 1)
        _add_nibbles(counts, s2, 2)
        _add_nibbles(counts, s3, 3)
    for lane in range(width, 64):
        counts[np.uint64(lane & width - 1)] += counts[lane]
        counts[lane] = 0


@inlined
def _add_nibbles(counts: Counts, sums: Lanes, bit: int) -> None:
    even, odd = total(sums & splat(_LOW_NIBBLES)), total(sums >> 4 & splat(_LOW_NIBBLES))
    for byte in range(0, 64, 8):
        counts[byte + bit] += even >> byte & 255
        counts[byte + bit + 4] += odd >> byte & 255


@spliced
def count_edges(wants: Wants, cycle: Cycle, layout: Layout, planes: Planes, time: int) -> None:
    susceptible, infectious, immune = planes.susceptible, planes.infectious.members, planes.immune.members
    for row, targets, sources in (
        (SI_ROW, susceptible, infectious),
        (SR_ROW, susceptible, immune),
        (RI_ROW, immune, infectious),
    ):
        reset(planes.counts[row])
        if wants.pairs:
            _add_arcs(layout, targets, sources, planes.scratch, planes.counts[row])
    if wants.late_pairs:
        _count_late_pairs(layout, cycle, planes, time, planes.counts[LATE_ROW])


@routine
def _add_arcs(layout: Layout, targets: Words, sources: Words, scratch: Words, counts: Counts) -> None:
    """Count the arcs that lead from a node of one plane to a node of another."""
    size = 0
    for index in range(len(layout.weight_of)):
        own = gather(targets, layout.targets, index, layout.width)
        for line in range(layout.bounds[index], layout.bounds[index + 1]):
            store(scratch, size, own & gather(sources, layout.sources, line, layout.width))
            size += WORDS
        if size + LONGEST_ROW * WORDS > len(scratch) or index == len(layout.weight_of) - 1:
            _add_bits(scratch, size, layout.width, counts)
            size = 0


@spliced
def _count_late_pairs(layout: Layout, cycle: Cycle, planes: Planes, time: int, counts: Counts) -> None:
    """With fixed stages the delay lines tell each node's age. `moving` gathers those of an age up to `younger`."""
    reset(counts)
    clear(planes.moving)
    for younger in range(cycle.infectious.min_steps - 1):
        toggle(planes.moving[:-WORDS], _of_age(layout, cycle, planes, time, younger))
        older = _of_age(layout, cycle, planes, time, younger + cycle.immune.min_steps + 1)
        _add_arcs(layout, older, planes.moving, planes.scratch, counts)


@spliced
def _of_age(layout: Layout, cycle: Cycle, planes: Planes, time: int, age: int) -> Words:
    """Those who were infected that many steps before the last. The vector that follows them need not be empty."""
    steps, line = cycle.infectious.min_steps, planes.infectious.waiting
    if age >= steps:
        steps, line, age = cycle.immune.min_steps, planes.immune.waiting, age - steps
    return line[(time - 1 - age) % steps * layout.vectors * WORDS :]
