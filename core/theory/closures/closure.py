"""The form that every closure takes.

A closure follows some units, such as a node of each degree or an edge of each kind, and for each unit the shares y of
its classes: the states of that node, or of that edge's two ends. Each class leaks into others of its unit, so
dy/dt = L(θ) y, where the columns of L sum to 0. What closes the system is θ(y): the probability that a neighbour from
outside the unit is infectious. In discrete time L(θ) y is the change in one step.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from epiphase.core.models.process import EXPOSED, IMMUNE, INFECTIOUS, SUSCEPTIBLE
from epiphase.core.theory.closures.chain import Chain
from epiphase.core.theory.closures.contagion import Numbers
from epiphase.core.theory.work import Array

Indices = NDArray[np.intp]
SomeMoves = tuple[Indices, Indices, Indices | int, Array | float]
"""The columns of `Moves`, in shapes that broadcast together."""
Matrix = Any
"""Dense where it is small, since calls into SciPy would be all that a derivative costs, and else sparse."""

PAIRS = ((SUSCEPTIBLE, INFECTIOUS), (SUSCEPTIBLE, IMMUNE), (IMMUNE, INFECTIOUS))
MOST_DENSE = 700
"""Up to this many classes the solvers use the Jacobian as a dense matrix."""

_STEP = 1e-150
"""f(x + iεv) = f(x) + iε f′(x) v gives a derivative with no subtraction, and so to the last digit."""


class Moves(NamedTuple):
    """Move m takes the class `source[m]` to `target[m]`, at `weight[m]` times the factor that `driver[m]` names."""

    source: Indices
    target: Indices
    driver: Indices
    weight: Array


def as_matrix(matrix: Any) -> Matrix:
    if matrix.shape[0] * matrix.shape[1] > 20_000:
        return csr_array(matrix)
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def slope_of(function: Callable[[Numbers], Numbers], at: Array, directions: Array) -> Array:
    """The derivatives of `function` along the columns of `directions`."""
    return np.asarray(function(at[:, None] + 1j * _STEP * directions).imag / _STEP)


class Closure(ABC):
    """A unit's classes lie together, and its first is that in which all nodes are in the chain's first state.

    `theta`, `factors` and `pairs` take and give a column for each of several states y.
    """

    def __init__(self, chain: Chain, holds: NDArray[np.bool_], nodes: Matrix) -> None:
        self.chain = chain
        self.holds = holds
        """For each class of a unit, the states that its nodes are in."""
        self.nodes = nodes
        """Takes y to the fraction of all nodes in each state."""
        columns = zip(*(np.broadcast_arrays(*part) for part in self._moves()), strict=True)
        source, target, driver, weight = (np.concatenate(column, axis=None) for column in columns)
        real = (source != target) & (weight != 0)
        self.moves = Moves(source[real], target[real], driver[real], weight[real].astype(np.float64))

    @abstractmethod
    def theta(self, y: Numbers) -> Numbers: ...

    @abstractmethod
    def factors(self, theta: Numbers) -> Numbers:
        """What drives the moves. The driver 0 is not among them, and is 1."""

    @abstractmethod
    def pairs(self, y: Array) -> Array:
        """si, sr and ri."""

    @abstractmethod
    def start(self, states: Array, table: Array | None) -> Array:
        """y, from the states of each class of nodes, and perhaps of ordered pairs, with no further correlation."""

    @abstractmethod
    def _moves(self) -> Iterator[SomeMoves]: ...

    def symmetries(self) -> Matrix:
        """Rows whose product with y is 0, because an edge can be counted from either end."""
        return np.zeros((0, self.size))

    def has_jacobian(self, y: Array) -> bool:
        return True

    @property
    def size(self) -> int:
        return int(self.nodes.shape[1])

    @property
    def unit(self) -> int:
        return len(self.holds)

    @property
    def cost(self) -> float:
        """The work of a derivative."""
        return (25 + 0.012 * len(self.moves.source)) * (4 if self.chain.process.discrete else 1)

    @property
    def matrix_cost(self) -> float:
        """The work of a linear solve with the dense Jacobian."""
        return 70 + 0.01 * self.size**2 + 3e-5 * self.size**3

    def shares(self, y: Array) -> Array:
        """For each column: s, i, r, si, sr, ri and e, and then the fraction in each of the process's compartments."""
        chain, nodes = self.chain, self.nodes @ y
        roles = np.equal.outer([SUSCEPTIBLE, INFECTIOUS, IMMUNE, EXPOSED], chain.roles) @ nodes
        named = np.equal.outer(chain.process.names, np.array(chain.process.compartments)[chain.states]) @ nodes
        return np.vstack([roles[:3], self.pairs(y), roles[3:], named])

    def ill(self, y: Array) -> float:
        return float((self.nodes @ y)[self.chain.ill].sum())

    def normalised(self, y: Array) -> Array:
        units = y.reshape(-1, self.unit)
        return np.asarray(units / units.sum(axis=1, keepdims=True)).ravel()

    def rates(self, theta: Array) -> Array:
        """Give the rate of each move."""
        return np.asarray(
            self.moves.weight * np.concatenate(([1.0], self.factors(theta[:, None])[:, 0]))[self.moves.driver]
        )

    def derivative(self, y: Array) -> Array:
        return np.asarray(self._incidence @ (self.rates(self.theta(y[:, None])[:, 0]) * y[self.moves.source]))

    def generators(self, theta: Array) -> Array:
        """L at a fixed θ, as one matrix for each unit."""
        source, target, _, _ = self.moves
        rates, unit = self.rates(theta), self.unit
        entries = np.bincount(target * unit + source % unit, rates, self.size * unit).astype(np.float64)
        entries[np.arange(self.size) * unit + np.arange(self.size) % unit] -= np.bincount(source, rates, self.size)
        return entries.reshape(-1, unit, unit)

    def response(self, y: Array, theta: Array) -> Callable[[Array], Array]:
        """From changes in θ, a column for each, to the changes in L(θ) y."""
        source, _, driver, weight = self.moves
        driven = np.flatnonzero(driver)
        spread = self._incidence[:, driven] * (weight * y[source])[driven]
        spread = spread if isinstance(spread, np.ndarray) else csr_array(spread)
        return lambda changes: np.asarray(spread @ slope_of(self.factors, theta, changes)[driver[driven] - 1])

    def linearised(self, y: Array) -> Callable[[Array], Array]:
        """The product of the Jacobian at `y` with each column of a matrix."""
        theta = self.theta(y[:, None])[:, 0]
        generators, respond = self.generators(theta), self.response(y, theta)

        def product(columns: Array) -> Array:
            within = generators @ columns.reshape(-1, self.unit, columns.shape[1])
            slopes = slope_of(self.theta, y, columns)
            # With few probabilities θ and many columns, it is quicker to respond to each θ once.
            across = respond(np.eye(len(theta))) @ slopes if len(theta) < columns.shape[1] else respond(slopes)
            return np.asarray(within.reshape(columns.shape) + across)

        return product

    def jacobian(self, y: Array) -> Array:
        return self.linearised(y)(np.eye(self.size))

    @cached_property
    def _incidence(self) -> Matrix:
        source, target, _, _ = self.moves
        count = len(source)
        places = np.concatenate([target, source]), np.tile(np.arange(count), 2)
        return as_matrix(csr_array((np.repeat([1.0, -1.0], count), places), (self.size, count)))


class RatioClosure(Closure):
    """One with correlations, in which θ = (above · y)/(below · y) is a mean over the nodes in some state."""

    def __init__(self, chain: Chain, holds: NDArray[np.bool_], nodes: Matrix, above: Matrix, below: Matrix) -> None:
        self._above, self._below = as_matrix(above), as_matrix(below)
        super().__init__(chain, holds, nodes)

    def theta(self, y: Numbers) -> Numbers:
        """Where no node is in that state both sums are rounding noise, and θ must stay a chance."""
        totals = self._below @ y
        found = (self._above @ y) / np.where(totals.real > 1e-140, totals, 1e300)
        return found if y.dtype.kind == "c" else found.clip(0, 1)

    def has_jacobian(self, y: Array) -> bool:
        return bool((self._below @ y).all())
