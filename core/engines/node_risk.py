"""Counts each node's first infection in a replica, with its time."""

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.lanes import WORDS, any_set, load, store
from epiphase.core.compiled.machine import Words, count_bits, lowest_bit
from epiphase.core.networks.contacts import Floats, Nodes

# The columns of the table, which has a row for each node. LATEST is 1 + the last replica that has been counted.
REPLICAS, TIMES, SQUARE_TIMES, LATEST = range(4)
RISK_COLUMNS = 4


@inlined
def _add(risk: Floats, node: int, replicas: int, time: float) -> None:
    row = risk[np.uint64(node)]
    row[REPLICAS] += replicas
    row[TIMES] += replicas * time
    row[SQUARE_TIMES] += replicas * time * time


@inlined
def is_noted(risk: Floats, replica: int, node: int) -> bool:
    return bool(risk[np.uint64(node), LATEST] == replica + 1)


@inlined
def note_infection(risk: Floats, replica: int, node: int, time: float) -> None:
    """A reinfection is left out."""
    _add(risk, node, int(not is_noted(risk, replica, node)), time)
    risk[np.uint64(node), LATEST] = replica + 1


@routine
def note_plane(risk: Floats, attacked: Words, noted: Words, node_at: Nodes, width: int, time: int) -> None:
    """Those who have joined the plane `attacked` since the last call. Each position has `width` bits in it."""
    lanes = ~np.uint64(0) >> np.uint64(64 - width)
    for at in range(0, len(attacked), WORDS):
        if not any_set(load(attacked, at) ^ load(noted, at)):
            continue
        for word in range(at, at + WORDS):
            fresh = attacked[word] ^ noted[word]
            if width == 64:
                _add(risk, node_at[word], count_bits(fresh), float(time))
                continue
            while fresh:
                bit = lowest_bit(fresh) & -width
                own = fresh & lanes << np.uint64(bit)
                _add(risk, node_at[word * 64 + bit >> lowest_bit(np.uint64(width))], count_bits(own), float(time))
                fresh ^= own
        store(noted, at, load(attacked, at))
