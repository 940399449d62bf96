"""The nodes that an initial condition or a policy names, or among which it draws."""

from typing import Any

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.policy import Picked, Row
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Nodes
from epiphase.core.networks.groups import members_of
from epiphase.core.wording import shown


def pinned_nodes(simulation: Simulation) -> Nodes:
    named = [simulation.network.numbers(x.labels, x.field) for x in simulation.initial.placements if x.labels]
    return np.concatenate([np.empty(0, np.uint32), *named])


def seed_pool(simulation: Simulation) -> Nodes:
    """Return the nodes of `infected_group` that may be initial cases, or none if there is no such field."""
    name, field, seeds = simulation.initial.group, "initial.infected_group", simulation.initial.drawn_seeds
    if name is None or simulation.groups is None:
        return np.empty(0, np.uint32)
    members = members_of(simulation.groups, name, field)
    if seeds > len(pool := members[~np.isin(members, pinned_nodes(simulation))]):
        fix = "lower infected_count, or infected_fraction, which is of all nodes"
        raise InputError(field, f"{shown(name)} has room for {len(pool):,} of the {seeds:,} seeds; {fix}")
    return pool


def pool_of(row: Row[Any, Picked, Any], simulation: Simulation) -> Nodes:
    """Return the nodes among which it picks. Raise `InputError` for a node or a group that the network lacks."""
    if row.target.labels:
        return simulation.network.numbers(row.target.labels, f"{row.field}.nodes")
    if row.target.group is None:
        return np.arange(simulation.nodes, dtype=np.uint32)
    if simulation.groups is None:
        raise InputError(f"{row.field}.group", "needs groups; add population.group_by")
    return members_of(simulation.groups, row.target.group, f"{row.field}.group")
