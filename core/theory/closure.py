"""The form that every closure of the continuous model takes.

A closure follows the shares y of some classes: nodes, pairs, or nodes with their neighbourhoods. Each class leaks into
others, so dy/dt = (λ L_λ + δ L_δ + γ L_γ + Σ_j β_j L_j) y, where the columns of every L sum to 0. What closes the
system is β_j = λ (a_j · y)/(b_j · y): the rate at which a susceptible node is infected from outside its class.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from epiphase.core.errors import InputError
from epiphase.core.models.build import process_of
from epiphase.core.models.periods import SKIPPED, fixed
from epiphase.core.models.process import Process
from epiphase.core.models.stages import Rates, markov_rates, stages_of
from epiphase.core.spec.models import AnyModel
from epiphase.core.theory.replies import ClosureName

Array = NDArray[np.float64]
Class = TypeVar("Class", bound=Hashable)

S, I, R = 0, 1, 2  # noqa: E741
INFECTION, RECOVERY, WANING, PRESSURE = 0, 1, 2, 3
"""What drives a move: λ, δ, γ, or β_j at `PRESSURE + j`."""

_DENSE_BELOW = 80


def automaton_rates(process: Process) -> Rates | None:
    """The basic automaton's mean field (Agiza et al. 2003, Eqs. 8 to 10): kλ = p1, δ = 1 and γ = p2, with k = 1."""
    stages = stages_of(process)
    if not (stages and process.discrete and len(process.compartments) == 3 and stages.contagion == "any_contact"):
        return None
    basic = stages.latent == SKIPPED and stages.infectious == fixed(1) and stages.immune.law == "geometric"
    return Rates(stages.strength, 1.0, stages.immune.parameters[0]) if basic else None


def rates_of(model: AnyModel) -> Rates:
    """Or an `InputError` that says why no closure covers the model."""
    process = process_of(model)
    if rates := markov_rates(process) or automaton_rates(process):
        return rates
    if process.discrete:
        raise InputError(
            "model.type",
            "in discrete time the closures cover only the basic automaton under any_contact; use continuous",
        )
    raise InputError(
        "model", "the closures cover only SIS, SIR and SIRS with exponential periods and per_contact; use one of those"
    )


class Moves(NamedTuple):
    """Move m takes `source[m]` to `target[m]` at `weight[m]` times the rate that `driver[m]` names."""

    source: NDArray[np.intp]
    target: NDArray[np.intp]
    driver: NDArray[np.intp]
    weight: Array


def moves_between(classes: Sequence[Class], rule: Callable[[Class], Iterable[tuple[Class, int, float]]]) -> Moves:
    """Tabulate `rule`, which gives the target, driver and weight of each move out of a class."""
    index = {member: position for position, member in enumerate(classes)}
    rows = [(index[old], index[new], driver, weight) for old in classes for new, driver, weight in rule(old) if weight]
    source, target, driver, weight = map(np.array, zip(*rows, strict=True))
    return Moves(source, target, driver, weight.astype(np.float64))


@dataclass(frozen=True, eq=False)
class Closure:
    """Class 0 is the one that holds everything when nobody is infected or immune."""

    name: ClosureName
    degree: float
    moves: Moves
    numerators: Array
    denominators: Array
    nodes: Array
    """Takes y to (s, i, r)."""
    pairs: Array | None
    """Takes y to (si, sr, ri). None where they are products of s, i and r."""
    infected: NDArray[np.bool_]
    """The classes that hold an infected node, and so vanish with i."""
    invariants: Array
    """Rows whose product with y is the same in every possible state."""
    from_pairs: Callable[[Array], Array]
    """The y that has a given 3 × 3 table of pair densities, and no further correlation."""

    @property
    def size(self) -> int:
        return len(self.infected)

    def densities(self, y: Array) -> Array:
        """s, i, r, si, sr and ri, for one state or for a state in each column."""
        s, i, r = nodes = self.nodes @ y
        pairs = np.array([s * i, s * r, r * i]) if self.pairs is None else self.pairs @ y
        densities: Array = np.clip(np.concatenate([nodes, pairs]), 0, 1)
        return densities


class Flow:
    """A closure at given rates. `cost` and `matrix_cost` are the work of a derivative and of a linear solve."""

    def __init__(self, closure: Closure, rates: Rates) -> None:
        self.closure, self.rates = closure, rates
        size, self._count = closure.size, len(closure.numerators)
        self.ceiling = rates.infection * closure.degree
        self.cost = 30 + 0.1 * size
        self.matrix_cost = 70 + 0.01 * size**2 + 3e-5 * size**3
        source, target, driver, weight = closure.moves
        self._block = np.maximum(driver - WANING, 0)
        self._weight = weight * np.array([*rates[:2], rates.waning or 0, 1])[np.minimum(driver, PRESSURE)]
        rows = np.concatenate([target, source]) + size * np.tile(self._block, 2)
        entries = (np.concatenate([self._weight, -self._weight]), (rows, np.tile(source, 2)))
        blocks = csr_array(entries, shape=((self._count + 1) * size, size))
        self._ratios = np.vstack([rates.infection * closure.numerators, closure.denominators])
        # One product with this stack gives every L y, a · y and b · y. Calls into NumPy are what a derivative costs.
        stack = vstack([blocks, csr_array(self._ratios)], format="csr")
        self._stack = stack.toarray() if size < _DENSE_BELOW else stack

    def pressures(self, y: Array) -> Array:
        """Each β_j."""
        return np.array(self._quotients((self._ratios @ y).tolist()))

    def derivative(self, y: Array) -> Array:
        products = self._stack @ y
        split = -2 * self._count
        factors = [1.0, *self._quotients(products[split:].tolist())]
        change: Array = np.dot(factors, products[:split].reshape(self._count + 1, -1))
        return change

    def generator(self, pressures: Array) -> Array:
        """The matrix that multiplies y, at fixed β."""
        source, target, _, _ = self.closure.moves
        size = self.closure.size
        rates = self._weight * np.concatenate([[1.0], pressures])[self._block]
        matrix = np.bincount(target * size + source, rates, size * size).astype(np.float64).reshape(size, size)
        matrix[np.diag_indices(size)] -= np.bincount(source, rates, size)
        return matrix

    def jacobian(self, y: Array) -> Array:
        """The generator, plus Σ_j (L_j y) ⊗ ∇β_j."""
        count, pressures = self._count, self.pressures(y)
        pushes = (self._stack @ y)[self.closure.size : -2 * count].reshape(count, -1)
        above, below = self._ratios[:count], self._ratios[count:]
        totals = below @ y
        gradients = (above - pressures[:, None] * below) / np.where(totals > 1e-200, totals, np.inf)[:, None]
        jacobian: Array = self.generator(pressures) + pushes.T @ gradients
        return jacobian

    def _quotients(self, sums: list[float]) -> list[float]:
        # Where a class is empty, both sums are rounding noise, and their ratio must stay a possible rate.
        above, below = sums[: self._count], sums[self._count :]
        return [min(a / b, self.ceiling) if a > 0 and b > 0 else 0.0 for a, b in zip(above, below, strict=True)]
