"""Draws the nodes that are not susceptible at time 0, at a cost that follows their number and not N."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.random import Rng, below
from epiphase.core.engines.cycle import Cycle
from epiphase.core.networks.contacts import Nodes


class Start(NamedTuple):
    order: Nodes
    """Every node once. The first `pinned` are always chosen, and the others are drawn from the rest."""
    pinned: int
    infected: int
    random_phases: bool
    nodes: Nodes
    """Receives the infected nodes, and after them the recovered."""
    left: NDArray[np.int32]
    """Receives the steps for which each of `nodes` is sure to stay infectious, or minus those it stays immune."""


def new_start(size: int, infected: int, recovered: int, random_phases: bool, pinned: Nodes | None = None) -> Start:
    order = np.arange(size, dtype=np.uint32)
    if pinned is not None:
        order = np.concatenate([pinned, np.delete(order, pinned)])
    chosen = np.empty(infected + recovered, np.uint32)
    return Start(order, 0 if pinned is None else len(pinned), infected, random_phases, chosen, chosen.astype(np.int32))


@inlined
def draw_nodes(start: Start, rng: Rng) -> None:
    """A partial shuffle, undone afterwards so that no replica depends on those before it."""
    order, swaps = start.order, start.left
    if len(swaps) == 1 and not start.pinned:
        start.nodes[0] = below(rng, len(order))  # The same draw, without a wait for a far part of `order`.
        return
    for index in range(len(swaps)):
        other = index if index < start.pinned else index + below(rng, len(order) - index)
        order[index], order[other] = order[other], order[index]
        start.nodes[index], swaps[index] = order[index], other
    for index in range(len(swaps) - 1, -1, -1):
        order[index], order[swaps[index]] = order[swaps[index]], order[index]


@inlined
def draw_clocks(start: Start, cycle: Cycle, rng: Rng) -> None:
    infectious, immune = cycle.infectious.min_steps, cycle.immune.min_steps
    for index in range(len(start.nodes)):
        if start.random_phases:
            youngest = 0 if index < start.infected else infectious
            age = youngest + below(rng, infectious + immune - youngest)
            start.left[index] = infectious - age if age < infectious else age - infectious - immune
        elif index < start.infected:
            start.left[index] = infectious
        else:
            start.left[index] = -cycle.recovered_steps
