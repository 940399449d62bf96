"""The method `scaling`: the critical point of the infinite system, from outbreaks followed for longer and longer.

It is a spreading analysis (Grassberger and de la Torre 1979): from one seed, the survival, the number of infected nodes
and their distance are powers of time only at the critical point. For each horizon, twice as long as the one before:

1. Pilot runs bracket the values at which outbreaks neither clearly die nor clearly grow (`pilot.py`).
2. All the outbreaks so far are fitted with one scaling form (`form.py`, `fit.py`), and its
   assumptions are checked (`extrapolation.py`).
3. The fit says which outbreaks would meet the tolerance for the least work (`refinement.py`). If those are longer, or
   need a larger network, the search moves on. Otherwise it runs some of them, and fits again.
"""

import itertools
from typing import Any, Literal

from epiphase.core.digits import canonical
from epiphase.core.engines.spreading import by_generations
from epiphase.core.models.stages import cycle_steps
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Point
from epiphase.core.studies.study import Study
from epiphase.core.studies.thresholds.scaling.critical_point import CriticalPoint, next_size
from epiphase.core.studies.thresholds.scaling.evidence import estimate_from
from epiphase.core.studies.thresholds.scaling.extrapolation import (
    FAULTS,
    MILD,
    MOST_DEPLETION,
    Fault,
    depletion,
    far_from_infinite,
    fault_of,
    first_slope,
    outgrown,
    sure_side,
    usable,
)
from epiphase.core.studies.thresholds.scaling.fit import fit_scaling
from epiphase.core.studies.thresholds.scaling.horizon import Horizon, OutOfBudget, Scale, Shared, run_together
from epiphase.core.studies.thresholds.scaling.infinite import (
    SHORTEST_RUN,
    as_scaled,
    course_from,
    durations,
    first_nodes,
)
from epiphase.core.studies.thresholds.scaling.pilot import Pilot, bracket, undecided
from epiphase.core.studies.thresholds.scaling.refinement import Refinement, work_growth
from epiphase.core.studies.thresholds.scaling.spreading import Spread
from epiphase.core.studies.thresholds.search import Found, SearchState, Stop

_FIRST_WORK = 30.0
"""The infections of a critical outbreak on the shortest horizon, until they have been counted."""
_WORK_GROWTH = 2.6
"""Their growth when the horizon doubles, 2^(1 + θ), until θ is known."""
_HORIZONS_ONE_SIDED = 3
"""After this many in a row on which the whole range dies, or the whole range grows, it holds no critical point."""
_MOST_ROUNDS = 30
"""On one horizon. Most of them more than double the work, so this is a bound that is seldom met."""
_ROUNDS_WITHOUT_FIT = 3
"""Each doubles the pilot runs of a horizon that must be the last."""
_HORIZONS_AHEAD = 2
"""The next may not pay by itself, where the one after it does."""
_PILOT_PROGRESS, _MOST_PROGRESS = 0.02, 0.7
"""Of what is left of the progress bar: for a round of pilot runs, and for one that is planned to be the last."""

_Verdict = Literal["longer", "larger", "duration", "network", "rounds", "done"]
"""What to do next, or else which cap stands in the way."""
_CAPS: dict[_Verdict, str] = {
    "duration": "The spec's duration is too short to meet the tolerance. Raise it, or leave it out.",
    "network": "The largest network is too small to meet the tolerance. Give it more nodes with search.max_nodes.",
}


class Scaling(SearchState):
    round_progress = _PILOT_PROGRESS

    def __init__(self, study: Study, parameters: Parameters) -> None:
        super().__init__(study, parameters)
        self._scaled: dict[float, Point] = {}
        self.scale = Scale(self)
        self.middle = self.point(middle := (self.search.low + self.search.high) / 2)
        self.at_middle = self.simulation(middle)
        self.durations = durations(self.middle)
        self.shared = Shared(self, self.scale, self.durations[0], itertools.count())
        self.horizons: list[Horizon] = []
        self.estimates: list[dict[str, float]] = []
        self.process, self.family = self.at_middle.process, self.at_middle.network
        self.pilot = Pilot(self.scale, self.family)
        self.latest: CriticalPoint | None = None
        self.earlier: list[Found] = []
        """What was found before the present horizon."""

    def point(self, value: float) -> Point:
        if value not in self._scaled:
            self._scaled[value] = as_scaled(self.spec, super().point(value))
        return self._scaled[value]

    def points(self) -> list[dict[str, Any]]:
        return [point for horizon in self.horizons for point in horizon.points()]

    async def run(self) -> None:
        if self.spec.initial.infected_count != 1:
            self.notes.append("Each outbreak starts from one case, however many `initial` asks for.")
        if (cycle_steps(self.process) or 0) > course_from(self.middle).infectious:
            self.notes.append("This model may also have an upper threshold, which only method: survival can find.")
        if by_generations(self.at_middle) and not (self.process.discrete and self.durations[0] == SHORTEST_RUN):
            self.notes.append(
                f"Outbreaks are followed by generations, and each counts as {self.durations[0] / SHORTEST_RUN:.4g} "
                "of time. Without reinfection, that changes neither the critical point nor the exponents."
            )
        if self.search.exponents and not self.family.dimension:
            self.notes.append("z is left out, since this network has no geometry in which to measure a distance.")
        if all(self.simulation(end).network.fragmented for end in (self.search.low, self.search.high)):
            self.phase = "extinct"
            self.notes.append("No crossing: the network has no giant component, so every outbreak stays small.")
            return
        try:
            verdict = await self._lengthen()
        except OutOfBudget:
            self._conclude("budget")
        else:
            if verdict != "done":
                self._conclude("limit", _CAPS.get(verdict))

    async def _lengthen(self) -> _Verdict:
        doublings, nodes, work_each, one_sided = 0, first_nodes(self.family), _FIRST_WORK, 0
        while doublings < len(self.durations):
            self.horizons.append(horizon := Horizon(self.shared, doublings, nodes, work_each))
            self.earlier, near = self.found, await self.pilot.explore(horizon)
            headroom = self.family.nodes / near[0].nodes
            if len(near) == 1 and near[0].side:
                sure = sure_side(horizon, near[0])
                if sure or not (near[0].saturated or (near[0].side < 0 and horizon.draws_networks(near[0].value))):
                    one_sided += bool(sure)
                    if sure and (one_sided == _HORIZONS_ONE_SIDED or not near[0].survivors):
                        break
                    doublings, work_each = doublings + 1, 4 * work_each
                    continue
                if one_sided and headroom <= 1:  # Shorter outbreaks were sure, and these have outgrown the network.
                    self.horizons.pop()
                    break
            if not undecided(near):  # The network is too small to show a power law.
                if headroom <= 1:
                    return await self._fall_back()
                nodes *= 8
                self.pilot.start_over()
                continue
            one_sided, centre = 0, self.pilot.centre(near)
            verdict = await self._refine(horizon, None if doublings + 1 < len(self.durations) else "duration")
            if verdict not in ("longer", "larger"):
                return verdict
            fitted = self.latest if self.latest and self.latest.horizon is horizon else None
            fit = fitted and fitted.fit
            nodes = next_size(horizon, centre, 1, fitted.nodes_for_shift(1) if fitted else 0)
            if verdict == "longer":
                self.pilot.carry_over(bracket(horizon.sorted()), fit)
                doublings, work_each = doublings + 1, (work_growth(fit) if fit else _WORK_GROWTH) * horizon.work_each
            else:
                nodes, work_each = max(nodes, 4 * horizon.nodes), horizon.work_each
                if not self.estimates:
                    self.pilot.start_over()
        return "duration"

    async def _fall_back(self) -> _Verdict:
        """The present horizon has outgrown the largest network. A shorter one may still meet the tolerance."""
        for count in range(len(self.horizons) - 1, 0, -1):
            horizon = self.horizons[count - 1]
            if horizon.centre and not far_from_infinite(horizon, horizon.centre):
                del self.horizons[count:]
                return await self._refine(horizon, "network", final=True)
        return "network"

    async def _refine(self, horizon: Horizon, cap: _Verdict | None, final: bool = False) -> _Verdict:
        """Add outbreaks for as long as these horizons are the best, and say what is needed next.

        `cap` is what forbids a longer horizon. A `final` one is not run again on a larger network.
        """
        for attempt in range(_MOST_ROUNDS):
            if not (unsure := undecided(bracket(horizon.sorted()))):
                return cap or "longer"
            centre = self.pilot.centre(unsure)
            roomy = self.family.nodes > centre.nodes and not final
            if outgrown(horizon, centre):
                return "larger" if roomy else await self._fall_back()
            if not (fitted := self._fit(horizon)):
                if depletion(horizon, centre) > MOST_DEPLETION / 4:
                    return "larger" if roomy else await self._fall_back()
                if not cap or attempt >= _ROUNDS_WITHOUT_FIT or len(unsure) < 3:
                    return cap or "longer"
                await horizon.run({spread.value: spread.replicas for spread in unsure})
                continue
            if verdict := await self._judge(fitted, cap, roomy):
                return verdict
        return cap or "rounds"

    async def _judge(self, fitted: CriticalPoint, cap: _Verdict | None, roomy: bool) -> _Verdict | None:
        """None, after a round of more outbreaks."""
        fit, horizon, centre, fault = fitted
        if fault not in MILD or (fitted.precise and fault != "networks"):
            return (cap or "longer") if fault else "done"
        latest = {own.doublings: own for own in self.horizons if own.spreads and own.slopes > fit.first}
        horizons = list(latest.values())
        refinement = Refinement(fit, horizons, centre, fitted.targets)
        if not fitted.precise:
            ahead = 0 if cap else min(_HORIZONS_AHEAD, len(self.durations) - 1 - horizon.doublings)
            if refinement.gains_from(longer := list(fitted.forecasts(self.pilot, ahead))):
                return "longer"
            if roomy and fitted.nodes_for_shift() > centre.nodes:
                return "larger"
            if refinement.stalled:  # The threshold may still meet its tolerance where the exponents cannot.
                refinement = Refinement(fit, horizons, centre, fitted.targets[:1])
                if longer or fitted.half_width <= fitted.allowed or refinement.stalled:
                    return cap or ("longer" if longer else "network")
        self.round_progress = _MOST_PROGRESS * refinement.round_fraction
        await run_together(refinement.next_round(), measure_scatter=True)
        self.round_progress = _PILOT_PROGRESS
        return None

    def _fit(self, horizon: Horizon) -> CriticalPoint | None:
        """Of all the outbreaks so far. It becomes the search's answer."""
        guess = self.latest.fit.guess.for_slope(horizon.slopes - 1) if self.latest else None
        spreads, first, fit = list(usable(self.horizons)), first_slope(self.horizons), None
        for start in filter(None, (guess, self.pilot.guess(horizon))):
            if fit := fit_scaling(spreads, start, first):
                break
        if not fit:
            return None
        own = (spread for spread in horizon.spreads.values() if spread in spreads)
        centre = min(own, key=lambda spread: abs(spread.coordinate - fit.guess.coordinate))
        self.pilot.learn(fit, horizon, centre)
        self.latest = fitted = CriticalPoint(fit, horizon, centre, fault_of(fit, horizon, centre))
        shorter = (row for row in self.estimates if row["duration"] < horizon.duration)
        self.estimates = [*shorter, estimate_from(fit, horizon, centre)]
        self.found = [fitted.found({"points": horizon.points(), "ladder": self.estimates}, self.horizons)]
        return fitted

    def _conclude(self, stopped: Stop, reason: str | None = None) -> None:
        """End without meeting the tolerance, with whatever the longest outbreaks showed."""
        horizon = next(horizon for horizon in reversed(self.horizons) if horizon.spreads)
        near = bracket(horizon.sorted())
        at_an_end = len(near) == 1 and near[0].coordinate == (self.scale.lowest, self.scale.highest)[near[0].side < 0]
        if at_an_end and sure_side(horizon, near[0]):
            self.found, self.phase = [], self.active_phase if near[0].side > 0 else "extinct"
            self.notes.append(
                f"No crossing: the phase is {self.phase} at {near[0].value:g}, and scaling finds only the point at "
                "which outbreaks from one node begin to last. For any other threshold use method: survival."
            )
            return
        found, fault = (self.found[0], self.latest.fault) if self.latest else self._bracketed(horizon, near)
        for before in self.earlier:  # The last horizon may have been cut short, or have outgrown the network.
            if found.low <= before.low and before.high <= found.high and before[2:4] != found[2:4]:
                found, fault = before, None
        if found.converged:  # Only the exponents fall short.
            self.found = [found]
            return
        found = found._replace(stopped=stopped)
        reason = " ".join(filter(None, (fault and FAULTS[fault], reason or found.reason)))
        self.found = [found._replace(evidence=found.evidence | {"reason": reason})]

    def _bracketed(self, horizon: Horizon, near: list[Spread]) -> tuple[Found, Fault | None]:
        fault = far_from_infinite(horizon, self.pilot.centre(near)) if undecided(near) else None
        sides = {spread.coordinate: sure_side(horizon, spread) for spread in horizon.sorted()}
        above = min((at for at, side in sides.items() if side > 0), default=self.scale.highest)
        # Outbreaks that have yet to show their large-scale growth may only seem to die.
        below = [] if fault in ("local", "brief") else [at for at, side in sides.items() if side < 0 and at < above]
        ends = [max(below, default=self.scale.lowest), above]
        low, high = sorted(self.within_domain(self.scale.value(end)) for end in ends)
        self.notes.append("The outbreaks showed no power law, so the interval only brackets where they begin to grow.")
        evidence = {"points": horizon.points(), "ladder": self.estimates}
        critical: dict[str, Any] | None = {"exponents": {}, "classes": []} if self.search.exponents else None
        return Found(self.scale.edge, canonical((low + high) / 2), low, high, "running", evidence, critical), fault
