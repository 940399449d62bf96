"""Who is immunized, seeded or still susceptible at time 0, as a chance for each class of a `Mixing`."""

from collections.abc import Sequence

import numpy as np

from epiphase.core.models.simulation import SEEDS_FIELD
from epiphase.core.resolve.initial import Share
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.interventions import Immunize
from epiphase.core.theory.branching.mixing import Mixing
from epiphase.core.theory.start import seed_group, spread
from epiphase.core.theory.structure import Structure
from epiphase.core.theory.work import Array


class Placing:
    """`shares` have the seeds first, and are empty for one seed at random. `immunize` picks among all nodes."""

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
        pool = seed_group(initial, structure.population, self.family, mixing.groups) if initial else None
        # Random seeds are drawn after an immunization. All others are placed before it, and waste its doses.
        later = [share for share in shares if immunize and share.field == SEEDS_FIELD and share.labels is None]
        first = spread(shares[len(later) :], mixing.sizes, everyone, family, pool)
        free = np.maximum(everyone - sum(first), 0)
        if immunize:
            fraction = immunize.fraction or 0.0
            free *= 1 - immunize.efficacy * (by_degree(mixing, fraction) if immunize.target == "degree" else fraction)
        drawn = spread(later, mixing.sizes, free, family, pool)
        self.placed = drawn + first
        """For each share."""
        self.left: Array = np.maximum(free - sum(drawn), 0)
        """Who is susceptible."""
        seeds = (where for share, where in zip(shares, self.placed, strict=True) if share.field == SEEDS_FIELD)
        self.susceptible: Array = self.left + sum(seeds)
        """With the seeds, which is what a major outbreak from one of them meets."""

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
