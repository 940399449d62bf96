"""The periodic orbit around an unstable focus, as a fixed point of the map from one peak of i to the next.

Near the Hopf curve an orbit takes thousands of turns to settle. So the amplitude is first estimated, and the
iteration of the map is then accelerated.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from epiphase.core.theory.closures.closure import Closure
from epiphase.core.theory.closures.scaled_flow import ScaledFlow, quietly
from epiphase.core.theory.replies import LimitCycle
from epiphase.core.theory.work import Array, Budget, ConvergenceError

_TOLERANCE = 2e-8
"""On the gap after one turn, relative to the distance from the focus."""
_MOST_TURNS = 40
_SAMPLES = 20_000


class _Turn(NamedTuple):
    """One turn from `start` to the next `peak`, both as offsets from the focus."""

    start: Array
    peak: Array
    period: float

    @property
    def gap(self) -> float:
        """Relative, since the focus returns to itself too."""
        return float(np.linalg.norm(self.peak - self.start) / np.linalg.norm(self.start))


def limit_cycle(closure: Closure, focus: Array, eigenvalue: complex, budget: Budget) -> LimitCycle:
    """The cycle around the fixed point `focus`, which has that unstable `eigenvalue`."""
    system = ScaledFlow(closure, focus, budget)
    level = system.scaled(focus)[-1]

    def turn(start: Array) -> _Turn:
        x, period = _next_peak(system, system.scaled(focus + start), level, 1e5 / abs(eigenvalue))
        peak = system.unscaled(x)
        return _Turn(start, closure.normalised(peak) - focus, period)

    # Mixing in some of the disease-free state keeps the invariants.
    start = 0.1 * ((np.arange(len(focus)) % closure.unit == 0) - focus)
    last = _accelerate(turn, _approach(turn, start, eigenvalue.real), focus)
    return _measure(system, focus + last.peak, last.period)


def _next_peak(system: ScaledFlow, x: Array, level: float, horizon: float) -> tuple[Array, float]:
    """The state and the time at which i peaks, after ln i has dipped below `level` and risen above it again."""
    solver = system.solver(x, horizon)

    def growth(state: Array) -> float:
        return float(system.derivative(0, state)[-1])

    def advance(until: Callable[[Array], bool]) -> None:
        while not until(solver.y):
            if solver.status != "running" or solver.step():
                raise ConvergenceError("the search for the limit cycle did not converge: the orbit stopped turning")

    with quietly():
        advance(lambda state: state[-1] < level)
        advance(lambda state: state[-1] > level)
        advance(lambda state: growth(state) < 0)
    step = solver.dense_output()
    time = step.t_min
    if growth(step(step.t_min)) > 0 > growth(step(step.t_max)):
        time = float(brentq(lambda moment: growth(step(moment)), step.t_min, step.t_max))
    return step(time), time


def _approach(turn: Callable[[Array], _Turn], start: Array, growth: float) -> _Turn:
    """A turn of about the right amplitude a.

    Near the Hopf curve ln a gains μP − c a² in a turn of period P, where μ is the focus's `growth`. One turn gives c,
    and so the a at which nothing is gained.
    """
    for _ in range(_MOST_TURNS):
        last = turn(turn(turn(start).peak).peak)
        linear = growth * last.period
        gained = math.log(np.linalg.norm(last.peak) / np.linalg.norm(last.start))
        shrink = math.sqrt(linear / (linear - gained)) if gained < 0 and linear < 0.1 else 1.0
        if shrink > 0.8 and last.gap < 0.05 and gained < linear / 3:
            return last
        start = last.peak * shrink
    raise ConvergenceError("the search for the limit cycle did not converge")


def _accelerate(turn: Callable[[Array], _Turn], last: _Turn, focus: Array) -> _Turn:
    """Anderson's method: start from the mix of the recent peaks whose gaps cancel best."""
    recent = deque([last], maxlen=4)
    for _ in range(_MOST_TURNS):
        if last.gap < _TOLERANCE:
            return last
        peaks, gaps = np.array([(past.peak, past.peak - past.start) for past in recent]).transpose(1, 2, 0)
        step = np.diff(peaks) @ np.linalg.lstsq(np.diff(gaps), -gaps[:, -1], rcond=1e-8)[0]
        while np.linalg.norm(step) > 0.2 * np.linalg.norm(last.peak) or np.any(step < -abs(focus + last.peak) - 1e-12):
            step /= 2
        recent.append(last := turn(last.peak + step))
    raise ConvergenceError("the search for the limit cycle did not converge")


def _measure(system: ScaledFlow, peak: Array, period: float) -> LimitCycle:
    solution = system.solution(system.scaled(peak), period)
    # The solver's steps crowd into the epidemics, so dividing each one resolves them however brief they are.
    steps = len(solution.ts)
    times = np.interp(np.linspace(0, steps - 1, _SAMPLES), np.arange(steps), solution.ts)
    s, i = system.closure.shares(system.unscaled(solution(times)))[:2]
    mean = np.trapezoid(i, times) / period
    return LimitCycle(period=period, i_min=i.min(), i_max=i.max(), i_mean=mean, s_min=s.min(), s_max=s.max())
