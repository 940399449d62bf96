"""Solutions of a closure over time."""

import math

import numpy as np
from numpy.typing import ArrayLike

from epiphase.core.errors import InputError
from epiphase.core.models.stages import Rates
from epiphase.core.spec.initial import PairDensities
from epiphase.core.theory.closure import Array, Flow
from epiphase.core.theory.closures import closure_for
from epiphase.core.theory.replies import ClosureName, Series, Trajectory
from epiphase.core.theory.scaled_flow import ScaledFlow, quietly
from epiphase.core.theory.work import Budget, OutOfWorkError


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


def trajectory(
    closure: ClosureName, degree: float, rates: Rates, start: Array, times: ArrayLike, budget: Budget | None = None
) -> Trajectory:
    """The densities at the rising `times`, from the `pair_table` `start` at time 0.

    If the solver fails or the budget runs out, the series ends early and says so.
    """
    shape = closure_for(closure, degree, rates.waning is not None)
    system = ScaledFlow(Flow(shape, rates), budget or Budget())
    wanted = np.asarray(times, dtype=np.float64)
    system.budget.spend(1500 + len(wanted) * (8 + 0.05 * shape.size))
    states, fault = _follow(system, system.scaled(shape.from_pairs(start)), wanted)
    densities = shape.densities(system.unscaled(states))
    sound = np.abs(densities[:3].sum(axis=0) - 1) < 1e-6
    reached = len(sound) if sound.all() else int(sound.argmin())
    columns = np.vstack([wanted[:reached], densities[:, :reached]]).tolist()
    series = Series(**dict(zip(Series.model_fields, columns, strict=True)))
    if reached == len(wanted):
        return Trajectory(closure=closure, series=series)
    note = f"The series ends before time {wanted[reached]:g}: {fault}."
    return Trajectory(closure=closure, series=series, converged=False, note=note)


def _follow(system: ScaledFlow, x: Array, times: Array) -> tuple[Array, str]:
    """A column for each of the `times` that was reached, and what to blame if some were not."""
    done = int(times[0] == 0)
    states, fault = [x[:, None][:, :done]], "the solver did not converge; bring the rates closer together"
    solver = system.solver(x, float(times[-1]))
    try:
        with quietly():
            while solver.status == "running" and solver.step() is None and math.isfinite(solver.y[-1]):
                if solver.t >= times[done]:
                    passed = int(np.searchsorted(times, solver.t, side="right"))
                    states.append(solver.dense_output()(times[done:passed]))
                    done = passed
    except OutOfWorkError:
        fault = "the rest needs more than a few seconds of work"
    return np.hstack(states), fault
