"""The method `peak`: where fluctuations are largest on a finite network, or over a family of random ones.

With reinfection that is the susceptibility of the quasi-stationary state (Ferreira, Castellano and Pastor-Satorras
2012), and without it the variability of the outbreak's size (Shu, Wang, Tang and Do 2015).

1. The range is scanned, more finely and then with more replicas while no peak stands clear of the noise.
2. Quasi-stationary runs are tested for stationarity at the peak. If they are too short, and the duration is ours to
   choose, the peak's neighbourhood is scanned again with longer ones.
3. A cubic is fitted to the top of each peak (`fit.py`), with more replicas until the interval meets the tolerance.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from epiphase.core.measurements.outbreaks import POWERS
from epiphase.core.measurements.outcome import join
from epiphase.core.measurements.settling import STATIONARY
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.initial import with_one_case
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.base import LONGEST_DURATION
from epiphase.core.spec.experiment import Point
from epiphase.core.spec.search import Edge
from epiphase.core.studies.planner import Order, sample_of
from epiphase.core.studies.study import Study
from epiphase.core.studies.thresholds.errors import POOR_FIT, group_count, stands_in_the_way
from epiphase.core.studies.thresholds.peak.curve import Curve
from epiphase.core.studies.thresholds.peak.fit import (
    LEVEL,
    SHAPE_ERROR,
    Height,
    contenders,
    fit_peak,
    fit_top,
    peaks,
    relative_reach,
    to_fit,
    top_of,
)
from epiphase.core.studies.thresholds.search import (
    ONE_NETWORK,
    REASONS,
    Found,
    Plan,
    SearchState,
    Stop,
    spaced,
    timed_point,
)

SCANS = (13, 25, 49)
"""The number of values in the first scan, and in the finer ones. Each holds those of the one before."""
FEWEST_OUTBREAKS = 2048
"""At each value. Near the peak the variability rests on the few percent of them that are large."""
FEWEST_RUNS = 8
"""At each value. Fewer quasi-stationary runs give too rough an error."""
FIT_POINTS = 7
"""They leave a cubic three degrees of freedom by which to be tested."""
_MOST_TRIPLINGS = 5
"""Of the replicas on a curve that is too flat to show its peak. They shrink the errors 15-fold."""
_BIAS = 4
"""Runs of duration D shift the peak by less than this × correlation time / D, in half-widths of the fitted top.
Against the exact peaks of SIS on a star and on a complete graph, the factor is 3 and 1. It is doubled for runs
that have not settled."""
_UNBOUNDED = 5
"""Correlation times. The shortest run seems to last four, so below this the bias is unknown."""
_BIAS_SHARE = 0.15
"""Of the tolerance, for that bias. Longer runs need fewer replicas, and so cost little more."""
_FEWEST_NETWORKS = 16
"""For each value in a round, where outbreaks run on a random family."""
_RUNS_PER_NETWORK = 1024
"""At the most, on a network of up to four times as many edges. They take about as long as building it."""
_MOST_OUTBREAKS = 3 * 10**8
"""In one experiment. Only their sums are kept."""


def as_run(point: Point) -> Point:
    """Make it quasi-stationary, or else start from one case."""
    reinfects = process_of(point.model).reinfects
    if not reinfects and point.initial.infected_fraction is not None:
        point = with_one_case(point)
    return point.model_copy(update={"quasi_stationary": reinfects})


class Peak(SearchState):
    def __init__(self, study: Study, parameters: Parameters) -> None:
        super().__init__(study, parameters)
        self.observable = "susceptibility" if self.reinfects else "outbreak_variability"
        self.base = max(self.spec.least_replicas, FEWEST_RUNS if self.reinfects else FEWEST_OUTBREAKS)
        self.family = family_of(self.spec.network, self.uploads)
        self.most_replicas = self.most_replicas if self.reinfects else _MOST_OUTBREAKS
        self._networks_drawn = 0
        self.curves = [Curve(1, group_count(self.family))]
        """The last is the one being measured."""

    def point(self, value: float) -> Point:
        parameters = self.parameters | {self.search.parameter: value}
        return as_run(timed_point(self.spec, parameters, self.uploads, self.curves[-1].stretch))

    def _request(self, value: float, more: int) -> list[Order]:
        """On a random family no network serves twice, so that the heights' errors are independent."""
        probes, each = Probes(frozenset(() if self.reinfects else {Probe.SIZES})), 1
        if self.family.realizations is not None:
            return self.request(value, more, probes)
        if not self.reinfects:
            most = min(max(_RUNS_PER_NETWORK, self.simulation(value).network.edges / 4), more / _FEWEST_NETWORKS)
            each = 2 ** math.floor(math.log2(max(most, 1)))
        first, self._networks_drawn = self._networks_drawn, self._networks_drawn + math.ceil(more / each)
        simulation = self.simulation(value, probes._replace(runs_per_network=each))
        return self.planner.request(self.point(value), simulation, range(first * each, self._networks_drawn * each))

    def points(self) -> list[dict[str, Any]]:
        """Longer runs replace the shorter ones in their part of the range."""
        rows: dict[float, dict[str, Any]] = {}
        for curve in (curve for curve in self.curves if curve.rows):
            rows = {x: row for x, row in rows.items() if not min(curve.rows) <= x <= max(curve.rows)} | curve.rows
        return [rows[value] for value in sorted(rows)]

    async def run(self) -> None:
        if self.family.random and self.family.realizations == 1:
            self.notes.append(ONE_NETWORK)
        if not self.reinfects and self.spec.initial.infected_fraction is not None:
            self.notes.append("Each outbreak starts from one random node, and not from initial.infected_fraction.")
        whole_range = self.search.low, self.search.high
        await self._measure(dict.fromkeys(spaced(self.spec, SCANS[0]), self.base))
        await self._find(whole_range, whole_range)
        if not self.found:
            self._describe_slope()

    async def _find(self, scanned: tuple[float, float], walls: tuple[float, float]) -> None:
        """Narrow each peak of the curve that has just been scanned. A peak may lie anywhere within the walls."""
        curve = self.curves[-1]
        if scanned != walls and not peaks(curve.heights()):  # With longer runs it has moved away.
            await self._measure_if_affordable(self._scan(SCANS[0], walls))
        if (
            not peaks(curve.heights())
            and not curve.stationary(STATIONARY)
            and await self._lengthen(curve, walls, walls)
        ):
            return
        await self._look_closer(walls)
        heights = curve.heights()
        tops = peaks(heights)
        valleys = [min(heights[a:b], key=lambda height: height.mean).value for a, b in pairwise(tops)]
        for around in pairwise([walls[0], *valleys, walls[1]] if tops else []):
            if not await self._lengthen_at_peak(curve, around):
                await self._narrow(*around)

    async def _look_closer(self, walls: tuple[float, float]) -> None:
        curve = self.curves[-1]
        for size in SCANS[1:]:
            if not peaks(curve.heights()):
                await self._measure_if_affordable(self._scan(size, walls))
        for _ in range(_MOST_TRIPLINGS):
            heights = curve.heights()
            if peaks(heights) or self._rising_to_an_end(heights):
                return
            low, high = top_of(heights, LEVEL)
            done = sum(height.replicas for height in curve.heights(low, high))
            if not await self._measure_if_affordable(self._across(low, high, LEVEL, math.ceil(2 * done / FIT_POINTS))):
                return

    async def _lengthen_at_peak(self, curve: Curve, walls: tuple[float, float]) -> bool:
        """The new scan reaches a little below the top, which may move. If there is none, `curve` is taken up again."""
        if await self._lengthen(curve, top_of(curve.heights(*walls), LEVEL - 0.1), walls):
            return True
        self.curves.append(self.curves.pop(self.curves.index(curve)))
        return False

    async def _lengthen(self, curve: Curve, near: tuple[float, float], walls: tuple[float, float]) -> bool:
        """Search again, from the values `near` the peak, if the runs there are too short and may be longer."""
        if self.spec.duration != "auto" or not self.reinfects:
            return False
        low, high = top_of(curve.heights(*near), LEVEL)
        needed = max(_BIAS * relative_reach(low, high) / (_BIAS_SHARE * self.search.tolerance), 2 * STATIONARY)
        shortfall = (needed if peaks(curve.heights(*walls)) else STATIONARY) * curve.correlation(low, high)
        if shortfall <= 1 or (self.spec.model.discrete and curve.longest >= LONGEST_DURATION):
            return False
        factor = min(2 ** math.ceil(math.log2(shortfall)), 16)
        plan = dict.fromkeys(spaced(self.spec, FIT_POINTS + 2 if near != walls else SCANS[0], *near), FEWEST_RUNS)
        # The scan is no use unless a round or two can follow it.
        if self.exhausted(0) or self.affordable(3 * factor * curve.work(plan)) < 1:
            return False
        found = len(self.found)
        self.curves.append(Curve(curve.stretch * factor, curve.groups))
        await self._measure(plan)
        await self._find(near, walls)
        return len(self.found) > found or near == walls or self.curves[-1].stationary(STATIONARY)

    def _scan(self, size: int, walls: tuple[float, float]) -> Plan:
        return {value: self._least for value in spaced(self.spec, size, *walls) if value not in self.curves[-1].rows}

    @property
    def _least(self) -> int:
        return self.base if self.curves[-1].stretch == 1 else FEWEST_RUNS

    async def _measure_if_affordable(self, plan: Plan) -> bool:
        affordable = self.affordable(self.curves[-1].work(plan)) == 1 and not self.exhausted(sum(plan.values()))
        if plan and affordable:
            await self._measure(plan)
        return affordable

    async def _measure(self, plan: Plan) -> None:
        curve, requests = self.curves[-1], {value: self._request(value, more) for value, more in plan.items()}
        await self.wait_for(requests.values())
        for value, request in requests.items():
            every = curve.requests[value] = curve.requests.get(value, []) + request
            if self.reinfects:
                self.charged(value, request)
                curve.update_runs(value, sample_of(every), self.work_each[value])
            else:
                new, rows = (join(order.outcome for order in own).arrays["sizes"] for own in (request, every))
                self.charge(value, request, float(new[:, POWERS][:, 1].sum()))
                curve.update_outbreaks(value, rows, request[0].simulation, self.work_each[value])

    def _rising_to_an_end(self, heights: list[Height]) -> bool:
        """Whether the curve is surely highest at one end of the scan, or within the tolerance of it."""
        fit = fit_top(heights)
        if fit and not fit.misfit.poor:
            most = 0.5 if self.precise(fit.value, fit.low, fit.high) else 0.025
            return fit.interior < most and (fit.high - fit.low) < (heights[-1].value - heights[0].value) / 2
        return [height.value for height in contenders(heights)] in ([heights[0].value], [heights[-1].value])

    def _across(self, low: float, high: float, level: float, replicas: int) -> Plan:
        """Values between two measured ones, and those two themselves where they are above that level of the top."""
        heights = self.curves[-1].heights(low, high)
        floor = level * max(height.mean for height in heights)
        values = (np.geomspace if low > 0 else np.linspace)(low, high, FIT_POINTS + 2).tolist()
        inner = [self.snap(value, value - before) for before, value in pairwise(values[:-1])]
        return dict.fromkeys([*inner, *(end.value for end in (heights[0], heights[-1]) if end.mean > floor)], replicas)

    def _describe_slope(self) -> None:
        """With no peak, the whole range lies on one side of it. The activity is smaller on the extinct side."""
        curve, name = self.curves[-1], self.observable.replace("_", " ")
        heights = curve.heights()
        top = max(heights, key=lambda height: height.mean)
        if fault := self._fault(*top_of(heights, LEVEL)):
            self.warnings.append(f"No peak was seen, but that may be wrong. {fault} {self._remedy}")
        if not self._rising_to_an_end(heights):
            self.notes.append(
                f"No clear peak: one may lie near {top.value:g}, where the {name} is too flat to tell. "
                "Widen the range, or raise search.budget."
            )
            return
        levels = [row["activity"] for row in curve.rows.values()]
        self.phase = "extinct" if curve.rows[top.value]["activity"] >= float(np.median(levels)) else self.active_phase
        self.notes.append(
            f"No peak: the {name} is largest at {top.value:g}, and the range looks "
            f"{self.phase} throughout. Widen the range past that value."
        )

    async def _narrow(self, left: float, right: float) -> None:
        """Narrow the one peak between `left` and `right`."""
        curve, more, slot, level = self.curves[-1], self._least, len(self.found), LEVEL
        ending: Stop = "running"
        while True:
            heights = curve.heights(left, right)
            low, high = top_of(heights, level)
            found, poor, bias = self._report(curve.heights(low, high), (left, right), ending)
            allowed, fitted = self.search.tolerance * abs(found.value), "cubic" in found.evidence
            fault, over = self._fault(*top_of(heights, LEVEL)), found.stopped != "running"
            del self.found[slot:]
            # A coarse scan can miss the very top, where the correlation time is longest.
            if (
                not over
                and (fault or bias > 2 * _BIAS_SHARE * allowed)
                and await self._lengthen_at_peak(curve, (left, right))
            ):
                return
            self.found.append(found)
            if over:
                return
            # Where the runs are too short for the tolerance, noise well below their bias is not worth removing.
            if fitted and (fault or bias > 0.8 * allowed) and found.high - found.low < max(3.3 * bias, 2 * allowed):
                ending = "budget" if self.spec.duration == "auto" else "limit"
                continue
            # The least work goes with a top so wide that the cubic's shape takes about half of the tolerance.
            if poor or (fitted and 1.4 * SHAPE_ERROR * relative_reach(low, high) > self.search.tolerance):
                level = (1 + level) / 2
                low, high = top_of(heights, level)
            if fitted:
                # The error falls as the root of the replicas. More than doubling them would trust it too far.
                wanted = ((found.high - found.low) / 2 / max(allowed, 1e-300)) ** 2
                done = sum(point["replicas"] for point in found.evidence["points"])
                more = max(self._least, math.ceil(done * min(max(wanted - 1, 0.4), 1) / FIT_POINTS))
            elif self.whole:  # Too few values for a cubic, so the highest must stand out by itself.
                more *= 2
            plan = self._across(low, high, level, more)
            share = self.affordable(curve.work(plan))
            if self.exhausted(sum(plan.values())) or share < 0.5:
                ending = "budget" if share < 0.5 else "limit"
            else:
                await self._measure(
                    {value: max(math.ceil(count * share), FEWEST_RUNS) for value, count in plan.items()}
                )

    def _fault(self, low: float, high: float) -> str | None:
        """Why the curve between these values may not be that of endless runs."""
        if self.curves[-1].cut_off(low, high):
            return "The duration cut off outbreaks that were still spreading."
        if self.curves[-1].correlation(low, high) * STATIONARY > 1:
            return "The quasi-stationary runs had not settled."
        return None

    @property
    def _remedy(self) -> str:
        return "Raise search.budget." if self.spec.duration == "auto" else "Raise the duration, or leave it out."

    def _report(self, near: list[Height], walls: tuple[float, float], ending: Stop) -> tuple[Found, bool, float]:
        """Also whether the fit is poor, and the bias of the duration."""
        curve, inner, poor = self.curves[-1], to_fit(near), False
        value, low, high = max(near, key=lambda height: height.mean).value, near[0].value, near[-1].value
        evidence: dict[str, Any] = {"observable": self.observable, "points": [curve.rows[h.value] for h in near]}
        if inner:
            fit = fit_peak(inner)
            value, poor = fit.value, fit.misfit.poor or fit.leans
            low = fit.low if fit.low > inner[0].value else low
            high = fit.high if fit.high < inner[-1].value else high
            evidence |= {"cubic": fit.curve, "misfit": fit.misfit.per_freedom}
            between = curve.between_networks(inner)
            if stands_in_the_way(between, (high - low) / 2, self.search.tolerance * abs(value)):
                ending = "networks"
            low, high = self.widened(value, low, high, between)
        fitted = top_of(curve.heights(*walls), LEVEL)
        fault = self._fault(*fitted)
        correlation = curve.correlation(*fitted)
        bias = _BIAS * correlation * relative_reach(*fitted) * abs(value) * (2 if fault else 1)
        if curve.cut_off(*fitted) or correlation * _UNBOUNDED > 1:
            bias = math.inf
        low, high = max(low - bias, self.search.low), min(high + bias, self.search.high)
        stopped: Stop = "tolerance" if self.precise(value, low, high) and not (poor or fault) else ending
        if self.whole:
            value, low, high = round(value), math.floor(low), math.ceil(high)
            if len(near) == near[-1].value - near[0].value + 1 and "cubic" not in evidence and not fault:
                highest = [height.value for height in contenders(near)]
                low, high = round(max(highest[0] - 1, self.search.low)), round(min(highest[-1] + 1, self.search.high))
                stopped = "whole_numbers" if highest[-1] - highest[0] <= 1 else stopped
        if stopped in ("budget", "limit") and (fault or bias > self.search.tolerance * abs(value) / 2):
            cause = fault or "The quasi-stationary runs are too short beside their correlation time for this tolerance."
            evidence["reason"] = f"{cause} {self._remedy}"
        elif stopped in ("budget", "limit") and poor:
            evidence["reason"] = f"{POOR_FIT} {REASONS[stopped]}"
        before, after = (curve.rows[height.value]["activity"] for height in (near[0], near[-1]))
        edge: Edge = "lower" if after > before else "upper"
        return Found(edge, value, low, high, stopped, evidence), poor, bias
