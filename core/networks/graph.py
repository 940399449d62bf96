"""The one form that every network takes: a simple undirected graph in compressed sparse rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Graph(NamedTuple):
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

    graph: Graph
    labels: Sequence[str]


Uploads = Callable[[str], LabelledGraph]
"""Finds an uploaded network by its id, or raises `InputError`."""
