"""The method `scaling`: the critical point of the infinite system, from outbreaks followed for longer and longer.

It is a spreading analysis (Grassberger and de la Torre 1979): from one seed, the mean number of infected nodes is a
power of time only at the critical point. For each horizon T, twice the one before:

1. Pilot runs bracket the values at which outbreaks neither clearly die nor clearly grow (`pilot.py`).
2. The root of the curvature of log n against log t is fitted among them (`spreading.py`, `curvature_fit.py`).
3. Its half-width is the sum of the noise, the drift with T and the drift with the network's size, and the assumptions
   behind that sum are checked (`extrapolation.py`).
4. Whichever part is too large calls for more outbreaks, a longer horizon or a larger network (`_judge`).
"""

import math
from typing import Any, Literal, NamedTuple

from epiphase.core.models.build import process_of
from epiphase.core.models.stages import cycle_steps
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.base import canonical
from epiphase.core.spec.search import Edge
from epiphase.core.studies.planner import Planner
from epiphase.core.studies.thresholds.curvature_fit import Root, time_drift
from epiphase.core.studies.thresholds.extrapolation import (
    FAULTS,
    MOST_DEPLETION,
    WRAPS,
    Extrapolation,
    Fault,
    depletion,
    extrapolate,
    far_from_infinite,
    sure_side,
)
from epiphase.core.studies.thresholds.horizon import Horizon, OutOfBudget, Scale
from epiphase.core.studies.thresholds.infinite import course_from, durations, first_nodes
from epiphase.core.studies.thresholds.pilot import FLANK, Pilot, bracket, root_among, undecided
from epiphase.core.studies.thresholds.search_state import Found, SearchState, Stop
from epiphase.core.studies.thresholds.spreading import Spread

_FIRST_WORK = 30.0
"""The infections of a critical outbreak on the shortest horizon, until they have been counted."""
_WORK_GROWTH = 2.6
"""Their growth when the horizon doubles, 2^(1 + θ)."""
_HORIZONS_ONE_SIDED = 3
"""After this many in a row on which the whole range dies, or the whole range grows, it holds no critical point."""
_EARLY_FACTOR = 25
"""A horizon is cheap while the outbreaks that the tolerance will need cost this many times more."""
_MOST_ROUNDS = 12
"""On one horizon. Each adds at least 60% to its outbreaks, so this is a bound that is seldom met."""
_ROUNDS_WITHOUT_ROOT = 3
"""Each doubles the pilot runs. A root that does not show by then needs a longer horizon."""
_NOISE, _DRIFTS, _SIZE = 0.45, 0.5, 0.3
"""The fractions of the tolerance that are planned for the noise, for both drifts, and at most for that with size."""
_LEAST_NOISE = 0.2
"""Noise also shows as drift with time. Below this fraction of the tolerance, what keeps the interval wide is real."""

_Verdict = Literal["longer", "larger", "duration", "network", "rounds", "done"]
"""What to do next, or else which cap stands in the way."""
_CAPS: dict[_Verdict, str] = {
    "duration": "The spec's duration is too short to meet the tolerance. Raise it, or leave it out.",
    "network": "The spec's network is too small to meet the tolerance. Give it more nodes.",
}


class _Parts(NamedTuple):
    """Those of the half-width, as fractions of the tolerance."""

    noise: float
    time: float
    size: float


class Scaling(SearchState):
    def __init__(self, planner: Planner, parameters: Parameters) -> None:
        super().__init__(planner, parameters)
        self.scale = Scale(self)
        self.middle = self.point((self.search.low + self.search.high) / 2)
        self.horizons: list[Horizon] = []
        self.roots: list[dict[str, float]] = []
        self.process, self.family = process_of(self.middle.model), planner.family(self.middle)
        self.pilot = Pilot(self.scale, self.family)
        self.latest: Extrapolation | None = None
        self.earlier: list[Found] = []
        """What was found before the present horizon."""

    def points(self) -> list[dict[str, Any]]:
        return [point for horizon in self.horizons for point in horizon.points()]

    def run(self) -> None:
        self.notes.append("Each outbreak starts from one node, whatever `initial` says.")
        if (cycle_steps(self.process) or 0) > course_from(self.middle).infectious:
            self.notes.append("This model may also have an upper threshold, which only method: survival can find.")
        if all(self.planner.family(self.point(end)).fragmented for end in (self.search.low, self.search.high)):
            self.phase = "extinct"
            self.notes.append("No crossing: the network has no giant component, so every outbreak stays small.")
            return
        try:
            verdict = self._lengthen()
        except OutOfBudget:
            self._conclude("budget")
        else:
            if verdict != "done":
                self._conclude("limit", _CAPS.get(verdict))

    def _lengthen(self) -> _Verdict:
        times, nodes, work_each, one_sided = durations(self.middle), first_nodes(self.family), _FIRST_WORK, 0
        while times:
            self.horizons.append(horizon := Horizon(self, self.scale, times[0], nodes, work_each))
            self.earlier, near = self.found, self.pilot.explore(horizon)
            headroom = self.family.nodes / near[0].nodes
            if len(near) == 1 and near[0].side:
                sure = sure_side(horizon, near[0])
                if sure or not (near[0].saturated or (near[0].side < 0 and self.family.random_share)):
                    one_sided += bool(sure)
                    if sure and (one_sided == _HORIZONS_ONE_SIDED or not near[0].survivors):
                        break
                    times, work_each = times[1:], 4 * work_each
                    continue
                if one_sided and headroom <= 1:  # Shorter outbreaks were sure, and these have outgrown the network.
                    self.horizons.pop()
                    break
            if not undecided(near):  # The network is too small to show a power law.
                if headroom <= 1:
                    return "network"
                nodes *= 8
                self.pilot.start_over()
                continue
            one_sided, centre = 0, self.pilot.centre(near)
            verdict = self._refine(horizon, len(times) > 1, headroom)
            if verdict not in ("longer", "larger"):
                return verdict
            nodes = self._next_size(horizon, centre)
            if verdict == "longer":
                self.pilot.carry_over(bracket(horizon.sorted()))
                times, work_each = times[1:], _WORK_GROWTH * horizon.work_each
            else:
                nodes, work_each = max(nodes, 4 * horizon.nodes), horizon.work_each
                if not self.roots:
                    self.pilot.start_over()
        return "duration"

    def _next_size(self, horizon: Horizon, centre: Spread) -> int:
        """Enough nodes for twice the duration. That multiplies the reach by up to 6, and the shift by up to 4.

        The depletion grows up to 8-fold, and should stay at a quarter of its bound.
        """
        wanted = max(
            6 * centre.reach / WRAPS / centre.susceptible,
            8 * 4 * centre.nodes * depletion(horizon, centre) / MOST_DEPLETION,
        )
        if self.roots:
            share = self.roots[-1]["size_drift"] / (self.search.tolerance * abs(centre.value) or 1)
            wanted = max(wanted, 4 * centre.nodes * share / _SIZE)
        return max(horizon.nodes, 2 ** math.ceil(math.log2(wanted)))

    def _refine(self, horizon: Horizon, longer: bool, headroom: float) -> _Verdict:
        """Add outbreaks around the root while this horizon may yet meet the tolerance, and say what is needed next.

        `longer` is whether another horizon exists, and `headroom` how many times larger the network may yet be.
        """
        onward: _Verdict = "longer" if longer else "duration"
        for attempt in range(_MOST_ROUNDS):
            near = bracket(horizon.sorted())
            root, unsure = root_among(near), undecided(near)
            if not unsure:
                return onward
            centre = min(unsure, key=lambda x: abs(x.coordinate - root.coordinate)) if root else self.pilot.centre(near)
            found = self._record(horizon, root, centre) if root else None
            if far_from_infinite(horizon, centre) in ("wraps", "depleted"):
                return "larger" if headroom > 1 else "network"
            if not (root and found):
                hidden = depletion(horizon, centre) > MOST_DEPLETION / 4
                if hidden and headroom > 1:
                    return "larger"
                if attempt >= _ROUNDS_WITHOUT_ROOT or len(unsure) < 3:
                    return "network" if hidden else onward
                horizon.run({spread.value: spread.replicas for spread in unsure})
                continue
            if self.found[0].converged:
                return "done"
            if found.half_width == math.inf:
                return onward
            allowed = self.search.tolerance * abs(centre.value) / self.scale.stretch(centre.coordinate) or 1e-300
            parts = _Parts(found.noise / allowed, time_drift(root, doubt=2) / allowed, found.size / allowed)
            worth = centre.replicas * (centre.curvature()[1] / (root.stderr * root.curvature_slope)) ** 2
            wanted = worth * (parts.noise / _NOISE) ** 2
            early = wanted * horizon.work_each > _EARLY_FACTOR * horizon.work
            fits = centre.reach < WRAPS * centre.room * headroom / 4 or self.family.random_share > 0
            verdict = _judge(parts, onward if fits or not longer else "network", headroom, early)
            if verdict and not (found.fault == "networks" and found.half_width < allowed):
                return verdict
            self._add_outbreaks(horizon, root, min(max(wanted - worth, 0.6 * worth), 3 * worth))
        return "longer" if longer else "rounds"

    @staticmethod
    def _add_outbreaks(horizon: Horizon, root: Root, more: float) -> None:
        """A tenth as many on each flank keep the slope's error from mattering."""
        flank = FLANK / root.steepness
        below, middle, above = horizon.values([root.coordinate + side * flank for side in (-1, 0, 1)], flank / 20)
        plan = {below: math.ceil(0.1 * more), above: math.ceil(0.1 * more)} | {middle: math.ceil(more)}
        horizon.run(plan, networks=1 + horizon.networks_lacking(middle))

    def _record(self, horizon: Horizon, root: Root, centre: Spread) -> Extrapolation:
        self.pilot.calibrate(horizon, centre)
        self.latest = found = extrapolate(horizon, root, centre)
        self.pilot.exponent, unit = min(max(root.exponent, 0), 0.6), self.scale.stretch(root.coordinate)
        entry = {"duration": horizon.duration, "nodes": centre.nodes, "value": self.scale.value(found.coordinate)}
        entry |= {"exponent": root.exponent, "misfit": root.misfit.per_freedom, "stderr": unit * root.stderr}
        entry |= {"time_drift": unit * found.time, "size_drift": unit * found.size}
        self.roots = [*(step for step in self.roots if step["duration"] < horizon.duration), entry]
        ends = [found.middle - found.half_width, found.middle + found.half_width]
        if found.half_width == math.inf:
            ends = [min(self.scale.lowest, found.coordinate), max(self.scale.highest, found.coordinate)]
        low, value, high = sorted(self.within_domain(self.scale.value(at)) for at in (found.coordinate, *ends))
        stopped: Stop = "tolerance" if not found.fault and self.precise(value, low, high) else "running"
        self.found = [Found(self._edge, value, low, high, stopped, {"points": horizon.points(), "ladder": self.roots})]
        return found

    @property
    def _edge(self) -> Edge:
        return "lower" if self.scale.sign > 0 else "upper"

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
        found = found._replace(stopped=stopped)
        reason = " ".join(filter(None, (fault and FAULTS[fault], reason or found.reason)))
        self.found = [found._replace(evidence=found.evidence | {"reason": reason})]

    def _bracketed(self, horizon: Horizon, near: list[Spread]) -> tuple[Found, Fault | None]:
        fault = far_from_infinite(horizon, self.pilot.centre(near)) if undecided(near) else None
        sides = {spread.coordinate: sure_side(horizon, spread) for spread in horizon.sorted()}
        above = min((at for at, side in sides.items() if side > 0), default=self.scale.highest)
        ends = [max((at for at, side in sides.items() if side < 0 and at < above), default=self.scale.lowest), above]
        low, high = sorted(self.within_domain(self.scale.value(end)) for end in ends)
        self.notes.append("The outbreaks showed no power law, so the interval only brackets where they begin to grow.")
        evidence = {"points": horizon.points(), "ladder": self.roots}
        return Found(self._edge, canonical((low + high) / 2), low, high, "running", evidence), fault


def _judge(parts: _Parts, onward: _Verdict, headroom: float, early: bool) -> _Verdict | None:
    """What to do next, or None for more outbreaks as they are. `onward` is `longer`, or the cap that forbids that.

    A given noise costs little more with longer outbreaks, while their drift falls fast. So it pays to go on
    while it is `early`: while a horizon costs next to nothing beside the outbreaks that the tolerance will need.
    """
    if parts.size > _SIZE and headroom > 1:
        return "larger" if parts.size > parts.time or onward != "longer" else "longer"
    # Longer outbreaks feel the size more, so the horizon on which the two drifts meet is the best there is.
    if headroom <= 1 and parts.size > max(parts.time, _SIZE):
        onward = "network"
    cheap = early and parts.size < _SIZE / 16 * headroom
    if onward == "longer" and (cheap or parts.time + parts.size > _DRIFTS):
        return "longer"
    return onward if parts.noise < max(_LEAST_NOISE, (parts.time + parts.size) / 3) else None
