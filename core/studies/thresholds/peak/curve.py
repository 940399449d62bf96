"""The curve whose peak the method `peak` seeks, as measured by runs of one length."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.estimates import Column, Terms, jackknife
from epiphase.core.measurements import observables, outbreaks, settling
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.course import is_one_outbreak
from epiphase.core.models.simulation import Simulation
from epiphase.core.studies.planner import Order
from epiphase.core.studies.thresholds.errors import between_networks
from epiphase.core.studies.thresholds.peak.fit import Height, fit_peak
from epiphase.core.studies.thresholds.search import Plan

Row = dict[str, Any]


class Curve:
    def __init__(self, stretch: int, groups: int) -> None:
        self.groups, self.stretch = groups, stretch
        """The groups of shared networks, and how many times as long its runs are as the search's first."""
        self.requests: dict[float, list[Order]] = {}
        self.rows: dict[float, Row] = {}
        self.without_each: dict[float, Column] = {}
        """The height without each group of the networks that the spec shares."""
        self._work_each: dict[float, float] = {}
        self._correlations: dict[float, float] = {}
        self._cut_off: set[float] = set()

    def update_runs(self, value: float, sample: Sample, work_each: float) -> None:
        """`sample` holds all quasi-stationary runs at that value."""
        terms, correlation = observables.susceptibility_terms(sample), settling.correlation_time(sample)
        row = {"replicas": len(sample), "duration": sample.simulation.duration, **jackknife(*terms)}
        row |= {"activity": observables.prevalence(sample)["mean"], "correlation_time": correlation}
        self._correlations[value] = correlation / (2 * sample.window)
        self._update(value, row, terms, sample.networks, work_each)

    def update_outbreaks(self, value: float, rows: Column, simulation: Simulation, work_each: float) -> None:
        """`rows` hold the sums of all outbreaks at that value."""
        family, (count, cases, squares, *_) = simulation.network, rows[:, outbreaks.POWERS].T
        terms, networks = (
            observables.variability_terms(count, cases, squares),
            rows[:, outbreaks.NETWORK].astype(np.int64),
        )
        drawn = np.unique(networks, return_inverse=True)[1] if family.realizations is None else None
        estimate = outbreaks.variability(rows) if drawn is None else jackknife(*terms, drawn)
        row = {"replicas": int(count.sum()), "duration": simulation.duration, **estimate}
        row["activity"] = float(cases.sum() / count.sum() / family.nodes)
        unfinished = rows[:, outbreaks.UNFINISHED].sum() > settling.CUT_OFF * cases.sum()
        (self._cut_off.add if unfinished and is_one_outbreak(simulation.process) else self._cut_off.discard)(value)
        self._update(value, row, terms, networks % (family.realizations or 1), work_each)

    def _update(self, value: float, row: Row, terms: Terms, networks: NDArray[np.int64], work_each: float) -> None:
        """Shared networks move the whole curve together, so a height's error leaves their scatter out."""
        self.rows[value], self._work_each[value] = {"value": value} | row, work_each
        if self.groups:
            self.without_each[value] = terms.without_each(networks % self.groups, self.groups)

    def heights(self, left: float = -math.inf, right: float = math.inf) -> list[Height]:
        rows = self._within(left, right)
        return [Height(row["value"], row["mean"] or 0.0, row["stderr"] or 0.0, row["replicas"]) for row in rows]

    def between_networks(self, heights: list[Height]) -> float:
        """Return the half-width that the scatter between shared networks gives to the peak of these heights."""
        curves = (
            [at._replace(mean=self.without_each[at.value][group]) for at in heights] for group in range(self.groups)
        )
        return between_networks([fit_peak(curve).value for curve in curves])

    def correlation(self, left: float, right: float) -> float:
        """The correlation time over the duration, averaged over the values that weigh most in the peak.

        The duration counts as twice the time after the burn-in, as by default. So this is at most a quarter.
        """
        rows = self._within(left, right)
        weights = [(row["mean"] or 0) ** 2 + 1e-300 for row in rows]
        return float(np.average([self._correlations.get(row["value"], 0) for row in rows], weights=weights))

    def stationary(self, correlation_times: float) -> bool:
        """Whether the runs at the highest value last that many."""
        highest = max(self.heights(), key=lambda height: height.mean).value
        return self.correlation(highest, highest) * correlation_times <= 1

    def cut_off(self, left: float, right: float) -> bool:
        return any(left <= value <= right for value in self._cut_off)

    @property
    def longest(self) -> float:
        return float(max(row["duration"] for row in self.rows.values()))

    def work(self, plan: Plan) -> float:
        known = sorted(self._work_each)
        each = np.interp(list(plan), known, [self._work_each[value] for value in known])
        return float(each @ np.array(list(plan.values()), float))

    def _within(self, left: float, right: float) -> list[Row]:
        return [self.rows[value] for value in sorted(self.rows) if left <= value <= right]
