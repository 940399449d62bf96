"""The method `survival`: where the fraction of replicas that meet the criterion crosses the cutoff.

It is the estimate of a median effective dose from quantal responses (Berkson 1944), with the doses chosen in turn:

1. The range is scanned, more finely while no crossing shows. Values that may lie on either side get more replicas.
2. Each pair of neighbouring values that surely lie on opposite sides brackets a crossing.
3. A logistic curve that may bend is fitted near each crossing (`crossing.py`), and replicas are added at and beside it
   until the interval meets the tolerance.
"""

import math
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.digits import canonical
from epiphase.core.estimates import wilson
from epiphase.core.measurements.observables import outbreak_size
from epiphase.core.models.course import cases_resolve
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.models.simulation import pool_of
from epiphase.core.resolve.interventions import row_varied
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.search import Cutoffs
from epiphase.core.studies.phases import meets
from epiphase.core.studies.study import Study
from epiphase.core.studies.thresholds.crossing import Count, Crossing, locate
from epiphase.core.studies.thresholds.errors import POOR_FIT, between_networks, group_count, stands_in_the_way
from epiphase.core.studies.thresholds.search import (
    ONE_NETWORK,
    REASONS,
    Found,
    Plan,
    SearchState,
    Stop,
    criterion_of,
    spaced,
)

SCANS = (17, 33, 65)
"""The number of values in the first scan, and in the finer ones that follow while no crossing shows."""
_MOST_DOUBLINGS = 4
"""Of the replicas at a doubtful value. By default that tells a fraction of 0.4 or 0.6 from a half."""
_CUT_OFF = 0.05
"""Of the cutoff. Where fewer replicas than this are undecided at the end, they hardly move the crossing."""


class _Bracket(NamedTuple):
    """The part of the range that holds one crossing."""

    left: float
    right: float
    rising: bool


def first_replicas(spec: Spec) -> int:
    """Enough for a count of none, or of all, to be decisive."""
    cutoff = (spec.cutoffs or Cutoffs()).survival
    return max(spec.least_replicas, math.ceil(5 / min(cutoff, 1 - cutoff)))


def probes_for(spec: Spec, nodes: int) -> Probes:
    criterion = criterion_of(spec)
    if criterion == "oscillation":
        return Probes(frozenset({Probe.PERIOD}), spec.sample_interval)
    return Probes(
        halt_at=outbreak_size(nodes, (spec.cutoffs or Cutoffs()).outbreak) if criterion == "outbreak" else None
    )


class Survival(SearchState):
    def __init__(self, study: Study, parameters: Parameters) -> None:
        super().__init__(study, parameters)
        self.cutoff = self.cutoffs.survival
        self.base = first_replicas(self.spec)
        self.counts: dict[float, Count] = {}
        self.undecided = Counter[float]()
        """The outbreaks that were neither large nor over at the end."""
        self.groups = group_count(self.simulation(self.search.low).network)
        self.by_group: dict[float, NDArray[np.int64]] = {}
        """The successes and the trials on each group of shared networks."""
        self.steps = 1 if self.whole else self._nodes_picked_from()
        """In a unit of the parameter, if it moves in steps, or else 0. No crossing can be placed within one."""

    def _nodes_picked_from(self) -> int:
        """Count them if the parameter is the fraction of them that is immunized, and its range holds two steps."""
        (row, name), search = row_varied(self.point(self.search.low), self.search.parameter), self.search
        if row is None or name != "fraction":
            return 0
        nodes = len(pool_of(row, self.simulation(search.low)))
        return nodes * ((search.high - search.low) * nodes >= 2)

    def _on_a_step(self, value: float, rounding: Callable[[float], int] = round) -> float:
        if self.whole or not self.steps:
            return rounding(value) if self.whole else value
        ends = (round(end * self.steps, 6) for end in (self.search.low, value, self.search.high))
        low, step, high = (way(end) for way, end in zip((math.ceil, rounding, math.floor), ends, strict=True))
        return canonical(min(max(step, low), high) / self.steps)

    async def run(self) -> None:
        family = self.simulation(self.search.low).network
        if family.random and family.realizations == 1:
            self.notes.append(ONE_NETWORK)
        for size in SCANS:
            values = map(self._on_a_step, spaced(self.spec, size))
            if not await self._measure({value: self.base for value in values if value not in self.counts}, 1):
                break
            await self._decide_doubtful()
            if self._brackets():
                break
        self._describe_scan()
        await self._narrow(self._brackets())
        near = [point["value"] for found in self.found for point in found.evidence["points"]] or list(self.counts)
        if sum(self.undecided[x] for x in near) > _CUT_OFF * self.cutoff * sum(self.replicas[x] for x in near):
            self.warnings.append(
                "The duration cut off outbreaks that were still spreading, and they count as small. "
                "Raise the duration, or set it to auto."
            )

    def points(self) -> list[dict[str, Any]]:
        return [
            {"value": value, "replicas": trials, "share": successes / trials} | wilson(successes / trials, trials)
            for value, successes, trials in sorted(self.counts.values())
        ]

    async def _measure(self, plan: Plan, least: float) -> bool:
        """Run as much of the plan as the budget allows, unless that is less than the share `least` of it."""
        share = self.affordable(sum(more * self._expected_work(value) for value, more in plan.items()))
        if self.counts and share < least:
            return False
        await self._count({value: math.ceil(more * share) if self.counts else more for value, more in plan.items()})
        return True

    async def _count(self, plan: Plan) -> None:
        requests = {
            value: self.request(value, more, probes_for(self.spec, self.simulation(value).nodes))
            for value, more in plan.items()
        }
        await self.wait_for(requests.values())
        for value, request in requests.items():
            sample = self.charged(value, request)
            before = self.counts[value].successes if value in self.counts else 0
            met = meets(sample, self.criterion, self.cutoffs)
            self.counts[value] = Count(value, before + int(met.sum()), self.replicas[value])
            if self.groups:
                groups = sample.networks % self.groups
                counted = np.array([np.bincount(groups, own, self.groups) for own in (met, None)], np.int64)
                self.by_group[value] = self.by_group.get(value, 0) + counted
            if self.criterion == "outbreak" and cases_resolve(sample.process):
                self.undecided[value] += int(sample["alive"] @ (1 - met))

    def _expected_work(self, value: float) -> float:
        """That of the dearer of the measured values on either side."""
        below, above = [x for x in self.work_each if x <= value], [x for x in self.work_each if x >= value]
        nearest = [*([max(below)] if below else []), *([min(above)] if above else [])]
        return max((self.work_each[x] for x in nearest), default=0)

    def _decided(self) -> list[tuple[float, int]]:
        return [(value, side) for value in sorted(self.counts) if (side := self.counts[value].side(self.cutoff))]

    def _doubtful(self) -> list[float]:
        """Values that may lie on either side of the cutoff, where no known crossing explains that."""
        decided = self._decided()
        gaps = [(a, b) for (a, one), (b, other) in pairwise(decided) if one != other]
        undecided = sorted(self.counts.keys() - dict(decided).keys())
        return [value for value in undecided if not any(a < value < b for a, b in gaps)]

    async def _decide_doubtful(self) -> None:
        for _ in range(_MOST_DOUBLINGS):
            plan = {value: self.counts[value].trials for value in self._doubtful()}
            plan = {value: more for value, more in plan.items() if more < self.base * 2**_MOST_DOUBLINGS}
            if not plan or not await self._measure(plan, 1):
                return

    def _brackets(self) -> list[_Bracket]:
        """Each reaches one decisive value further than it must, if that is on the same side, in case chance misled."""
        decided, found = self._decided(), []
        for index, ((left, one), (right, other)) in enumerate(pairwise(decided)):
            if one != other:
                if index > 0 and decided[index - 1][1] == one:
                    left = decided[index - 1][0]
                if index + 2 < len(decided) and decided[index + 2][1] == other:
                    right = decided[index + 2][0]
                found.append(_Bracket(left, right, other > 0))
        return found

    def _describe_scan(self) -> None:
        sides = {side for _, side in self._decided()}
        if len(sides) == 1:
            inactive = "not oscillating" if self.criterion == "oscillation" else "extinct"
            self.phase = self.active_phase if sides == {1} else inactive
            self.notes.append(f"No crossing: the phase is {self.phase} wherever {len(self.counts)} values could tell.")
        if doubtful := self._doubtful():
            where = ", ".join(f"{value:g}" for value in doubtful[:6]) + ", ..." * (len(doubtful) > 6)
            self.notes.append(
                f"At {where} the share cannot be told from the cutoff, so a crossing may lie there. "
                "Widen the range, or raise replicas or search.budget."
            )
            if {doubtful[0], doubtful[-1]} & {min(self.counts), max(self.counts)}:
                self.warnings.append(f"A crossing may lie at an end of the range. {self.notes[-1]}")

    async def _narrow(self, brackets: list[_Bracket]) -> None:
        ending: Stop = "running"
        while True:
            inside = [
                [count for count in sorted(self.counts.values()) if b.left <= count.value <= b.right] for b in brackets
            ]
            fits = [locate(counts, self.cutoff, b.rising) for counts, b in zip(inside, brackets, strict=True)]
            between = [self._between_networks(counts, b.rising) for counts, b in zip(inside, brackets, strict=True)]
            self.found = [self._report(fit, own, ending) for fit, own in zip(fits, between, strict=True)]
            plan: Plan = {}
            for fit, found in zip(fits, self.found, strict=True):
                plan |= {} if found.converged or found.stopped == "networks" else self._next_values(fit)
            if not plan or ending != "running":
                return
            vanishing = all(found.converged or found.high - found.low < self._resolution for found in self.found)
            if self.exhausted(sum(plan.values())) or vanishing:
                ending = "limit"
            elif not await self._measure(plan, 0.2):
                ending = "budget"

    def _between_networks(self, counts: list[Count], rising: bool) -> float:
        """Return the half-width that the scatter between shared networks gives."""

        def without(group: int) -> float:
            own = (self.by_group[count.value][:, group].tolist() for count in counts)
            left = [Count(x, met - less, of - fewer) for (x, met, of), (less, fewer) in zip(counts, own, strict=True)]
            return locate([count for count in left if count.trials], self.cutoff, rising).value

        return between_networks([without(group) for group in range(self.groups)])

    @property
    def _resolution(self) -> float:
        """A crossing at 0 can meet no relative tolerance."""
        return 1e-8 * (self.search.high - self.search.low)

    def _next_values(self, fit: Crossing) -> Plan:
        """A curve that still looks like a step is cut in quarters. Otherwise the flanks also fix its slope."""
        half = (fit.high - fit.low) / 2
        flank = half if fit.information > self.base else half / 2
        wanted = (half / max(self.search.tolerance * abs(fit.value), self._resolution)) ** 2
        # Aim 15% past what is wanted, and add from 0.3 to 2 times what there is, over the three values.
        more = max(self.base, math.ceil(fit.information * min(max(1.15 * wanted - 1, 0.3), 2) / 3))
        values = [fit.value - flank, fit.value, fit.value + flank]
        stepped = (
            self._on_a_step(values[0], math.floor),
            self._on_a_step(values[1]),
            self._on_a_step(values[2], math.ceil),
        )
        return {self._on_a_step(self.snap(value, min(half / 2, 1 / (self.steps or 1e-300)))): more for value in stepped}

    def _report(self, fit: Crossing, between: float, ending: Stop) -> Found:
        value, (low, high) = fit.value, self.widened(fit.value, fit.low, fit.high, between)
        if stands_in_the_way(between, (fit.high - fit.low) / 2, self.search.tolerance * abs(value)):
            ending = "networks"
        stopped: Stop = "tolerance" if self.precise(value, low, high) and not fit.misfit.poor else ending
        if self.steps:
            value = self._on_a_step(value, math.ceil if fit.slope > 0 else math.floor)  # The nearest that is active.
            low, high = self._on_a_step(low, math.floor), self._on_a_step(high, math.ceil)
            stopped = "whole_numbers" if round((high - low) * self.steps) == 1 else stopped
        curve = {"crossing": fit.value, "slope": fit.slope, "cutoff": self.cutoff}
        near = [point for point in self.points() if fit.window[0] <= point["value"] <= fit.window[1]]
        evidence: dict[str, Any] = {"points": near, "logistic": curve, "misfit": fit.misfit.per_freedom}
        if fit.misfit.poor and stopped in ("budget", "limit"):
            evidence["reason"] = f"{POOR_FIT} {REASONS[stopped]}"
        return Found("lower" if fit.slope > 0 else "upper", value, low, high, stopped, evidence)
