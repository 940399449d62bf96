"""The method `peak`: where fluctuations are largest on one finite network."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from epiphase.core.measurements import epidemic
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.point import Point
from epiphase.core.spec.search import Edge
from epiphase.core.studies.planner import Planner, Request
from epiphase.core.studies.thresholds.peak_fit import SHAPE_ERROR, Height, fit_peak, peaks
from epiphase.core.studies.thresholds.search_state import Found, Plan, SearchState, Stop

SCAN = 13
FEWEST_OUTBREAKS = 2048
_FEWEST_RUNS = 8
_FIT_POINTS = 7
_SHOULDER = 0.8
"""The cubic is fitted where the curve is above this share of its top."""
_POOR_FIT = 3.0
_ONE_SEED = {"infected_fraction": None, "infected_count": 1, "pair_densities": None}


class Peak(SearchState):
    def __init__(self, planner: Planner, parameters: Parameters) -> None:
        super().__init__(planner, parameters)
        self.observable = "susceptibility" if self.reinfects else "outbreak_variability"
        self.base = max(self.spec.replicas, _FEWEST_RUNS if self.reinfects else FEWEST_OUTBREAKS)
        self.requests: dict[float, Request] = {}
        self.rows: dict[float, dict[str, Any]] = {}

    def point(self, value: float) -> Point:
        point = super().point(value)
        changes: dict[str, Any] = {"quasi_stationary": self.reinfects}
        if family_of(point.network).realizations is None:
            changes["network"] = point.network.model_copy(update={"realizations": 1})
        if not self.reinfects and point.initial.infected_fraction is not None:
            changes["initial"] = point.initial.model_copy(update=_ONE_SEED)
        return point.model_copy(update=changes)

    def points(self) -> list[dict[str, Any]]:
        return [self.rows[value] for value in sorted(self.rows)]

    def run(self) -> None:
        if family_of(self.spec.network).realizations is None:
            self.notes.append("The peak is that of one realization of the network. Another seed gives another.")
        if not self.reinfects and self.spec.initial.infected_fraction is not None:
            self.notes.append("Each outbreak starts from one random node, and not from initial.infected_fraction.")
        self._measure(dict.fromkeys(self.spaced(SCAN), self.base))
        for finer in (2 * SCAN - 1, 4 * SCAN - 3):
            plan = {value: self.base for value in self.spaced(finer) if value not in self.rows}
            if not peaks(self._heights()) and self._share(plan) == 1:
                self._measure(plan)
        heights = self._heights()
        tops = peaks(heights)
        if not tops:
            self._describe_slope(heights)
        valleys = [min(heights[a:b], key=lambda h: h.mean).value for a, b in pairwise(tops)]
        walls = [self.search.low, *valleys, self.search.high]
        for index in range(len(tops)):
            self._climb(walls[index], walls[index + 1])

    def _heights(self, left: float = -math.inf, right: float = math.inf) -> list[Height]:
        rows = (row for row in self.points() if left <= row["value"] <= right)
        return [Height(row["value"], row["mean"] or 0.0, row["stderr"] or 0.0, row["replicas"]) for row in rows]

    def _share(self, plan: Plan) -> float:
        known = sorted(self.work_each)
        each = np.interp(list(plan), known, [self.work_each[value] for value in known])
        return self.affordable(float((each * list(plan.values())).sum()))

    def _measure(self, plan: Plan) -> None:
        for value, request, _ in self.extend(plan):
            self.requests[value] = self.requests.get(value, []) + request
            sample = self.planner.sample(self.requests[value])
            if self.reinfects:
                height, level = epidemic.susceptibility(sample), epidemic.prevalence(sample)["mean"]
            else:
                height, level = epidemic.outbreak_variability(sample), float(sample["infections"].mean() / sample.nodes)
            self.rows[value] = {"value": value, "replicas": len(sample), **height, "activity": level}

    def _describe_slope(self, heights: list[Height]) -> None:
        """With no peak, the whole range lies on one side of it. The activity is smaller on the extinct side."""
        top = max(heights, key=lambda height: height.mean)
        levels = [row["activity"] for row in self.points()]
        self.phase = "extinct" if self.rows[top.value]["activity"] >= float(np.median(levels)) else self.active_phase
        self.notes.append(
            f"No peak: the {self.observable.replace('_', ' ')} is largest at {top.value:g}, and the range looks "
            f"{self.phase} throughout. Widen the range past that value."
        )

    def _climb(self, left: float, right: float) -> None:
        """Narrow the one peak between `left` and `right`."""
        more, slot, shoulder = self.base, len(self.found), _SHOULDER
        ending: Stop = "running"
        while True:
            heights = self._heights(left, right)
            low, high = self._window(heights, shoulder)
            found, misfit = self._report(self._heights(low, high), ending)
            self.found[slot:] = [found]
            if found.converged or ending != "running":
                return
            coarse = SHAPE_ERROR * (high - low) > self.search.tolerance * abs(found.value)
            if misfit > _POOR_FIT or (coarse and "cubic" in found.evidence):
                shoulder = (1 + shoulder) / 2
                low, high = self._window(heights, shoulder)
            if "cubic" in found.evidence:
                more = max(self.base, sum(point["replicas"] for point in found.evidence["points"]) // _FIT_POINTS)
            values = np.linspace(low, high, _FIT_POINTS + 2)[1:-1].tolist()
            plan = {self.snap(value, (high - low) / 10): more for value in values}
            share = self._share(plan)
            if self.exhausted(sum(plan.values())) or share < 0.5:
                ending = "budget" if share < 0.5 else "limit"
            else:
                self._measure({value: math.ceil(count * share) for value, count in plan.items()})

    @staticmethod
    def _window(heights: list[Height], shoulder: float) -> tuple[float, float]:
        """From the last point before the top that is clearly below the shoulder, to the first such point after it."""
        top = max(range(len(heights)), key=lambda index: heights[index].mean - 2 * heights[index].stderr)
        level = shoulder * (heights[top].mean - heights[top].stderr)
        below = [index for index, height in enumerate(heights) if height.mean + height.stderr < level]
        first = max((index for index in below if index < top), default=0)
        last = min((index for index in below if index > top), default=len(heights) - 1)
        return heights[first].value, heights[last].value

    def _report(self, near: list[Height], ending: Stop) -> tuple[Found, float]:
        """The ends of `near` only bracket the peak. The points between them are fitted, if they are enough."""
        inner, misfit = near[1:-1], 1.0
        value, low, high = max(near, key=lambda height: height.mean).value, near[0].value, near[-1].value
        evidence: dict[str, Any] = {"observable": self.observable, "points": [self.rows[h.value] for h in near]}
        if len(inner) >= _FIT_POINTS - 1:
            fit = fit_peak(inner)
            value, misfit = fit.value, fit.misfit
            low = fit.low if fit.low > inner[0].value else low
            high = fit.high if fit.high < inner[-1].value else high
            evidence |= {"cubic": fit.curve, "misfit": misfit}
        stopped: Stop = "tolerance" if self.precise(value, low, high) and misfit <= _POOR_FIT else ending
        if self.whole:
            value, low, high = round(value), math.floor(low), math.ceil(high)
            stopped = "whole_numbers" if len(inner) == high - low - 1 and "cubic" not in evidence else stopped
        before, after = (self.rows[height.value]["activity"] for height in (near[0], near[-1]))
        edge: Edge = "lower" if after > before else "upper"
        return Found(edge, value, low, high, stopped, evidence), misfit
