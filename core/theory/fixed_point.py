"""The endemic fixed point of a closure.

At fixed pressures β the classes form a Markov chain with one stationary state y(β). A fixed point is a β that y(β)
gives back, which leaves at most three unknowns however many classes there are.
"""

import math

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import brentq, root

from epiphase.core.theory.closure import Array, Flow
from epiphase.core.theory.work import Budget, ConvergenceError


def endemic_state(flow: Flow, budget: Budget) -> Array | None:
    """The fixed point with i > 0, or None at and below the closure's threshold."""
    rates = flow.rates
    # No closure spreads faster than the mean field.
    if flow.ceiling <= rates.recovery:
        return None
    chain = _Chain(flow, budget)
    faint = math.log(1e-13 * min(rates.recovery, rates.waning or math.inf))
    if chain.gain(faint) <= 1e-12:
        return None
    pressure = brentq(chain.gain, faint, math.log(flow.ceiling) + 1e-6, xtol=1e-13)
    return chain.settled(float(pressure))


def eigenvalues(flow: Flow, y: Array, budget: Budget) -> list[complex]:
    """Of the Jacobian at `y`, by falling real part. Modes that would break an invariant are left out."""
    budget.spend(60 * flow.matrix_cost if flow.closure.size > 20 else 400)
    basis = null_space(flow.closure.invariants)
    values = np.linalg.eigvals(basis.T @ flow.jacobian(y) @ basis)
    return sorted(map(complex, values), key=lambda value: (-value.real, -value.imag))


class _Chain:
    """Stationary states as a function of ln β_0, the only pressure that vanishes with i."""

    def __init__(self, flow: Flow, budget: Budget) -> None:
        self._flow, self._budget = flow, budget
        self._others = np.full(len(flow.closure.numerators) - 1, math.log(flow.rates.infection))

    def gain(self, log_pressure: float) -> float:
        """ln(β_0 given back / β_0 put in), which falls as β_0 rises."""
        return float(self._log_pressures(self.settled(log_pressure))[0]) - log_pressure

    def settled(self, log_pressure: float) -> Array:
        """The stationary state at that ln β_0, with the other pressures made consistent."""

        def mismatch(others: Array) -> Array:
            return self._log_pressures(self._stationary(np.append(log_pressure, others)))[1:] - others

        if len(self._others):
            first = self._others + mismatch(self._others)

            def shifted(unknowns: Array) -> Array:
                """The solver's steps and tolerance are relative to its unknowns, so they start at 1, not near 0."""
                return mismatch(first + unknowns - 1)

            found = root(shifted, np.ones(len(first)), tol=1e-12)
            if not np.abs(found.fun).max() < 1e-8:
                raise ConvergenceError("the search for the fixed point did not converge")
            self._others = first + found.x - 1
        return self._stationary(np.append(log_pressure, self._others))

    def _log_pressures(self, y: Array) -> Array:
        closure = self._flow.closure
        above, below = (np.log(np.maximum(rows @ y, 1e-300)) for rows in (closure.numerators, closure.denominators))
        logs: Array = math.log(self._flow.rates.infection) + above - below
        return logs

    def _stationary(self, log_pressures: Array) -> Array:
        self._budget.spend(self._flow.matrix_cost)
        # Class 0 goes last, and its equation gives way to Σy = 1, scaled down so that it is not chosen as a pivot.
        # Small shares then come out as products, not as differences from 1, and keep their digits.
        matrix = self._flow.generator(np.exp(np.minimum(log_pressures, math.log(self._flow.ceiling) + 1)))[::-1, ::-1]
        total = np.zeros(len(matrix))
        matrix[-1] = total[-1] = 1e-30 * self._flow.rates.recovery
        try:
            return np.asarray(np.linalg.solve(matrix, total)[::-1], dtype=np.float64)
        except np.linalg.LinAlgError as error:
            raise ConvergenceError("the search for the fixed point met a singular matrix") from error
