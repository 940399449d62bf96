"""The groups that a spec's `population` makes of a network's nodes."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.limits import MAX_GROUPS
from epiphase.core.networks.contacts import Attribute, Floats, Groups, Nodes
from epiphase.core.wording import shown, suggest


class Grouping(NamedTuple):
    """The attribute by which nodes are grouped, and the factors on what each named group receives and sends."""

    attribute: str
    susceptibility: tuple[tuple[str, float], ...] = ()
    infectivity: tuple[tuple[str, float], ...] = ()


def groups_of(grouping: Grouping, attributes: Mapping[str, Attribute]) -> Groups:
    """Raises `InputError` for an attribute or a group that the network does not have."""
    name, field = grouping.attribute, "population.group_by"
    if not attributes:
        fix = "upload it with the option attributes, add a table of its nodes, or use a stochastic_block"
        raise InputError(field, f"this network's nodes have no attributes, and so no {shown(name)}; {fix}")
    if name not in attributes:
        raise InputError(field, f"the nodes have no attribute {shown(name)}; {suggest(name, attributes)}")
    names, codes = attributes[name]
    if len(names) > MAX_GROUPS:
        fault = f"{shown(name)} makes {len(names):,} groups, and the limit is {MAX_GROUPS}"
        raise InputError(field, f"{fault}; group by a coarser attribute")
    return Groups(
        list(names),
        np.where(codes < 0, len(names), codes).astype(np.uint16),
        _factors(list(names), grouping.susceptibility, "population.susceptibility"),
        _factors(list(names), grouping.infectivity, "population.infectivity"),
    )


def members_of(groups: Groups, name: str, field: str) -> Nodes:
    return np.flatnonzero(groups.of == group_number(groups.names, name, field)).astype(np.uint32)


def group_number(names: list[str], name: str, field: str) -> int:
    if name not in names and name.lower() in ("true", "false"):  # JSON, Python and R each have their spelling.
        name = next((known for known in names if known.lower() == name.lower()), name)
    if name not in names:
        raise InputError(field, f"there is no group {shown(name)}; {suggest(name, names)}")
    return names.index(name)


def _factors(names: list[str], given: Iterable[tuple[str, float]], field: str) -> Floats:
    factors = np.ones(len(names) + 1)
    for name, factor in given:
        factors[group_number(names, name, f"{field}.{name[:100]}")] = factor
    return factors
