"""A start as probabilities for classes of nodes, which is how theory takes it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.models.process import Process, reachable
from epiphase.core.models.simulation import SEEDS_FIELD
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import group_number, groups_of
from epiphase.core.resolve.initial import Share
from epiphase.core.resolve.point import grouping_of
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.population import Population
from epiphase.core.theory.work import Array


class Immunity(NamedTuple):
    """What a start leaves for an outbreak to meet."""

    susceptible: float = 1.0
    """The fraction of the nodes that do not start immune for good."""
    at_random: bool = True
    wanes: bool = False
    """Whether other nodes start immune, but not for good."""


def immunity(process: Process, shares: Sequence[Share], initial: Initial | None) -> Immunity:
    moves = [(move.source, move.target) for move in process.transmissions] + process.spontaneous_moves
    immune = [share for share in shares if share.field != SEEDS_FIELD and share.compartment not in process.infected]
    lasting = [share for share in immune if 0 not in reachable([share.compartment], moves)]
    arranged = any(share.labels for share in immune) or bool(initial and initial.pair_densities)
    return Immunity(1 - sum(share.fraction for share in lasting), not (immune and arranged), len(lasting) < len(immune))


def seed_group(
    initial: Initial, population: Population | None, family: Family, groups: NDArray[np.uint16] | None
) -> NDArray[np.bool_] | None:
    """Which of the classes, whose `groups` are given, the seeds are confined to."""
    if initial.infected_group is None:
        return None
    if population is None or groups is None:
        raise InputError("initial.infected_group", "needs groups; add population.group_by")
    names = groups_of(grouping_of(population), family.attributes).names
    return np.asarray(groups == group_number(names, initial.infected_group, "initial.infected_group"))


def spread(
    shares: Sequence[Share], sizes: Array, free: Array, family: Family | None, pool: NDArray[np.bool_] | None = None
) -> list[Array]:
    """For each share, each class's chance of being in it. Those that name no nodes are drawn from what is `free`.

    With a `family` the classes are its nodes. Without one, named nodes are placed at random too. Seeds lie in `pool`.
    """
    found, left = {}, free.copy()
    for index, share in sorted(enumerate(shares), key=lambda item: item[1].labels is None):
        if family and share.labels is not None:
            found[index] = np.zeros(len(sizes))
            found[index][family.numbers(share.labels, share.field)] = 1
        else:
            among = left * pool if pool is not None and share.field == SEEDS_FIELD else left
            if share.fraction > (room := float(sizes @ among)) + 1e-9:
                fault = f"places {share.fraction:.4g} of the nodes, and there is room for only {room:.4g}"
                raise InputError("initial", f"{fault}; lower its fractions")
            found[index] = among * min(share.fraction / room, 1) if room else among
        left = np.maximum(left - found[index], 0)
    return [found[index] for index in range(len(shares))]
