"""The method `scaling`: the critical point of the infinite system, from outbreaks followed for longer and longer.

It is a spreading analysis (Grassberger and de la Torre 1979): from one seed, the mean number of infected nodes is a
power of time only at the critical point. For each horizon T, twice the one before:

1. Pilot runs bracket the values at which outbreaks neither clearly die nor clearly grow (`pilot.py`).
2. The root of the curvature of log n against log t is fitted among them (`spreading.py`).
3. Its half-width is the sum of the noise, the drift with T, and the drift with the network's size.
4. Whichever is too large calls for more outbreaks, a longer horizon or a larger network (`_judge`).
"""

import math
from typing import Any, Literal, NamedTuple

from epiphase.core.estimates import Z95
from epiphase.core.models.build import process_of
from epiphase.core.models.stages import cycle_steps
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.search import Edge
from epiphase.core.studies.planner import Planner
from epiphase.core.studies.thresholds.horizon import Horizon, OutOfBudget, Scale
from epiphase.core.studies.thresholds.infinite import course_from, durations
from epiphase.core.studies.thresholds.pilot import WING, Pilot, bracket, root_among, undecided
from epiphase.core.studies.thresholds.search_state import Found, SearchState, Stop
from epiphase.core.studies.thresholds.spreading import Root, Spread, time_drift

_FIRST_NODES = 2**14
"""Quick to build, and roomy for the shortest horizon. A random network feels its size sooner, and gets 4 times more."""
_WRAPS = 1 / 12
"""An outbreak that reaches this share of a ring or a lattice may have met itself around it."""
_HORIZONS_ONE_SIDED = 3
"""After this many in a row on which the whole range dies, or the whole range grows, it holds no critical point."""
_EARLY_FACTOR = 25
"""A horizon is cheap while the outbreaks that the tolerance will need cost this many times more."""
_MOST_ROUNDS = 12
"""On one horizon. Each adds at least 60% to its outbreaks, so this is a bound that is seldom met."""
_CROWDED = 0.15
"""A curvature from the network's size that can hide the root."""
_CAPPED = "The spec's {0} is too small for the drift to fall within the tolerance. Raise it."


_Verdict = Literal["enough", "longer", "larger"]


class _Errors(NamedTuple):
    """The parts of the interval's half-width, in the search's coordinate."""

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
        self.course = course_from(self.middle)
        self.pilot = Pilot(self.scale, self.course.generation)

    def points(self) -> list[dict[str, Any]]:
        return [point for horizon in self.horizons for point in horizon.points()]

    def run(self) -> None:
        self.notes.append("Each outbreak starts from one node, whatever `initial` says.")
        if (cycle_steps(self.process) or 0) > 2 * self.course.infectious:
            self.notes.append("This model may also have an upper threshold, which only method: survival can find.")
        try:
            self._lengthen()
        except OutOfBudget:
            self._conclude("budget")

    def _lengthen(self) -> None:
        nodes = _FIRST_NODES * (4 if self.family.random_share else 1)
        times, work_each, one_sided = durations(self.middle), 30.0, 0
        while times:
            self.horizons.append(horizon := Horizon(self, self.scale, times[0], nodes, work_each))
            near = self.pilot.explore(horizon)
            headroom = self.family.nodes / near[0].nodes
            if len(near) == 1 and near[0].side:
                one_sided += 1
                if one_sided == _HORIZONS_ONE_SIDED or not near[0].survivors:
                    break
                times, work_each = times[1:], 4 * work_each
                continue
            if not undecided(near):  # The network is too small to show a power law.
                if headroom <= 1:
                    return self._conclude("limit", _CAPPED.format("network"))
                nodes *= 8
                self.pilot.start_over()
                continue
            one_sided, centre = 0, self.pilot.centre(near)
            if self._wraps(centre) and headroom <= 1:
                return self._conclude("limit", _CAPPED.format("network"))
            verdict = self._refine(horizon, len(times) > 1, headroom)
            if verdict == "enough":
                cap = "network" if len(times) > 1 else "duration"
                return None if self.found and self.found[0].converged else self._conclude("limit", _CAPPED.format(cap))
            nodes = self._next_size(horizon, centre)
            if verdict == "longer":
                self.pilot.carry_over(near)
                times, work_each = times[1:], 2.6 * horizon.work_each
            else:
                nodes, work_each = max(nodes, 4 * horizon.nodes), horizon.work_each
                if not self.roots:
                    self.pilot.start_over()
        return self._conclude("limit", _CAPPED.format("duration"))

    def _wraps(self, centre: Spread) -> bool:
        return self.family.random_share == 0 and centre.reach > _WRAPS * centre.nodes

    def _crowding(self, horizon: Horizon, centre: Spread) -> float:
        """The curvature that a finite network adds: some random edges lead to nodes that are not susceptible."""
        ill, immune = self.course.latent + self.course.infectious, self.course.immune
        taken = (
            min(centre.reach, centre.size_biased_count * (1 + immune / ill))
            if not self.course.lasting
            else centre.reach
        )
        generations = horizon.duration / self.course.generation
        return 1.5 * self.family.random_share * taken / centre.nodes * 3 * generations / (8 * math.log(2))

    def _next_size(self, horizon: Horizon, centre: Spread) -> int:
        """Enough nodes for twice the duration. On a random network, for crowding to take a third of the tolerance."""
        wanted = 6 * centre.reach / _WRAPS
        if self.roots:
            share = self.roots[-1]["size_drift"] / (self.search.tolerance * abs(centre.value) or 1)
            wanted = max(wanted, 3 * (2 if self.reinfects else 4) * centre.nodes * share)
        return max(horizon.nodes, 2 ** math.ceil(math.log2(wanted)))

    def _refine(self, horizon: Horizon, longer: bool, headroom: float) -> _Verdict:
        """Add outbreaks around the root while this horizon may yet meet the tolerance, and say what is needed next.

        `longer` is whether another horizon exists, and `headroom` how many times larger the network may yet be.
        """
        for attempt in range(_MOST_ROUNDS):
            near = bracket(horizon.sorted())
            root = root_among(near)
            unsure = undecided(near)
            if root is None and unsure and self._crowding(horizon, self.pilot.centre(near)) > _CROWDED:
                return "larger" if headroom > 1 else "enough"
            if root is None and attempt < 2 and len(unsure) > 3:
                horizon.run({spread.value: spread.replicas for spread in unsure})
                continue
            if root is None:
                break
            centre = min(unsure, key=lambda spread: abs(spread.coordinate - root.coordinate))
            self.pilot.calibrate(horizon, centre)
            errors = _Errors(
                Z95 * root.stderr, time_drift(root), self._crowding(horizon, centre) / root.curvature_slope
            )
            trusted = centre.reach >= self.family.least_reach and not self._wraps(centre)
            self._record(horizon, root, errors, trusted)
            if self.found[0].converged:
                return "enough"
            value = self.scale.value(root.coordinate)
            allowed = abs(self.scale.coordinate(value + self.search.tolerance * abs(value)) - root.coordinate) or 1e-300
            shares = _Errors(errors.noise / allowed, time_drift(root, doubt=2) / allowed, errors.size / allowed)
            roomy = centre.reach < _WRAPS * centre.nodes * headroom / 4 or self.family.random_share > 0
            worth = centre.replicas * (centre.curvature()[1] / (root.stderr * root.curvature_slope)) ** 2
            wanted = worth * (shares.noise / 0.45) ** 2
            early = wanted * horizon.work_each > _EARLY_FACTOR * horizon.work
            if verdict := _judge(shares, longer and roomy, headroom, early) if trusted else "longer":
                return verdict
            self._add_outbreaks(horizon, root, min(max(wanted - worth, 0.6 * worth), 3 * worth))
        return "longer"

    @staticmethod
    def _add_outbreaks(horizon: Horizon, root: Root, more: float) -> None:
        wing = WING / root.steepness
        below, middle, above = horizon.values(
            [root.coordinate - wing, root.coordinate, root.coordinate + wing], wing / 20
        )
        horizon.run({below: math.ceil(0.1 * more), above: math.ceil(0.1 * more)} | {middle: math.ceil(more)})

    def _record(self, horizon: Horizon, root: Root, errors: _Errors, trusted: bool) -> None:
        value, self.pilot.exponent = self.scale.value(root.coordinate), float(root.exponent)
        unit = abs(self.scale.value(root.coordinate + 1e-6) - value) / 1e-6
        entry = {
            "duration": horizon.duration,
            "nodes": horizon.sorted()[0].nodes,
            "value": value,
            "exponent": root.exponent,
        }
        entry |= {"stderr": unit * root.stderr, "time_drift": unit * errors.time, "size_drift": unit * errors.size}
        earlier = [step for step in self.roots if step["duration"] < horizon.duration]
        self.roots = [*earlier, {name: x if name == "nodes" else float(x) for name, x in entry.items()}]
        low, high = sorted(self.scale.value(root.coordinate + sign * sum(errors)) for sign in (-1, 1))
        if not trusted:
            low, high = min(low, self.search.low), max(high, self.search.high)
        stopped: Stop = "tolerance" if trusted and self.precise(value, low, high) else "running"
        evidence = {"points": horizon.points(), "ladder": self.roots}
        self.found = [Found(self._edge, value, low, high, stopped, evidence)]

    @property
    def _edge(self) -> Edge:
        return "lower" if self.scale.sign > 0 else "upper"

    def _conclude(self, stopped: Stop, reason: str | None = None) -> None:
        """End without meeting the tolerance, with whatever the longest outbreaks showed."""
        horizon = next(horizon for horizon in reversed(self.horizons) if horizon.spreads)
        near = bracket(horizon.sorted())
        one_sided = len(near) == 1 and near[0].coordinate in (self.scale.lowest, self.scale.highest)
        if one_sided and near[0].side:
            self.found, self.phase = [], self.active_phase if near[0].side > 0 else "extinct"
            self.notes.append(
                f"No crossing: the phase is {self.phase} at {near[0].value:g}, and scaling finds only the point at "
                "which outbreaks from one node begin to last. For any other threshold use method: survival."
            )
            return
        if not self.found:
            resolved = undecided(near) and self._crowding(horizon, self.pilot.centre(near)) < _CROWDED
            ends = [near[0].coordinate if resolved and near[0].side < 0 else self.scale.lowest]
            ends.append(near[-1].coordinate if resolved and near[-1].side > 0 else self.scale.highest)
            low, high = sorted(map(self.scale.value, ends))
            evidence = {"points": horizon.points(), "ladder": self.roots}
            self.found = [Found(self._edge, (low + high) / 2, low, high, stopped, evidence)]
            self.notes.append(
                "The outbreaks showed no power law, so the interval only brackets where they begin to grow."
            )
        found = self.found[0]
        if reason and self.roots and self.roots[-1]["size_drift"] > self.roots[-1]["time_drift"] / 2:
            reason = _CAPPED.format("network")
        self.found = [found._replace(stopped=stopped, evidence=found.evidence | {"reason": reason})]


def _judge(shares: _Errors, longer: bool, headroom: float, early: bool) -> _Verdict | None:
    """What to do with errors that are these shares of the tolerance. None asks for more outbreaks as they are.

    A given noise costs little more with longer outbreaks, while their drift falls fast. So it pays to go on
    while it is `early`: while a horizon costs next to nothing beside the outbreaks that the tolerance will need.
    """
    if shares.size > 0.3 and headroom > 1:
        return "larger" if shares.size > shares.time else "longer"
    # Longer outbreaks feel the size more, so the horizon on which the two drifts meet is the best there is.
    best = not longer or (headroom <= 1 and shares.size > max(shares.time, 0.3))
    cheap = early and shares.size < 0.02 * headroom
    if not best and (cheap or shares.time + shares.size > 0.5):
        return "longer"
    if shares.noise < max(0.28, (shares.time + shares.size) / 3):
        return "enough" if best else "longer"
    return None
