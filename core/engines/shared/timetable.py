"""The times at which a policy immunizes nodes, or changes the factor on every contact."""

import math
from decimal import Context, Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.models.simulation import Simulation

# From `time` on, `factor` holds. In discrete time it gives the first transmission the probability `prob`.
_CHANGE = np.dtype([(name, np.float64) for name in ("time", "factor", "prob")])


class Timetable(NamedTuple):
    changes: NDArray[Any]
    """They are in the order of time. The first is at 0, and the last at infinity."""
    last_watched: float
    """A replica that has died goes on until this time, since a measurement would show its later immunizations."""


def timetable_of(simulation: Simulation, watches_immune: bool) -> Timetable:
    process, policy = simulation.process, simulation.policy
    strength = process.transmissions[0].strength * process.discrete
    rows = [(time, factor := policy.factor(time), weighted(strength, factor)) for time in (*policy.times, math.inf)]
    times = [row.trigger.time for row in policy.immunizations if row.trigger.time <= simulation.duration]
    return Timetable(np.array(rows, _CHANGE), float(max(times, default=0) * watches_immune))


def weighted(prob: float, weight: float) -> float:
    """Return 1 − (1 − λ)^w. Decimal arithmetic gives the same digits on every platform."""
    if weight == 0:
        return 0.0
    if weight == 1 or prob in (0, 1):
        return prob
    with localcontext(Context(prec=40 - Decimal(prob).adjusted())):
        return float(1 - (1 - Decimal(prob)) ** Decimal(weight))


def probs_of(timetable: Timetable) -> tuple[float, ...]:
    """Return the infection probability after each change."""
    return tuple(timetable.changes["prob"][:-1].tolist())
