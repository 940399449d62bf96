"""Solutions of a closure over time.

Between epidemics i can fall by hundreds of decades, and the next epidemic is timed by how far it fell. So the solver
follows ln i, and the classes that vanish with i are divided by i. The relative accuracy of i then does not depend on i.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from epiphase.core.errors import InputError
from epiphase.core.spec.initial import PairDensities
from epiphase.core.theory.closure import Array, Flow, I, Rates
from epiphase.core.theory.closures import closure_for
from epiphase.core.theory.replies import ClosureName, Series, Trajectory
from epiphase.core.theory.work import Budget

Event = Callable[[float, Array], float]

_LINEAR_BELOW = math.log(1e-100)
"""Below this ln i the equations are linear in the infected classes to the last digit, and i itself may underflow."""


def pair_table(infected: float, recovered: float = 0.0, pairs: PairDensities | None = None) -> Array:
    """The densities of all nine ordered pairs of S, I and R. Without `pairs`, states are placed at random."""
    shares = np.array([max(1 - infected - recovered, 0.0), infected, recovered])
    if pairs is None:
        return np.outer(shares, shares)
    table: Array = np.array([[0, pairs.si, pairs.sr], [pairs.si, 0, pairs.ri], [pairs.sr, pairs.ri, 0]])
    alike = shares - table.sum(axis=1)
    for rest, share, name in zip(alike, shares, ("si + sr", "si + ri", "sr + ri"), strict=True):
        if rest < -1e-9 * share:
            raise InputError("initial.pair_densities", f"{name} exceeds the {share:g} of nodes in that state; lower it")
    np.fill_diagonal(table, np.maximum(alike, 0))
    return table


class ScaledFlow:
    """A flow in the variables x = (y with its infected classes divided by i, ln i)."""

    def __init__(self, flow: Flow, budget: Budget) -> None:
        self.flow, self.budget = flow, budget
        self._prevalence = flow.closure.nodes[I]
        self._infected = flow.closure.infected.astype(np.float64)
        self._others = 1 - self._infected

    def scaled(self, y: Array) -> Array:
        """With nobody infected, the infected classes stay empty whatever ln i is, and 0 serves."""
        prevalence = float(self._prevalence @ y) or 1.0
        return np.append(y / (self._others + prevalence * self._infected), math.log(prevalence))

    def unscaled(self, x: Array) -> Array:
        """y, for one state or for a state in each column."""
        y: Array = x[:-1] * (np.multiply.outer(self._infected, np.exp(np.minimum(x[-1], 0))).T + self._others).T
        return y

    def derivative(self, _time: float, x: Array) -> Array:
        self.budget.spend(self.flow.cost)
        scale = self._scale(x)
        change = np.empty(len(x))
        change[:-1] = self.flow.derivative(x[:-1] * scale) / scale
        change[-1] = growth = self._growth(x, change[:-1])
        change[:-1] -= growth * self._infected * x[:-1]
        return change

    def jacobian(self, _time: float, x: Array) -> Array:
        self.budget.spend(3 * self.flow.matrix_cost)
        scale, z = self._scale(x), x[:-1]
        change = self.flow.derivative(z * scale) / scale
        inner = self.flow.jacobian(z * scale) * scale / scale[:, None]
        top = np.column_stack([inner, inner @ (self._infected * z) - self._infected * change])
        growth = self._growth(x, change)
        slope = (self._prevalence @ top - growth * np.append(self._prevalence, 0)) / (self._prevalence @ z or 1.0)
        top -= np.outer(self._infected * z, slope)
        top[:, :-1] -= growth * np.diag(self._infected)
        return np.vstack([top, slope])

    def solve(
        self, x: Array, end: float, times: Array | None = None, event: Event | None = None, dense: bool = False
    ) -> Any:
        """SciPy's solution from `x` at time 0. LSODA turns implicit where rates differ widely."""
        with warnings.catch_warnings(action="ignore"):  # A failure is also in the solution's status.
            return solve_ivp(
                self.derivative,
                (0, end),
                x,
                method="LSODA",
                t_eval=times,
                events=event,
                dense_output=dense,
                jac=self.jacobian,
                rtol=1e-10,
                atol=1e-13,
            )

    def _scale(self, x: Array) -> Array:
        return self._others + math.exp(min(max(x[-1], _LINEAR_BELOW), 1.0)) * self._infected

    def _growth(self, x: Array, change: Array) -> float:
        """d ln i/dt. Dividing by the scaled i, though it is 1, keeps a rounding error in it from growing."""
        return float(self._prevalence @ change) / (float(self._prevalence @ x[:-1]) or 1.0)


def trajectory(
    closure: ClosureName, degree: float, rates: Rates, start: Array, times: ArrayLike, budget: Budget | None = None
) -> Trajectory:
    """The densities at the rising `times`, from the `pair_table` `start` at time 0."""
    shape = closure_for(closure, degree, rates.waning is not None)
    system = ScaledFlow(Flow(shape, rates), budget or Budget())
    wanted = np.asarray(times, dtype=np.float64)
    system.budget.spend(1500 + len(wanted) * (8 + 0.05 * shape.size))
    solution = system.solve(system.scaled(shape.from_pairs(start)), float(wanted[-1]), wanted)
    densities = shape.densities(system.unscaled(np.reshape(solution.y, (shape.size + 1, -1))))
    sound = np.abs(densities[:3].sum(axis=0) - 1) < 1e-6
    reached = len(sound) if sound.all() else int(sound.argmin())
    columns = np.vstack([wanted[:reached], densities[:, :reached]]).tolist()
    series = Series(**dict(zip(Series.model_fields, columns, strict=True)))
    if reached == len(wanted):
        return Trajectory(closure=closure, series=series)
    note = f"The solver did not converge as far as time {wanted[reached]:g}; bring the rates closer together."
    return Trajectory(closure=closure, series=series, converged=False, note=note)
