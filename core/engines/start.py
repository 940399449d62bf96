"""Draws the nodes that are not susceptible at time 0, at a cost that follows their number and not N."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.random import Rng, below
from epiphase.core.engines.cycle import Cycle
from epiphase.core.models.build import process_of
from epiphase.core.models.initial import placements
from epiphase.core.models.process import EXPOSED, INFECTIOUS
from epiphase.core.networks.contacts import Nodes
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.point import Point


class Start(NamedTuple):
    order: Nodes
    """Every node once. The first `pinned` are always chosen, and the others are drawn from the rest."""
    pinned: int
    random_phases: bool
    compartments: NDArray[np.uint8]
    """For each of `nodes`."""
    roles: NDArray[np.uint8]
    nodes: Nodes
    """Receives the nodes that are placed."""
    left: NDArray[np.int32]
    """Receives the steps for which each of `nodes` is sure to stay in its stage, or minus those it stays immune."""


def new_start(point: Point, family: Family) -> Start:
    placed, order = placements(point, family.nodes), np.arange(family.nodes, dtype=np.uint32)
    pinned = [family.numbers(part.labels, part.field) for part in placed if part.labels]
    if pinned:
        order = np.concatenate([*pinned, np.delete(order, np.concatenate(pinned))])
    compartments = np.repeat(
        np.array([part.compartment for part in placed], np.uint8), np.array([part.size for part in placed], int)
    )
    return Start(
        order,
        sum(map(len, pinned)),
        point.initial.phases == "random",
        compartments,
        np.array(process_of(point.model).roles, np.uint8)[compartments],
        np.empty(len(compartments), np.uint32),
        np.empty(len(compartments), np.int32),
    )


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
            youngest = 0 if start.roles[index] == INFECTIOUS else infectious
            age = youngest + below(rng, infectious + immune - youngest)
            start.left[index] = infectious - age if age < infectious else age - infectious - immune
        elif start.roles[index] == INFECTIOUS:
            start.left[index] = infectious
        elif start.roles[index] == EXPOSED:
            start.left[index] = cycle.latent.min_steps
        else:
            start.left[index] = -cycle.recovered_steps
