"""Draws the nodes that are not susceptible at time 0, at a cost that follows their number and not N."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.random import Rng, below, uniform
from epiphase.core.models.process import INFECTIOUS
from epiphase.core.models.simulation import SEEDS_FIELD, Simulation, pinned_nodes, seed_pool
from epiphase.core.networks.contacts import Floats, Nodes

ANY_NODE = -1


class Start(NamedTuple):
    order: Nodes
    """It holds every node once. The first `pinned` are always chosen, and the others are drawn from the rest."""
    pinned: int
    seeds: int
    """This many of `nodes` follow the pinned ones, and are the initial cases that are drawn."""
    runs_per_node: int
    """It is as in `Probes`, or 0."""
    confined: tuple[int, int]
    """Those of `nodes` before the first number are drawn from those of `order` before the second."""
    nodes: Nodes
    """It receives the nodes that are placed. The next five arrays have an entry for each of them."""
    swaps: Nodes
    compartments: NDArray[np.uint8]
    roles: NDArray[np.uint8]
    left: NDArray[np.int32]
    """These are the steps for which a node is sure to stay in its stage, or minus those it stays immune."""
    immunizable: NDArray[np.bool_]
    """It says whether a vaccine at time 0 can still protect the node."""
    dealt: NDArray[np.uint8]
    """This is the part of `compartments` that belongs to the seeds if those are of several kinds, or else empty."""
    kinds: NDArray[np.uint8]
    kinds_below: Floats
    """These are the compartments among which the seeds are dealt, and their cumulative fractions."""
    random_phases: bool
    cycle_steps: tuple[int, int]
    cycle_compartments: tuple[int, int]
    """Where a cycle has fixed stages, these are its infectious and its immune one."""


def new_start(simulation: Simulation) -> Start:
    initial, process = simulation.initial, simulation.process_with_immunized
    placed, order = initial.placements, np.arange(simulation.nodes, dtype=np.uint32)
    pinned, pool = pinned_nodes(simulation), seed_pool(simulation)
    if len(first := np.append(pinned, pool)):
        order = np.append(first, np.delete(order, first))
    compartments = np.array([part.compartment for part in placed], np.uint8).repeat([part.size for part in placed])
    roles, seeds = (
        np.array(process.roles, np.uint8)[compartments],
        next((x for x in placed if x.field == SEEDS_FIELD), None),
    )
    kinds, fractions = zip(*initial.seeding, strict=True)
    first_seed, (latent, infectious, immune) = 0 if seeds and seeds.labels else len(pinned), _sure_steps(simulation)
    ill, after = min(process.infectious), process.exits(min(process.infectious))
    return Start(
        order=order,
        pinned=len(pinned),
        seeds=initial.drawn_seeds,
        runs_per_node=simulation.probes.runs_per_node or 0,
        confined=(len(pinned) + initial.drawn_seeds if len(pool) else 0, len(first)),
        nodes=np.empty(len(compartments), np.uint32),
        swaps=np.empty(len(compartments), np.uint32),
        compartments=compartments,
        roles=roles,
        left=np.array([-immune, infectious, -immune, latent], np.int32)[roles],
        immunizable=np.array([at in (process.immunizable or ()) for at in range(len(process.roles))])[compartments],
        dealt=compartments[first_seed : first_seed + (seeds.size if seeds and kinds[1:] else 0)],
        kinds=np.array(kinds, np.uint8),
        kinds_below=np.array([*accumulate(fractions[:-1]), np.inf]),
        random_phases=initial.random_phases,
        cycle_steps=(infectious, immune),
        cycle_compartments=(ill, after[0].branches[0][0] if after else 0),
    )


def _sure_steps(simulation: Simulation) -> tuple[int, int, int]:
    """Return them for a node that starts in each stage. One that starts as recovered is past any latency."""
    if not (simulation.process.discrete and simulation.stages):
        return 1, 1, 1
    latent, infectious, immune = (period.least if period.law == "fixed" else 1 for period in simulation.stages.periods)
    return latent, infectious, immune


@inlined
def draw_nodes(start: Start, rng: Rng, seed: int) -> None:
    """Shuffle a part of the nodes, and undo that so that no replica depends on those before it. `seed` comes first."""
    order, swaps = start.order, start.swaps
    if len(swaps) == 1 and not start.pinned and not start.confined[0]:
        # The same draw, without a wait for a far part of `order`.
        start.nodes[0] = below(rng, len(order)) if seed == ANY_NODE else seed
        return
    for index in range(len(swaps)):
        end = start.confined[1] if index < start.confined[0] else len(order)
        other = index if index < start.pinned else index + below(rng, end - index)
        other = seed if index == 0 and seed != ANY_NODE else other
        order[index], order[other] = order[other], order[index]
        start.nodes[index], swaps[index] = order[index], other
    for index in range(len(swaps) - 1, -1, -1):
        order[index], order[swaps[index]] = order[swaps[index]], order[index]


@inlined
def deal_kinds(start: Start, rng: Rng) -> None:
    """Give each kind its fraction of the seeds, rounded up or down at random: systematic sampling."""
    if len(start.dealt):
        offset, kind = uniform(rng), 0
        for index in range(len(start.dealt)):
            while start.kinds_below[kind] <= (index + offset) / len(start.dealt):
                kind += 1
            start.dealt[index] = start.kinds[kind]


@inlined
def draw_phases(start: Start, rng: Rng) -> None:
    """Put each initial case at a random step of the cycle, and each recovered node at one of its immune steps."""
    infectious, immune = start.cycle_steps
    for index in range(len(start.nodes)):
        youngest = 0 if start.roles[index] == INFECTIOUS else infectious
        age = youngest + below(rng, infectious + immune - youngest)
        start.left[index] = infectious - age if age < infectious else age - infectious - immune
        start.compartments[index] = start.cycle_compartments[0 if age < infectious else 1]
