"""Means and ratios over replicas, with their standard errors."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Z95 = 1.959963984540054

Column = NDArray[np.float64]
Clusters = NDArray[np.int64] | None
"""For each replica, the number of the random network that it shares with others. None where all are independent."""
Estimate = dict[str, Any]
"""`mean` and `stderr`, each None where it is undefined, and whatever else the observable reports."""

_sum = np.add.reduce  # On the few replicas of a small point, the method `sum` costs twice as much.


class Terms(NamedTuple):
    """An estimate, as a formula of the sums of some columns."""

    formula: Callable[..., Any]
    columns: Sequence[Column]

    def without_each(self, groups: NDArray[np.int64], count: int) -> Column:
        """Return its value when each of that many groups of replicas is left out in turn."""
        parts = [np.bincount(groups, column, count) for column in self.columns]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(np.asarray(self.formula(*(_sum(part) - part for part in parts)), np.float64))


def jackknife(formula: Callable[..., Any], columns: Sequence[Column], clusters: Clusters = None) -> Estimate:
    """`formula` of the columns' sums, with the error that leaving out each cluster in turn implies."""
    parts = columns if clusters is None else [np.bincount(clusters, column) for column in columns]
    sums, count = [*map(_sum, parts)], len(parts[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        value = float(formula(*sums))
        if not math.isfinite(value) or count < 2:
            return {"mean": value if math.isfinite(value) else None, "stderr": None}
        others = formula(*map(np.subtract, sums, parts))
        others -= others[0]  # So that equal replicas have an error of exactly 0.
        others -= _sum(others) / count
        error = math.sqrt(_sum(others * others) * (count - 1) / count)
    return {"mean": value, "stderr": error if math.isfinite(error) else None}


def pooled(numerator: Column, denominator: Column, clusters: Clusters = None) -> Estimate:
    """A ratio of sums. A mean of each replica's own ratio would give a small outbreak the weight of a large one."""
    return jackknife(np.divide, (numerator, denominator), clusters)


def average(values: Column, clusters: Clusters = None) -> Estimate:
    return pooled(values, np.ones(len(values)), clusters)


def effective_trials(estimate: Estimate, trials: int, clusters: Clusters) -> float:
    """How many independent trials would give a share this error. Shared networks can only make them fewer."""
    mean, stderr = estimate["mean"], estimate["stderr"]
    if clusters is None or not stderr:
        return trials
    return float(min(trials, mean * (1 - mean) / stderr**2 + 1))


def share(flags: Column, clusters: Clusters = None) -> Estimate:
    """The mean of zeros and ones, with Wilson's 95% interval."""
    estimate = average(flags, clusters)
    return estimate | wilson(estimate["mean"], effective_trials(estimate, len(flags), clusters))


def wilson(mean: float, trials: float) -> dict[str, float]:
    weight = Z95**2 / trials
    centre = (mean + weight / 2) / (1 + weight)
    reach = math.sqrt(weight * (mean * (1 - mean) + weight / 4)) / (1 + weight)
    return {"low": centre - reach if mean > 0 else 0.0, "high": centre + reach if mean < 1 else 1.0}


class Moments(NamedTuple):
    """Sums over replicas, of each one's numerator x and denominator n. `replicas` counts those whose n is above 0."""

    x: Column
    n: Column
    xx: Column
    xn: Column
    nn: Column
    replicas: Column


def ratios_of(sums: Moments) -> tuple[Column, Column]:
    """A ratio is NaN where nothing counts toward it, and its error where fewer than two replicas do."""
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = sums.x / sums.n
        spread = sums.xx - 2 * mean * sums.xn + mean * mean * sums.nn
        spread = np.where(spread > 1e-13 * sums.xx, spread, 0)  # So that equal replicas have an error of exactly 0.
        error = np.sqrt(spread * sums.replicas / (sums.replicas - 1)) / sums.n
    return mean, np.where(sums.replicas > 1, error, np.nan)


def of_means(sums: Column, squares: Column, replicas: Any) -> Moments:
    return Moments(sums, replicas, squares, sums, replicas, replicas)
