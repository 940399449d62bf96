"""The curve whose peak the method `peak` seeks, as measured by runs of one length."""

import math
from typing import Any

import numpy as np

from epiphase.core.measurements import epidemic, settling
from epiphase.core.measurements.sample import Sample
from epiphase.core.studies.planner import Request
from epiphase.core.studies.thresholds.peak_fit import Height
from epiphase.core.studies.thresholds.search_state import Plan


class Curve:
    def __init__(self, stretch: int) -> None:
        self.stretch = stretch
        """Its runs are this many times as long as the search's first."""
        self.requests: dict[float, Request] = {}
        self.rows: dict[float, dict[str, Any]] = {}
        self._work_each: dict[float, float] = {}
        self._correlations: dict[float, float] = {}
        self._cut_off: set[float] = set()

    def update(self, value: float, sample: Sample, work_each: float) -> None:
        """`sample` holds all replicas at that value."""
        row: dict[str, Any] = {"value": value, "replicas": len(sample), "duration": sample.point.duration}
        if sample.point.quasi_stationary:
            row |= epidemic.susceptibility(sample) | {"activity": epidemic.prevalence(sample)["mean"]}
            row["correlation_time"] = settling.correlation_time(sample)
            self._correlations[value] = row["correlation_time"] / (2 * sample.window)
        else:
            row |= epidemic.outbreak_variability(sample) | {
                "activity": float(sample["infections"].mean() / sample.nodes)
            }
        self.rows[value], self._work_each[value] = row, work_each
        (self._cut_off.add if settling.cut_off(sample) else self._cut_off.discard)(value)

    def heights(self, left: float = -math.inf, right: float = math.inf) -> list[Height]:
        rows = self._within(left, right)
        return [Height(row["value"], row["mean"] or 0.0, row["stderr"] or 0.0, row["replicas"]) for row in rows]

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
