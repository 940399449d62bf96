"""Draws the nodes that are not susceptible at time 0, at a cost that follows their number and not N."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.random import Rng, below, uniform
from epiphase.core.engines.cycle import Cycle
from epiphase.core.errors import InputError
from epiphase.core.models.initial import SEEDS_FIELD, placements, seeding
from epiphase.core.models.interventions import process_at
from epiphase.core.models.process import EXPOSED, INFECTIOUS
from epiphase.core.networks.contacts import Floats, Groups, Nodes
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import group_number
from epiphase.core.spec.point import Point
from epiphase.core.text import shown

ANY_NODE = -1


class Start(NamedTuple):
    order: Nodes
    """Every node once. The first `pinned` are always chosen, and the others are drawn from the rest."""
    pinned: int
    seeds: int
    """Those of `nodes` that follow them are the seeds that are drawn."""
    runs_per_node: int
    """As in `Probes`, or 0."""
    confined: tuple[int, int]
    """Those of `nodes` before the first number are drawn from those of `order` before the second."""
    random_phases: bool
    compartments: NDArray[np.uint8]
    """For each of `nodes`."""
    roles: NDArray[np.uint8]
    nodes: Nodes
    """Receives the nodes that are placed."""
    left: NDArray[np.int32]
    """Receives the steps for which each of `nodes` is sure to stay in its stage, or minus those it stays immune."""
    immunizable: NDArray[np.bool_]
    """For each of `nodes`, whether a vaccine at time 0 can still protect it."""
    dealt: NDArray[np.uint8]
    """The part of `compartments` that belongs to the seeds, if those are of several kinds. Otherwise it is empty."""
    kinds: NDArray[np.uint8]
    kinds_below: Floats
    """The compartments among which they are dealt, and the cumulative fractions of those."""


def new_start(point: Point, family: Family, groups: Groups | None, runs_per_node: int = 0) -> Start:
    placed, order = placements(point, family.nodes), np.arange(family.nodes, dtype=np.uint32)
    pinned, pool = pinned_nodes(point, family), seed_pool(point, family, groups)
    if len(first := np.append(pinned, pool)):
        order = np.append(first, np.delete(order, first))
    compartments = np.repeat(
        np.array([part.compartment for part in placed], np.uint8), np.array([part.size for part in placed], int)
    )
    seeds = sum(part.size for part in placed if part.field == SEEDS_FIELD and part.labels is None)
    process, seed_part = process_at(point), next((part for part in placed if part.field == SEEDS_FIELD), None)
    kinds, fractions = zip(*seeding(process, point.initial), strict=True)
    first_seed = 0 if seed_part and seed_part.labels else len(pinned)
    return Start(
        order,
        len(pinned),
        seeds,
        runs_per_node,
        (len(pinned) + point.initial.counts(family.nodes)[0] if len(pool) else 0, len(first)),
        point.initial.phases == "random",
        compartments,
        np.array(process.roles, np.uint8)[compartments],
        np.empty(len(compartments), np.uint32),
        np.empty(len(compartments), np.int32),
        np.array([number in (process.immunizable or ()) for number in range(len(process.roles))])[compartments],
        compartments[first_seed : first_seed + (seed_part.size if seed_part and kinds[1:] else 0)],
        np.array(kinds, np.uint8),
        np.array([*accumulate(fractions[:-1]), np.inf]),
    )


def pinned_nodes(point: Point, family: Family) -> Nodes:
    named = [family.numbers(part.labels, part.field) for part in placements(point, family.nodes) if part.labels]
    return np.concatenate([np.empty(0, np.uint32), *named])


def seed_pool(point: Point, family: Family, groups: Groups | None) -> Nodes:
    """The nodes of `infected_group` that may be seeds, or none if there is no such field."""
    name, field = point.initial.infected_group, "initial.infected_group"
    if name is None or groups is None:
        return np.empty(0, np.uint32)
    members = np.flatnonzero(groups.of == group_number(groups.names, name, field)).astype(np.uint32)
    pool, (seeds, _) = members[~np.isin(members, pinned_nodes(point, family))], point.initial.counts(family.nodes)
    if seeds > len(pool):
        fix = "lower infected_count, or infected_fraction, which is of all nodes"
        raise InputError(field, f"{shown(name)} has room for {len(pool):,} of the {seeds:,} seeds; {fix}")
    return pool


@inlined
def draw_nodes(start: Start, rng: Rng, seed: int) -> None:
    """A partial shuffle, undone afterwards so that no replica depends on those before it. `seed` comes first."""
    order, swaps = start.order, start.left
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
