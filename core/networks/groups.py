"""The groups that a spec's `population` makes of a network's nodes."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Attribute, Contacts, Floats, Groups
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.base import suggest
from epiphase.core.spec.population import MAX_GROUPS, Population
from epiphase.core.text import shown


def groups_of(population: Population, attributes: Mapping[str, Attribute]) -> Groups:
    """Raises `InputError` for an attribute or a group that the network does not have."""
    name, field = population.group_by, "population.group_by"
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
        _factors(list(names), population.susceptibility or {}, "population.susceptibility"),
        _factors(list(names), population.infectivity or {}, "population.infectivity"),
    )


def contacts_of(family: Family, population: Population | None, seed: int = 0, realization: int = 0) -> Contacts:
    groups = groups_of(population, family.attributes) if population else None
    return replace(family.contacts(seed, realization), groups=groups)


def group_number(names: list[str], name: str, field: str) -> int:
    if name not in names and name.lower() in ("true", "false"):  # JSON, Python and R each have their spelling.
        name = next((known for known in names if known.lower() == name.lower()), name)
    if name not in names:
        raise InputError(field, f"there is no group {shown(name)}; {suggest(name, names)}")
    return names.index(name)


def _factors(names: list[str], given: Mapping[str, float], field: str) -> Floats:
    factors = np.ones(len(names) + 1)
    for name, factor in given.items():
        factors[group_number(names, name, f"{field}.{name[:100]}")] = factor
    return factors
