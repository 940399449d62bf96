"""What the theory of outbreaks asks of a network."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.theory.transmission.laws import Law
from epiphase.core.theory.work import Array, Budget

Seeds = Sequence[tuple[Array, Array]]
"""For each kind of seed, its transmissibility at the `levels`, and each class's chance of being one."""

FAINTEST = 1e-9
"""Growth by so small a factor is far below any critical window."""

_MOST_LEVELS = 4096
"""With more distinct weights, a function of the weight is interpolated, to 10⁻⁶ over a range of 10⁵."""


class Mode(NamedTuple):
    """The shape that a small outbreak takes after many generations, as sums over the edges of a node of each class.

    Along each edge, a is how often the infection arrives, and b what the node would go on to infect. They are the
    leading right and left eigenvectors of the non-backtracking matrix, on any scale. A sum takes no edge twice.
    """

    growth: float
    arrivals: Array
    """Σ a"""
    pairs: Array
    """Σ ab"""
    merges: Array
    """Σ aab"""
    forks: Array
    """Σ abb"""
    seeded: Array
    """Σ b as an initial case would send it, times the chance of being one."""
    weight: float
    """The mean weight of the edges along which it spreads."""


class Mixing(ABC):
    """A class is one node of a given network, or all nodes of one degree in one block of a random one.

    A function of the edges' weights, such as the transmissibility, is passed as its `values` at the `levels`.
    """

    by_node: ClassVar[bool]
    """Whether each class is one node."""
    tolerance = 1e-12
    """Relative, of what it solves for."""
    sizes: Array
    """Each class's fraction of the nodes."""
    degrees: Array
    groups: NDArray[np.uint16] | None
    """Each class's group, where there is a `population`."""

    def __init__(self, weights: Array) -> None:
        distinct = np.unique(weights)
        distinct = distinct[distinct > 0]
        if len(distinct) > _MOST_LEVELS:
            distinct = np.unique(np.geomspace(distinct[0], distinct[-1], _MOST_LEVELS))
        self.levels: Array = np.append(0.0, distinct)
        """The weights at which a function is evaluated. They include the groups' factors."""
        level = np.searchsorted(self.levels, weights, side="right") - 1
        widths = np.append(np.diff(self.levels), 1.0)
        self._level = level.astype(np.uint16)
        self._share = ((weights - self.levels[level]) / widths[level]).astype(np.float32)

    def _on_edges(self, values: Array) -> Array:
        found: Array = values[self._level]
        return found + self._share * np.diff(values, append=0)[self._level] if self._interpolates else found

    @cached_property
    def _interpolates(self) -> bool:
        return bool(self._share.any())

    @property
    @abstractmethod
    def components(self) -> NDArray[np.int32]:
        """Each class's connected component, numbered from 0."""

    @property
    @abstractmethod
    def strongest(self) -> float:
        """The largest sum of the weights out of one node."""

    @property
    @abstractmethod
    def branches(self) -> bool:
        """Whether an outbreak would grow if every edge transmitted."""

    @abstractmethod
    def growth(self, values: Array, budget: Budget, susceptible: Array | None = None) -> float:
        """The factor by which a small outbreak grows in a generation, if `values` are the transmissibilities.

        It is the largest eigenvalue of the non-backtracking matrix with those entries.
        """

    @abstractmethod
    def mode(self, values: Array, susceptible: Array, seeds: Seeds, budget: Budget) -> Mode | None:
        """The shape of a small outbreak, or None if it cannot fork or its `growth` is below `FAINTEST`."""

    @abstractmethod
    def mean(self, values: Array) -> float:
        """The mean of `values` over the edges that can transmit, in each direction in which they can."""

    @abstractmethod
    def offspring(self, values: Array, budget: Budget, backtracking: bool = False) -> float:
        """Σ values over the edges out of a node that was reached along an edge: `growth`, were the edges rewired."""

    @abstractmethod
    def risk(self, values: Array, susceptible: Array, seeds: Seeds, budget: Budget) -> Array:
        """Each class's chance that a neighbour transmits to it. With no `seeds`, that within a major outbreak."""

    @abstractmethod
    def chance(self, case: Law, seed: Law, susceptible: Array, budget: Budget) -> Array:
        """Each class's chance of starting a major outbreak as its seed, from the laws of the exposures."""

    def _table(self, exposure: Law) -> Array:
        """The chance of transmission at each level, for each value of the exposure."""
        return np.asarray(-np.expm1(-np.outer(self.levels, exposure.values)))
