"""The curve whose peak the method `peak` seeks, as measured by runs of one length."""

import math
from typing import Any

import numpy as np

from epiphase.core.estimates import Column, jackknife
from epiphase.core.measurements import epidemic, settling
from epiphase.core.measurements.sample import Sample
from epiphase.core.studies.planner import Request
from epiphase.core.studies.thresholds import shared_networks
from epiphase.core.studies.thresholds.peak_fit import Height, fit_peak
from epiphase.core.studies.thresholds.search_state import Plan


class Curve:
    def __init__(self, stretch: int, groups: int) -> None:
        self.groups, self.stretch = groups, stretch
        """The groups of shared networks, and how many times as long its runs are as the search's first."""
        self.requests: dict[float, Request] = {}
        self.rows: dict[float, dict[str, Any]] = {}
        self.without_each: dict[float, Column] = {}
        """The height without each group of the networks that the spec shares."""
        self._work_each: dict[float, float] = {}
        self._correlations: dict[float, float] = {}
        self._cut_off: set[float] = set()

    def update(self, value: float, sample: Sample, work_each: float) -> None:
        """`sample` holds all replicas at that value."""
        row: dict[str, Any] = {"value": value, "replicas": len(sample), "duration": sample.point.duration}
        restarts = sample.point.quasi_stationary
        terms = epidemic.susceptibility_terms(sample) if restarts else epidemic.variability_terms(sample)
        # Shared networks move the whole curve together, so they add no noise to a single height.
        row |= jackknife(*terms, None if self.groups else sample.clusters)
        if self.groups:
            self.without_each[value] = terms.without_each(shared_networks.groups_in(sample), self.groups)
        if restarts:
            row["activity"] = epidemic.prevalence(sample)["mean"]
            row["correlation_time"] = settling.correlation_time(sample)
            self._correlations[value] = row["correlation_time"] / (2 * sample.window)
        else:
            row["activity"] = float(sample["infections"].mean() / sample.nodes)
        self.rows[value], self._work_each[value] = row, work_each
        (self._cut_off.add if settling.cut_off(sample) else self._cut_off.discard)(value)

    def heights(self, left: float = -math.inf, right: float = math.inf) -> list[Height]:
        rows = self._within(left, right)
        return [Height(row["value"], row["mean"] or 0.0, row["stderr"] or 0.0, row["replicas"]) for row in rows]

    def between_networks(self, heights: list[Height]) -> float:
        """Return the half-width that the scatter between shared networks gives to the peak of these heights."""
        curves = (
            [at._replace(mean=self.without_each[at.value][group]) for at in heights] for group in range(self.groups)
        )
        return shared_networks.half_width([fit_peak(curve).value for curve in curves])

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

    def _within(self, left: float, right: float) -> list[dict[str, Any]]:
        return [self.rows[value] for value in sorted(self.rows) if left <= value <= right]
