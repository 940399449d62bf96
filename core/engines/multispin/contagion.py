"""Finds those whom one step infects.

A row counts its infectious sources, m = 8a + b, and transmits if either of two trials succeeds: one with the
probability 1 − (1 − λ)^8a, and one with 1 − (1 − λ)^b. So a step costs a few operations for each arc, and about
one trial for each node, for all the replicas together.
"""

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.lanes import (
    BITS,
    WORDS,
    Lanes,
    any_set,
    clear,
    gather,
    load,
    load_bits,
    select,
    splat,
    store,
)
from epiphase.core.compiled.machine import Words, lowest_bit, signed
from epiphase.core.compiled.random import WideRng
from epiphase.core.compiled.trials import BURST, Classes, toss, trials
from epiphase.core.engines.multispin import DEGREE_DIGITS
from epiphase.core.engines.multispin.layout import OUTLETS_AT_ONCE, Layout
from epiphase.core.engines.multispin.state import Cycle, Planes, toggle
from epiphase.core.models.process import FRACTION, PER_CONTACT
from epiphase.core.networks.contacts import Nodes

Binary = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def transmit(layout: Layout, cycle: Cycle, planes: Planes, prob: float, rng: WideRng) -> WideRng:
    """Put those who are reached in `moving`. Under a rule that counts neighbours, the trial of λ is still to come."""
    for index in range(len(layout.weight_of)):
        first, table, at = index < layout.vectors, 2 * layout.weight_of[index], index * WORDS
        at_risk = load(planes.susceptible, at) if first else splat(-1)
        b, a = _count(layout, planes, index)
        hit, crowded = at_risk & (b[0] | b[1] | b[2]), at_risk & (a[0] | a[1] | a[2])
        if len(planes.lower):
            lower = load(planes.lower, at)
            store(planes.lower, at, lower & ~(hit | crowded))
            hit, crowded = hit & ~lower, crowded & ~lower
        if cycle.rule == FRACTION:
            rng, hit = _by_fraction(rng, hit | crowded, (b[0], b[1], b[2], a[0], a[1]), planes.degrees, index)
        elif cycle.rule == PER_CONTACT and prob < 1:
            rng, crowded = trials(rng, crowded, a, planes.tables, table + 1)
            rng, hit = trials(rng, hit & ~crowded, b, planes.tables, table)
            hit = hit | crowded
        else:
            hit = hit | crowded
        if first:
            store(planes.moving, at, hit)
        elif any_set(hit):
            store(planes.scratch, 0, hit)
            _pass_to_targets(layout, index, planes.scratch, planes.moving)
    return rng


@inlined
def _count(layout: Layout, planes: Planes, index: int) -> tuple[Classes, Classes]:
    """Return the bits of b and of a for each column of a slice. Each width gets a loop of its own."""
    infectious, sources = planes.infectious.members, layout.sources
    line, end = signed(layout.bounds[index]), signed(layout.bounds[index + 1])
    if layout.width == 64:
        return _count_at(infectious, sources, line, end, 64)
    if layout.width == 32:
        return _count_at(infectious, sources, line, end, 32)
    if layout.width == 16:
        return _count_at(infectious, sources, line, end, 16)
    if layout.width == 8:
        return _count_at(infectious, sources, line, end, 8)
    (b, a), diagonals = _count_at(planes.inbox, sources, line, end, 1), len(layout.diagonals)
    for ahead in range(diagonals // 2):
        span, mask = layout.diagonals[ahead], (index * diagonals + ahead) * WORDS
        one = load_bits(infectious, index * BITS + span) & load(layout.masks, mask)
        other = load_bits(infectious, index * BITS - span) & load(layout.masks, mask + diagonals // 2 * WORDS)
        b, eights = _add_two(b, one, other)
        a = _carry(a, eights)
    return b, a


@inlined
def _count_at(plane: Words, sources: Nodes, line: int, end: int, width: int) -> tuple[Classes, Classes]:
    b = a = splat(0), splat(0), splat(0)
    if (end - line) & 1:
        b, line = (_line(plane, sources, line, width), b[1], b[2]), line + 1
    while line < end:
        eights, stop = splat(0), min(line + 8, end)  # So few lines carry at most once.
        while line < stop:
            b, carry = _add_two(b, _line(plane, sources, line, width), _line(plane, sources, line + 1, width))
            eights, line = eights | carry, line + 2
        a = _carry(a, eights)
    return b, a


@inlined
def _add_two(b: Classes, one: Lanes, other: Lanes) -> tuple[Classes, Lanes]:
    """Add two bits to an octal digit, and return it with its carry."""
    twos = select(one ^ other, b[0], one)
    fours = twos & b[1]
    return (b[0] ^ one ^ other, b[1] ^ twos, b[2] ^ fours), fours & b[2]


@inlined
def _carry(a: Classes, eights: Lanes) -> Classes:
    return a[0] ^ eights, a[1] ^ (eights & a[0]), a[2] | (eights & a[0] & a[1])


@inlined
def _line(plane: Words, sources: Nodes, line: int, width: int) -> Lanes:
    return load(plane, line * WORDS) if width == 1 else gather(plane, sources, line, width)


@inlined
def _by_fraction(rng: WideRng, lanes: Lanes, contacts: Binary, degrees: Words, index: int) -> tuple[WideRng, Lanes]:
    """Return those of `lanes` that succeed with the probability contacts / degree, whose digits long division gives."""
    at = index * DEGREE_DIGITS * WORDS
    d0, d1, d2 = load(degrees, at), load(degrees, at + WORDS), load(degrees, at + 2 * WORDS)
    d3, d4 = load(degrees, at + 3 * WORDS), load(degrees, at + 4 * WORDS)
    successes = before = splat(0)
    while any_set(lanes):
        for _ in range(BURST):
            r1, r2, r3, r4, r5 = contacts  # The remainder, doubled.
            b1 = select(r1 ^ d1, d1, d0)
            b2 = select(r2 ^ d2, d2, b1)
            b3 = select(r3 ^ d3, d3, b2)
            fits = r5 | ~select(r4 ^ d4, d4, b3)  # Each b is a borrow in taking the degree from it.
            r0, r1, r2 = fits & d0, r1 ^ (fits & (d1 ^ d0)), r2 ^ (fits & (d2 ^ b1))
            contacts = r0, r1, r2, r3 ^ (fits & (d3 ^ b2)), r4 ^ (fits & (d4 ^ b3))
            rng, lanes, successes = toss(rng, lanes, successes, fits ^ before)
            before = fits
    return rng, successes


@inlined
def _pass_to_targets(layout: Layout, index: int, hit: Words, moving: Words) -> None:
    """Add the hits of a slice of further rows to those of their nodes."""
    width = layout.width
    columns, lanes = BITS // width, ~np.uint64(0) >> np.uint64(64 - width)
    for column in range(columns):
        here, there = column * width, np.int64(layout.targets[np.uint64(index * columns + column)]) * width
        hits = hit[np.uint64(here >> 6)] >> np.uint64(here & 63) & lanes
        moving[np.uint64(there >> 6)] |= hits << np.uint64(there & 63)


@inlined
def announce(layout: Layout, period: int, planes: Planes, time: int) -> None:
    """Bring the inbox of a single replica up to date. Few of its nodes change at a step, so those tell the others.

    After a fixed period a recovery undoes the flips of an onset, a vector at a time.
    """
    inbox, size = planes.inbox, layout.vectors * WORDS
    if not len(planes.echoes):
        toggle(planes.announced, planes.infectious.members)
        _flip_outlets(layout, planes.announced[:size], inbox)
        clear(planes.announced)
        toggle(planes.announced, planes.infectious.members)
        return
    for step in range(time - 1 if time else -period, time):
        slot = step % period
        echo = planes.echoes[slot * len(inbox) : (slot + 1) * len(inbox)]
        toggle(inbox, echo)
        clear(echo)
        _flip_outlets(layout, planes.infectious.waiting[slot * size : (slot + 1) * size], echo)
        toggle(inbox, echo)


@inlined
def _flip_outlets(layout: Layout, sources: Words, arcs: Words) -> None:
    for word in range(len(sources)):
        bits = sources[word] & layout.senders[word]
        while bits:
            position = np.uint64(word * 64 + lowest_bit(bits))
            outlet, end = signed(layout.first_outlets[position]), signed(layout.first_outlets[position + np.uint64(1)])
            while outlet < end:
                for _ in range(OUTLETS_AT_ONCE):
                    arc = np.uint64(layout.outlets[np.uint64(outlet)])
                    arcs[arc >> np.uint64(6)] ^= np.uint64(outlet < end) << (arc & np.uint64(63))
                    outlet += 1
            bits &= bits - np.uint64(1)
