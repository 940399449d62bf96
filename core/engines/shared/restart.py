"""Quasi-stationary simulation, after de Oliveira and Dickman: a replica that dies resumes from a state it had before.

The memory holds the last tenth of the duration, so that the start is forgotten several times over in the burn-in.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.random import Rng, below
from epiphase.core.engines.engine import SAVED_NODES
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Floats, Nodes

_SPAN = 0.1


class Memory(NamedTuple):
    """A ring of saved states. The arrays are [slot, entry], and an engine fills in only those that it needs."""

    interval: float
    nodes: Nodes
    compartments: NDArray[np.uint8]
    exits: NDArray[np.uint8]
    left: Floats
    """This is what remains of a node's period, or NaN if that may be drawn anew."""
    sizes: NDArray[np.int64]
    saved: NDArray[np.int64]
    """Its one entry counts the states that this replica has saved."""


def new_memory(simulation: Simulation) -> Memory:
    slots = min(max(SAVED_NODES // simulation.nodes, 16), 1024) if simulation.restarts else 0
    interval = _SPAN * simulation.duration / slots if slots else math.inf
    if slots and simulation.process.discrete:
        interval = float(math.ceil(interval))
        slots = max(16, math.ceil(_SPAN * simulation.duration / interval))
    shape = (slots, simulation.nodes)
    entries = np.empty(shape, np.uint32), np.empty(shape, np.uint8), np.empty(shape, np.uint8), np.empty(shape)
    return Memory(interval, *entries, np.zeros(slots, np.int64), np.zeros(1, np.int64))


@inlined
def next_save(memory: Memory) -> float:
    return float(memory.saved[0] * memory.interval) if len(memory.sizes) else math.inf


@inlined
def claim_slot(memory: Memory) -> int:
    """Return the slot that the next state overwrites."""
    memory.saved[0] += 1
    return int((memory.saved[0] - 1) % len(memory.sizes))


@inlined
def draw_slot(memory: Memory, rng: Rng) -> int:
    return below(rng, min(memory.saved[0], len(memory.sizes)))
