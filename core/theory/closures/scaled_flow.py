"""A closure in variables that stay near 1 however few nodes are infected.

Between epidemics i can fall by hundreds of decades, and the next epidemic is timed by how far it fell. So the classes
that hold an infected node are divided by i, and the solver follows ln i. The master equation also takes ratios of the
classes that hold a recovered node, so those are divided by i + r in the same way. Here i counts all who are ill, and
i + r all who have left the first state.
"""

import math
import warnings
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from scipy.integrate import LSODA, solve_ivp

from epiphase.core.theory.closures.closure import Closure
from epiphase.core.theory.work import Array, Budget

_RTOL, _ATOL = 1e-10, 1e-13
_LINEAR_BELOW = math.log(1e-60)
"""Classes that are this much smaller than others enter linearly to the last digit, and their size does not matter."""


def quietly() -> AbstractContextManager[object]:
    """Silences the solver. A failure also shows in its status, and is reported from there."""
    return warnings.catch_warnings(action="ignore")


class ScaledFlow:
    """A closure in x = (z, ln(i + r), ln i), where z is y with each class divided by 1, by i + r or by i."""

    def __init__(self, closure: Closure, start: Array, budget: Budget) -> None:
        self.closure, self.budget, self._cost = closure, budget, closure.cost + 10
        states = np.array([np.arange(closure.chain.size) > 0, closure.chain.ill & ~closure.chain.ill[0]])
        sizes, gains = (states @ (closure.nodes @ y) for y in (start, closure.derivative(start)))
        # A group that starts all but empty, and is filled from outside, has no finite rate of growth.
        states[
            (sizes == 0)
            | (np.abs(gains) > 1e6 * sizes * closure.rates(closure.theta(start[:, None] + 1)[:, 0]).max(initial=0))
        ] = False
        self._sizes = np.asarray(states @ closure.nodes)
        touched, ill = np.tile(states @ closure.holds.T, closure.size // closure.unit)
        self._group = np.where(ill, 2, touched)
        self._members = np.eye(3)[1:, self._group]

    def scaled(self, y: Array) -> Array:
        """A group that is not followed is divided by 1."""
        sizes = np.array([1.0, *(size or 1.0 for size in self._sizes @ y)])
        return np.concatenate([y / sizes[self._group], np.log(sizes[1:])])

    def unscaled(self, x: Array) -> Array:
        """y, for one state or for a state in each column."""
        sizes = np.exp(np.minimum([np.zeros_like(x[-1]), x[-2], x[-1]], 0))
        y: Array = x[:-2] * sizes[self._group]
        return y

    def derivative(self, _time: float, x: Array) -> Array:
        self.budget.spend(self._cost)
        z, scale = x[:-2], self._scale(x)
        y = z * scale
        change = self.closure.derivative(y)
        growth = self._growth(y, change)
        return np.concatenate([change / scale - np.dot(growth, self._members) * z, growth])

    def jacobian(self, _time: float, x: Array) -> Array:
        self.budget.spend(3 * self.closure.matrix_cost)
        z, scale = x[:-2], self._scale(x)
        y = z * scale
        change, slopes = self.closure.derivative(y), self.closure.jacobian(y)
        growth, sizes = np.array(self._growth(y, change)), self._sizes @ y

        def by_x(by_y: Array) -> Array:
            return np.hstack([by_y * scale, by_y @ (self._members * y).T])

        bottom = by_x((self._sizes @ slopes - growth[:, None] * self._sizes) / np.where(sizes, sizes, np.inf)[:, None])
        top = by_x(slopes) / scale[:, None] - (self._members * z).T @ bottom
        top -= np.hstack([np.diag(growth @ self._members), (self._members * change / scale).T])
        return np.vstack([top, bottom])

    def solver(self, x: Array, end: float) -> LSODA:
        """Ready to step from `x` at time 0. LSODA turns implicit where the rates differ widely."""
        return LSODA(self.derivative, 0.0, x, end, jac=self.jacobian, rtol=_RTOL, atol=_ATOL)

    def solution(self, x: Array, end: float) -> Any:
        """x as a function of time, with the ends of the solver's steps in `ts`."""
        options: dict[str, Any] = {"jac": self.jacobian, "rtol": _RTOL, "atol": _ATOL}
        with quietly():
            return solve_ivp(self.derivative, (0, end), x, "LSODA", dense_output=True, **options).sol

    def _scale(self, x: Array) -> Array:
        """What each class is divided by, kept from underflowing."""
        touched, infected = x[-2:].tolist()
        outer = math.exp(min(max(touched, _LINEAR_BELOW), 1.0))
        inner = math.exp(min(max(infected - touched, _LINEAR_BELOW), 1.0))
        scale: Array = np.array([1.0, outer, outer * inner])[self._group]
        return scale

    def _growth(self, y: Array, change: Array) -> list[float]:
        """d ln(i + r)/dt and d ln i/dt."""
        gains, sizes = (self._sizes @ change).tolist(), (self._sizes @ y).tolist()
        return [gain / size if size else 0.0 for gain, size in zip(gains, sizes, strict=True)]
