"""The stochastic block model."""

from collections.abc import Mapping

import numpy as np

from epiphase.core.networks.contacts import Attribute, Pairs, Words
from epiphase.core.networks.degrees import DegreeClasses, in_blocks, poisson
from epiphase.core.networks.families.family import FINITE_METHODS
from epiphase.core.networks.families.generated import Random
from epiphase.core.spec import networks


class StochasticBlock(Random[networks.StochasticBlock]):
    title = "stochastic block"
    size_field = "sizes"
    tree_like = True
    caveat = "κ describes blocks poorly where their mean degrees differ."

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.growth import stochastic_block

        return stochastic_block(self.fields, rng)

    @property
    def attributes(self) -> Mapping[str, Attribute]:
        blocks = np.arange(len(self.fields.sizes), dtype=np.int32)
        return {"block": Attribute([str(block) for block in blocks], np.repeat(blocks, self.fields.sizes))}

    def irregular_kappa(self) -> float | None:
        """Within a block the degrees are Poisson."""
        sizes, means = np.array(self.fields.sizes), np.sum(self.fields.mean_degrees, axis=1)
        return 1 + float((sizes * means**2).sum() / (sizes * means).sum()) if self.edges else None

    @property
    def degree_classes(self) -> DegreeClasses:
        means = np.array(self.fields.mean_degrees, np.float64)
        totals = means.sum(axis=1)
        return in_blocks([*map(poisson, totals)], self.fields.sizes, means / np.where(totals, totals, 1)[:, None])

    @property
    def non_backtracking_eigenvalue(self) -> float:
        """For many nodes it is the largest eigenvalue of `mean_degrees`, by which a branching process grows."""
        return float(np.abs(np.linalg.eigvals(self.fields.mean_degrees)).max())

    def without_critical_point(self, reinfects: bool) -> str | None:
        return f"sizes fixes the number of nodes; {FINITE_METHODS}"
