"""The times at which interventions immunize nodes, or change the factor on every contact."""

import math
from decimal import Context, Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.random import gap_scale
from epiphase.core.engines.cycle import Cycle
from epiphase.core.models.build import process_of
from epiphase.core.models.interventions import interventions_of
from epiphase.core.spec.point import Point

# From `time` on, `factor` holds. In discrete time it gives the first transmission the probability `prob`.
_CHANGE = np.dtype([(name, np.float64) for name in ("time", "factor", "prob", "gap_scale")])


class Agenda(NamedTuple):
    changes: NDArray[Any]
    """In the order of time. The first is at 0, and the last at infinity."""
    last_immunization: float
    """Within the duration. While the immune are watched, a replica that has died goes on until then."""


def agenda_of(point: Point) -> Agenda:
    process, found = process_of(point.model), interventions_of(point)
    strength, rows = process.transmissions[0].strength * process.discrete, []
    for time in (*found.times, math.inf):
        prob = weighted(strength, factor := found.factor(time))
        rows.append((time, factor, prob, gap_scale(prob)))
    immunizations = (one.at for one in found.immunizations.values() if one.at <= point.duration)
    return Agenda(np.array(rows, _CHANGE), float(max(immunizations, default=0)))


def weighted(prob: float, weight: float) -> float:
    """1 − (1 − λ)^w. Decimal arithmetic gives the same digits on every platform."""
    if weight == 0:
        return 0.0
    if weight == 1 or prob in (0, 1):
        return prob
    with localcontext(Context(prec=40 - Decimal(prob).adjusted())):
        return float(1 - (1 - Decimal(prob)) ** Decimal(weight))


def probs_of(agenda: Agenda) -> tuple[float, ...]:
    """The infection probability after each change."""
    return tuple(agenda.changes["prob"][:-1].tolist())


@inlined
def next_change(agenda: Agenda, change: int) -> float:
    return float(agenda.changes[np.uint64(change + 1)]["time"])


@inlined
def cycle_after(agenda: Agenda, change: int, cycle: Cycle) -> Cycle:
    row = agenda.changes[np.uint64(change)]
    return Cycle(cycle.rule, row["prob"], row["gap_scale"], *cycle[3:])
