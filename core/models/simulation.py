"""A point of a spec, resolved once into all that an engine or a measurement needs to know of it."""

import inspect
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.course import Course, course_of
from epiphase.core.models.policy import Picked, Policy, Row
from epiphase.core.models.probes import Probes
from epiphase.core.models.process import SUSCEPTIBLE, Branches, Process
from epiphase.core.models.stages import Stages, stages_of
from epiphase.core.networks.contacts import Contacts, Groups, Nodes
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import Grouping, groups_of, members_of
from epiphase.core.wording import shown

SEEDS_FIELD = "initial.infected_nodes"

Feature = str | tuple[type, type, type]
"""Something that an engine must know how to simulate: a word, a `Probe`, or the form of a policy's row."""


class Placement(NamedTuple):
    """Some nodes that start, freshly entered, in one compartment. Without `labels` they are drawn at random."""

    compartment: int
    size: int
    field: str
    labels: tuple[str, ...] | None = None


@dataclass(frozen=True)
class InitialCondition:
    """The named nodes come first among the `placements`. All other nodes start in the process's background."""

    placements: tuple[Placement, ...]
    seeding: Branches
    """The compartments among which the initial cases are dealt."""
    group: str | None = None
    """The group in which all initial cases lie."""
    random_phases: bool = False
    pair_densities: tuple[float, float, float] | None = None
    """Those of S–I, S–R and R–I edges, to which the placed nodes are arranged."""

    @property
    def drawn_seeds(self) -> int:
        return sum(part.size for part in self.placements if part.field == SEEDS_FIELD and part.labels is None)


@dataclass(frozen=True, eq=False)
class Simulation:
    process: Process
    process_with_immunized: Process
    """It has one more compartment at its end if the policy immunizes."""
    network: Family
    policy: Policy
    initial: InitialCondition
    probes: Probes
    duration: float
    burn_in: float
    grouping: Grouping | None = None
    restarts: bool = False
    """Whether it is quasi-stationary: a replica that dies resumes from one of its earlier states."""
    extensible: bool = False
    """Whether its replicas take the same course whatever the duration, so that a longer run continues a shorter one."""
    over_outbreak: bool = False
    """Whether averages over time cover only the time during which a replica has cases."""

    @cached_property
    def nodes(self) -> int:
        return self.network.nodes

    @cached_property
    def stages(self) -> Stages | None:
        return stages_of(self.process)

    @cached_property
    def course(self) -> Course:
        return course_of(self.process)

    @cached_property
    def groups(self) -> Groups | None:
        return groups_of(self.grouping, self.network.attributes) if self.grouping else None

    @cached_property
    def seeds(self) -> int:
        """How many nodes start infected."""
        infected, placed = self.process.infected, self.initial.placements
        if 0 in infected:
            return self.nodes - sum(part.size for part in placed if part.compartment not in infected)
        return sum(part.size for part in placed if part.compartment in infected)

    def contacts(self, seed: int = 0, realization: int = 0) -> Contacts:
        return replace(self.network.contacts(seed, realization), groups=self.groups)

    @cached_property
    def needs(self) -> frozenset[Feature]:
        """Every optional field that is set counts, as `Type.field`. So no engine can overlook a new one."""
        process, rows = self.process, self.policy.rows
        parts = [self, self.initial, self.probes, process, *process.transmissions, *process.transitions, *rows]
        parts += [part for row in rows for part in (row.trigger, row.target, row.action)]
        found: set[Feature] = {name for part in parts for name in _fields_set(part)}
        found |= {"steps" if process.discrete else "continuous time", *self.network.beyond_a_graph}
        found |= {*self.probes.kinds, *(row.form for row in rows), *(move.contagion for move in process.transmissions)}
        if any(process.roles[number] != SUSCEPTIBLE for number in self.process_with_immunized.immunizable or ()):
            found |= {"vaccines beyond the susceptible"} if self.policy.immunizes else set()
        return frozenset(found | (self.stages.features if self.stages else {"any compartments"}))


def _fields_set(record: Any) -> list[str]:
    shape: type = type(record)
    return [feature for name, default, feature in _optional_fields(shape) if getattr(record, name) != default]


@cache
def _optional_fields(shape: type) -> list[tuple[str, Any, str]]:
    optional = (field for field in inspect.signature(shape).parameters.values() if field.default is not field.empty)
    return [(field.name, field.default, f"{shape.__name__}.{field.name}") for field in optional]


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
