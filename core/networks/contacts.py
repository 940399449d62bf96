"""Who can infect whom. Every generator and reader gives this one form: a simple graph in compressed sparse rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError

Nodes = NDArray[np.uint32]
Pairs = NDArray[np.uint32]
"""One row for each edge, with its two ends. No loops, and no repeats."""
Words = NDArray[np.uint64]


class Contacts(NamedTuple):
    """The neighbours of node v are `neighbors[offsets[v]:offsets[v + 1]]`. Each edge appears from both ends."""

    offsets: NDArray[np.uint32]
    neighbors: NDArray[np.uint32]

    @property
    def nodes(self) -> int:
        return len(self.offsets) - 1

    @property
    def edges(self) -> int:
        return len(self.neighbors) // 2

    @property
    def degrees(self) -> NDArray[np.uint32]:
        return np.diff(self.offsets)


@dataclass(frozen=True, eq=False)
class LabelledGraph:
    """A user's own network. `labels[v]` is the name that the file gave to node v."""

    graph: Contacts
    labels: Sequence[str]


Uploads = Callable[[str], LabelledGraph]
"""Finds an uploaded network by its id, or raises `InputError`."""


def no_uploads(network_id: str) -> LabelledGraph:
    raise InputError("network.id", f"no network has the id {network_id!r}; upload it first")


def as_nodes(numbers: Iterable[int]) -> Nodes:
    return np.array(sorted(numbers), np.uint32)
