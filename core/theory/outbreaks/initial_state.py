"""Who is immunized, seeded or still susceptible at time 0, as a probability for each class of nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.models.process import Process, reachable
from epiphase.core.models.simulation import SEEDS_FIELD
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import group_number
from epiphase.core.resolve.initial import Share
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.interventions import Immunize
from epiphase.core.theory.networks.mixing import Mixing
from epiphase.core.theory.networks.structure import Structure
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


def seed_group(initial: Initial, structure: Structure, mixing: Mixing) -> NDArray[np.bool_] | None:
    """Tell which of the mixing's classes the seeds are confined to."""
    if initial.infected_group is None:
        return None
    if structure.groups is None or mixing.groups is None:
        raise InputError("initial.infected_group", "needs groups; add population.group_by")
    number = group_number(structure.groups.names, initial.infected_group, "initial.infected_group")
    return np.asarray(mixing.groups == number)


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


class InitialState:
    """The state of a network at time 0. `shares` have the seeds first, and are empty for one seed at random."""

    def __init__(
        self,
        structure: Structure,
        shares: Sequence[Share] = (),
        initial: Initial | None = None,
        immunize: Immunize | None = None,
    ) -> None:
        assert structure.family is not None
        self.structure, self.family, self.shares, self.immunize = structure, structure.family, shares, immunize
        named = any(share.labels for share in shares)
        self.mixing = mixing = structure.arcs if named and not self.family.random else structure.mixing
        self.initial, family, everyone = initial, self.family if mixing.by_node else None, np.ones(len(mixing.sizes))
        pool = seed_group(initial, structure, mixing) if initial else None
        # Immunization picks among all nodes. Random seeds are drawn after it, and all others before, wasting doses.
        later = [share for share in shares if immunize and share.field == SEEDS_FIELD and share.labels is None]
        first = spread(shares[len(later) :], mixing.sizes, everyone, family, pool)
        free = np.maximum(everyone - sum(first), 0)
        if immunize:
            fraction = immunize.fraction or 0.0
            free *= 1 - immunize.efficacy * (by_degree(mixing, fraction) if immunize.target == "degree" else fraction)
        drawn = spread(later, mixing.sizes, free, family, pool)
        self.placed = drawn + first
        """For each share, each class's chance of being in it."""
        self.left: Array = np.maximum(free - sum(drawn), 0)
        """Who is susceptible."""
        seeds = (where for share, where in zip(shares, self.placed, strict=True) if share.field == SEEDS_FIELD)
        self.susceptible: Array = self.left + sum(seeds)
        """This adds the seeds to `left`, and so is what a major outbreak from one of them meets."""

    @property
    def first_case(self) -> Array:
        """Each class's chance of holding the one seed."""
        where = self.placed[0] if self.shares and self.placed[0].any() else self.susceptible
        return np.asarray(self.mixing.sizes * where / (self.mixing.sizes @ where or 1))

    @property
    def lone_seed(self) -> bool:
        """Whether one node, drawn at random, is all that the start leaves to chance."""
        drawn = [share for share in self.shares if share.labels is None and share.fraction]
        if self.immunize or len(drawn) != 1:
            return False
        return drawn[0].field == SEEDS_FIELD and round(drawn[0].fraction * self.family.nodes, 9) == 1

    def log_failure(self, index: int, chance: Array) -> Array:
        """For each component, ln of the chance that no node of that share starts a major outbreak in it."""
        mixing, share, where = self.mixing, self.shares[index], self.placed[index]
        with np.errstate(divide="ignore"):
            if share.labels and mixing.by_node:
                return np.bincount(mixing.components, np.log1p(-chance * where)).astype(np.float64)
            starts = np.bincount(mixing.components, mixing.sizes * where * chance) / (mixing.sizes @ where or 1)
            return np.asarray(max(share.fraction * self.family.nodes, 1) * np.log1p(-np.minimum(starts, 1)))


def by_degree(mixing: Mixing, fraction: float) -> Array:
    """Each class's chance of being among that fraction of the nodes with the highest degrees, with ties at random."""
    rank = (mixing.degrees.max() - mixing.degrees).astype(np.intp)
    sizes = np.bincount(rank, mixing.sizes)
    return np.asarray(np.clip((fraction - np.cumsum(sizes) + sizes) / np.where(sizes, sizes, 1), 0, 1)[rank])
