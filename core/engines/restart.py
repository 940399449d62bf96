"""Quasi-stationary simulation, after de Oliveira and Dickman: a replica that dies resumes from a state it had before.

The memory holds the last tenth of the duration, so that the start is forgotten several times over in the burn-in.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.random import Rng, below
from epiphase.core.engines.job import Job
from epiphase.core.networks.contacts import Nodes

_ENTRIES = 2**24
_SPAN = 0.1


class Memory(NamedTuple):
    """A ring of states, each a list of nodes with what is left of their stages, in the engine's own terms."""

    interval: float
    nodes: Nodes
    left: NDArray[Any]
    sizes: NDArray[np.int64]
    saved: NDArray[np.int64]


def new_memory(job: Job, whole_steps: bool, left: DTypeLike = np.int32) -> Memory:
    slots = min(max(_ENTRIES // job.graph.nodes, 16), 1024) if job.restarts else 0
    interval = _SPAN * job.recorder.duration / slots if slots else math.inf
    if slots and whole_steps:
        interval = float(math.ceil(interval))
        slots = max(16, math.ceil(_SPAN * job.recorder.duration / interval))
    shape = (slots, job.graph.nodes)
    return Memory(
        interval,
        np.empty(shape, np.uint32),
        np.empty(shape, left),
        np.zeros(slots, np.int64),
        np.zeros(1, np.int64),
    )


@inlined
def next_save(memory: Memory) -> float:
    return float(memory.saved[0] * memory.interval) if len(memory.sizes) else math.inf


@inlined
def claim_slot(memory: Memory) -> int:
    """The slot that the next state overwrites."""
    memory.saved[0] += 1
    return int((memory.saved[0] - 1) % len(memory.sizes))


@inlined
def recall(memory: Memory, rng: Rng) -> tuple[int, int]:
    """A random slot among those in use, and its size."""
    slot = below(rng, min(memory.saved[0], len(memory.sizes)))
    return slot, memory.sizes[slot]
