"""The pair closure's landmarks, each solved for from Eq. 2."""

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq

from epiphase.core.papers.claims import Interval, Result, Results
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.rozhnova.experiments import START_B
from epiphase.core.theory import answers
from epiphase.core.theory.closures.bifurcations import bifurcations, oscillates
from epiphase.core.theory.replies import ClosureName, DegreeBifurcations, SteadyState, Trajectory

DEGREES = (2.1, 3, 4, 5)

_RATES = np.geomspace(0.1, 50, 200)
_BISECTIONS = 10


@cache
def boundaries(degree: float) -> DegreeBifurcations:
    return bifurcations(degree, _RATES.tolist())


def highest_waning(degree: float) -> float:
    """The top of the oscillating region."""
    return max((max(piece.waning_rate) for piece in boundaries(degree).hopf), default=0.0)


def closing_degree(_: Results) -> Interval:
    """The k above which nothing oscillates, bracketed by bisection."""
    low, high = 4.0, 8.0
    for _step in range(_BISECTIONS):
        middle = (low + high) / 2
        found = oscillates(middle, np.geomspace(0.2, 20, 100), np.geomspace(1e-6, 0.1, 60)[:, None]).any()
        low, high = (middle, high) if found else (low, middle)
    return Interval((low + high) / 2, low, high)


def invasion_rate(degree: float, waning: float) -> float:
    """The λ at which a trace of infection neither grows nor fades. It is integrated, so as to test the formula."""

    def growth(rate: float) -> float:
        model = {"type": "continuous", "compartments": "sirs", "infection_rate": rate, "waning_rate": waning}
        start = {"infected_fraction": 1e-12}
        found = answers.trajectory({"model": model, "degree": degree, "initial": start, "duration": 40})
        assert isinstance(found, Trajectory)
        infected = found.series.infected
        return math.log(infected[-1] / infected[len(infected) // 2])

    return float(brentq(growth, 1 / degree, 1 / (degree - 2), xtol=1e-7))


def steady_state(preset: Preset) -> SteadyState:
    found = answers.steady_state({"model": preset.spec["model"], "degree": preset.spec["network"]["degree"]})
    assert isinstance(found, SteadyState)
    return found


def steady_prevalence(preset: Preset) -> float:
    densities = steady_state(preset).densities
    assert densities is not None
    return densities.i


def closure_series(result: Result, closure: ClosureName = "pair") -> dict[str, list[float]]:
    """The closure's solution from the start of a run."""
    return dict(next(found["series"] for found in result["theory"]["trajectories"] if found["closure"] == closure))


def deepest_trough(results: Results) -> Interval:
    lowest = min(closure_series(results(START_B))["infected"])
    return Interval(lowest, lowest, lowest)


def late_deviation(result: Result) -> float:
    """The standard deviation of the closure's i in its second half, to set beside a simulation's `amplitude`."""
    series = closure_series(result)
    late = np.linspace(series["time"][-1] / 2, series["time"][-1], 2001)
    return float(np.std(np.interp(late, series["time"], series["infected"])))
