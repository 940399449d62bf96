"""Finds those whom one step infects.

A row counts its infectious sources, m = 8a + b, and transmits if either of two trials succeeds: one with the
probability 1 − (1 − λ)^8a, and one with 1 − (1 − λ)^b. So a step costs a few operations for each arc, and about
one trial for each node, for all the replicas together.
"""

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.lanes import (
    BITS,
    WORDS,
    Lanes,
    any_set,
    clear,
    flip_bit,
    gather,
    load,
    select,
    splat,
    store,
)
from epiphase.core.compiled.machine import Words, lowest_bit, signed
from epiphase.core.compiled.random import load_wide, store_wide
from epiphase.core.compiled.trials import Classes, like_trials, trials
from epiphase.core.engines.multispin.layout import Layout
from epiphase.core.engines.multispin.state import Planes, toggle
from epiphase.core.engines.shared.cycle import ANY_CONTACT, Cycle
from epiphase.core.networks.contacts import Nodes


@routine
def infect(layout: Layout, cycle: Cycle, planes: Planes) -> None:
    """Move them from `susceptible` to `moving`."""
    rng, moving = load_wide(planes.wide_rng), planes.moving
    by_contacts = cycle.rule != ANY_CONTACT and cycle.infection_prob < 1
    for index in range(len(layout.weight_of)):
        first, table = index < layout.vectors, 2 * layout.weight_of[index]
        at_risk = load(planes.susceptible, index * WORDS) if first else splat(-1)
        b, a = _count(layout, planes, signed(layout.bounds[index]), signed(layout.bounds[index + 1]))
        hit, crowded = at_risk & (b[0] | b[1] | b[2]), at_risk & (a[0] | a[1] | a[2])
        if by_contacts:
            rng, crowded = trials(rng, crowded, a, planes.tables, table + 1)
            rng, hit = trials(rng, hit & ~crowded, b, planes.tables, table)
        if first:
            store(moving, index * WORDS, hit | crowded)
        elif any_set(hit | crowded):
            store(planes.scratch, 0, hit | crowded)
            _pass_to_targets(layout, index, planes.scratch, moving)
    chance = cycle.infection_prob if cycle.rule == ANY_CONTACT else 1.0
    for at in range(0, layout.vectors * WORDS, WORDS):
        rng, infected = like_trials(rng, load(moving, at) & load(planes.susceptible, at), chance)
        store(moving, at, infected)
        store(planes.susceptible, at, load(planes.susceptible, at) ^ infected)
    store_wide(planes.wide_rng, rng)


@inlined
def _count(layout: Layout, planes: Planes, line: int, end: int) -> tuple[Classes, Classes]:
    """Each width gets a loop of its own."""
    if layout.width == 64:
        return _count_at(planes.infectious.members, layout.sources, line, end, 64)
    if layout.width == 32:
        return _count_at(planes.infectious.members, layout.sources, line, end, 32)
    if layout.width == 16:
        return _count_at(planes.infectious.members, layout.sources, line, end, 16)
    if layout.width == 8:
        return _count_at(planes.infectious.members, layout.sources, line, end, 8)
    return _count_at(planes.inbox, layout.sources, line, end, 1)


@inlined
def _count_at(plane: Words, sources: Nodes, line: int, end: int, width: int) -> tuple[Classes, Classes]:
    """The bits of b and of a, for each column."""
    b0 = b1 = b2 = a0 = a1 = a2 = splat(0)
    if (end - line) & 1:
        b0, line = _line(plane, sources, line, width), line + 1
    while line < end:
        eights, stop = splat(0), min(line + 8, end)  # So few lines carry at most once.
        while line < stop:
            one, other = _line(plane, sources, line, width), _line(plane, sources, line + 1, width)
            twos = select(one ^ other, b0, one)
            fours = twos & b1
            b0, b1, b2, eights = b0 ^ one ^ other, b1 ^ twos, b2 ^ fours, eights | (fours & b2)
            line += 2
        a0, a1, a2 = a0 ^ eights, a1 ^ (eights & a0), a2 | (eights & a0 & a1)
    return (b0, b1, b2), (a0, a1, a2)


@inlined
def _line(plane: Words, sources: Nodes, line: int, width: int) -> Lanes:
    return load(plane, line * WORDS) if width == 1 else gather(plane, sources, line, width)


@inlined
def _pass_to_targets(layout: Layout, index: int, hit: Words, moving: Words) -> None:
    """Add the hits of a slice of further rows to those of their nodes."""
    width = layout.width
    columns, lanes = BITS // width, ~np.uint64(0) >> np.uint64(64 - width)
    for column in range(columns):
        here, there = column * width, np.int64(layout.targets[np.uint64(index * columns + column)]) * width
        hits = hit[np.uint64(here >> 6)] >> np.uint64(here & 63) & lanes
        moving[np.uint64(there >> 6)] |= hits << np.uint64(there & 63)


@routine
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
        bits = sources[word]
        while bits:
            position = np.uint64(word * 64 + lowest_bit(bits))
            for outlet in range(layout.first_outlets[position], layout.first_outlets[position + np.uint64(1)]):
                flip_bit(arcs, layout.outlets[np.uint64(outlet)])
            bits &= bits - np.uint64(1)
