"""In a single replica few nodes change at a step, so those tell their neighbours, and no row has to ask."""

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.lanes import WORDS, clear, flip_bit
from epiphase.core.compiled.machine import Words, lowest_bit
from epiphase.core.engines.multispin.layout import Layout
from epiphase.core.engines.multispin.state import Planes, toggle


@routine
def announce(layout: Layout, period: int, planes: Planes, time: int) -> None:
    """Bring the inbox up to date. After a fixed period a recovery undoes the flips of an onset, a vector at a time."""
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
