"""The peak of the prevalence, and the power laws through the critical lines."""

from typing import Any

import numpy as np

from epiphase.core.papers.claims import Interval, Reading, Result, Results
from epiphase.core.papers.readings import exact, student
from epiphase.core.papers.saif_ring.experiments import CRITICAL_LINES, PREVALENCE, TREE

_TOP = 0.85
"""The points above this share of the highest take part in the fit."""
_DEGREE = 4
_RESAMPLES = 400


def peak(results: Results) -> Interval | None:
    """The top is flat and lopsided, so a quartic is fitted to it, and refitted to points drawn from their errors."""
    rows = [
        (p["parameters"]["model.infection_prob"], p["observables"]["prevalence"]) for p in results(PREVALENCE)["points"]
    ]
    table = np.array([(rate, found["mean"], found["stderr"]) for rate, found in rows], dtype=float)
    rates, means, errors = table[table[:, 1] > _TOP * table[:, 1].max()].T
    if len(rates) <= _DEGREE + 1 or not (errors > 0).all():
        return None
    drawn = np.random.default_rng(0).normal(means, errors, (_RESAMPLES, len(rates)))
    fine = np.linspace(rates[0], rates[-1], 2001)
    fits = np.polyfit(rates - rates.mean(), drawn.T, _DEGREE, w=1 / errors)
    peaks = fine[(np.vander(fine - rates.mean(), _DEGREE + 1) @ fits).argmax(axis=0)]
    return Interval(*np.quantile(peaks, [0.5, 0.025, 0.975]).tolist())


def power_law(result: Result, edge: str) -> dict[str, Any] | None:
    """τI = amplitude × λ^exponent, the way round that the paper writes it."""
    fits = (fit for fit in result["fits"] if fit["edge"] == edge and fit["inverse"])
    return next((fit["inverse"] | {"points": fit["points"]} for fit in fits), None)


def fitted(edge: str, name: str) -> Reading:
    def read(results: Results) -> Interval | None:
        law = power_law(results(CRITICAL_LINES), edge)
        return student(law[name], law[f"{name}_stderr"], law["points"] - 2) if law else None

    return read


def tree_survivors(results: Results) -> Interval:
    points = results(TREE)["points"]
    return exact(sum(round(point["replicas"] * point["observables"]["survival"]["mean"]) for point in points))
