"""The method `scaling`: the critical point of the infinite system, from outbreaks followed for longer and longer."""

import math
from typing import Any, Literal, NamedTuple

from epiphase.core.measurements.estimates import Z95
from epiphase.core.networks.extent import extent_of
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.search import Edge
from epiphase.core.studies.cost import periods
from epiphase.core.studies.ledger import Ledger
from epiphase.core.thresholds.infinite import FEEDS, durations, generation, least_reach, random_share
from epiphase.core.thresholds.inquiry import Found, Inquiry, Stop
from epiphase.core.thresholds.rung import Measure, OutOfBudget, Rung
from epiphase.core.thresholds.scout import WING, Scout, bracket, root_among, undecided
from epiphase.core.thresholds.spreading import Root, Spread, time_drift

_FIRST_NODES = 2**14
_WRAPS = 1 / 12
"""An outbreak that reaches this share of a ring or a lattice may have met itself around it."""
_RUNGS_ONE_SIDED = 3
_EARLY_FACTOR = 25
_CROWDED = 0.15
"""A bend from the network's size that can hide the root."""
_CAPPED = "The spec's {0} is too small for the drift to fall within the tolerance. Raise it."


_Verdict = Literal["enough", "longer", "larger"]


class _Errors(NamedTuple):
    """The parts of the interval's half-width, in the search's measure."""

    noise: float
    time: float
    size: float


class Scaling(Inquiry):
    def __init__(self, ledger: Ledger, parameters: Parameters) -> None:
        super().__init__(ledger, parameters)
        self.measure = Measure(self)
        self.middle = self.point((self.search.low + self.search.high) / 2)
        self.rungs: list[Rung] = []
        self.ladder: list[dict[str, float]] = []
        self.scout = Scout(self.measure, generation(self.middle))

    def points(self) -> list[dict[str, Any]]:
        return [point for rung in self.rungs for point in rung.points()]

    def run(self) -> None:
        self.notes.append("Each outbreak starts from one node, whatever `initial` says.")
        if (self.middle.cycle_steps or 0) > 2 * periods(self.middle.model)[0]:
            self.notes.append("This model may also have an upper threshold, which only method: survival can find.")
        try:
            self._climb()
        except OutOfBudget:
            self._conclude("budget")

    def _climb(self) -> None:
        nodes = _FIRST_NODES * (4 if random_share(self.middle) else 1)
        times, work_each, one_sided = durations(self.middle), 30.0, 0
        while times:
            self.rungs.append(rung := Rung(self, times[0], nodes, work_each))
            near = self.scout.explore(rung)
            headroom = extent_of(self.middle.network, self.ledger.uploads).nodes / near[0].nodes
            if len(near) == 1 and near[0].side:
                one_sided += 1
                if one_sided == _RUNGS_ONE_SIDED or not near[0].survivors:
                    break
                times, work_each = times[1:], 4 * work_each
                continue
            if not undecided(near):  # The network is too small to show a power law.
                if headroom <= 1:
                    return self._conclude("limit", _CAPPED.format("network"))
                nodes *= 8
                self.scout.start_over()
                continue
            one_sided, centre = 0, self.scout.centre(near)
            if self._wraps(centre) and headroom <= 1:
                return self._conclude("limit", _CAPPED.format("network"))
            verdict = self._refine(rung, len(times) > 1, headroom)
            if verdict == "enough":
                cap = "network" if len(times) > 1 else "duration"
                return None if self.found and self.found[0].converged else self._conclude("limit", _CAPPED.format(cap))
            nodes = self._next_size(rung, centre)
            if verdict == "longer":
                self.scout.climb(near)
                times, work_each = times[1:], 2.6 * rung.work_each
            else:
                nodes, work_each = max(nodes, 4 * rung.nodes), rung.work_each
                if not self.ladder:
                    self.scout.start_over()
        return self._conclude("limit", _CAPPED.format("duration"))

    def _wraps(self, centre: Spread) -> bool:
        return random_share(self.middle) == 0 and centre.reach > _WRAPS * centre.nodes

    def _crowding(self, rung: Rung, centre: Spread) -> float:
        """The bend that a finite network adds: a share of the random edges leads to nodes that are not susceptible."""
        infectious, immune = periods(self.middle.model)
        taken = centre.reach if self.sir else min(centre.reach, centre.company * (1 + immune / infectious))
        generations = rung.duration / generation(self.middle)
        return 1.5 * random_share(self.middle) * taken / centre.nodes * 3 * generations / (8 * math.log(2))

    def _next_size(self, rung: Rung, centre: Spread) -> int:
        """Enough nodes for twice the duration. On a random network, for crowding to take a third of the tolerance."""
        wanted = 6 * centre.reach / _WRAPS
        if self.ladder:
            share = self.ladder[-1]["size_drift"] / (self.search.tolerance * abs(centre.value) or 1)
            wanted = max(wanted, 3 * (4 if self.sir else 2) * centre.nodes * share)
        return max(rung.nodes, 2 ** math.ceil(math.log2(wanted)))

    def _refine(self, rung: Rung, longer: bool, headroom: float) -> _Verdict:
        """Add outbreaks around the root while this rung may yet meet the tolerance, and say what is needed next.

        `longer` is whether another rung exists, and `headroom` how many times larger the network may yet be.
        """
        for attempt in range(12):
            near = bracket(rung.sorted())
            root = root_among(near)
            unsure = undecided(near)
            if root is None and unsure and self._crowding(rung, self.scout.centre(near)) > _CROWDED:
                return "larger" if headroom > 1 else "enough"
            if root is None and attempt < 2 and len(unsure) > 3:
                rung.run({spread.value: spread.replicas for spread in unsure})
                continue
            if root is None:
                break
            centre = min(unsure, key=lambda spread: abs(spread.place - root.place))
            self.scout.calibrate(rung, centre)
            errors = _Errors(Z95 * root.stderr, time_drift(root), self._crowding(rung, centre) / root.bend_slope)
            trusted = centre.reach >= least_reach(self.middle) and not self._wraps(centre)
            self._record(rung, root, errors, trusted)
            if self.found[0].converged:
                return "enough"
            value = self.measure.value(root.place)
            allowed = abs(self.measure.place(value + self.search.tolerance * abs(value)) - root.place) or 1e-300
            shares = _Errors(errors.noise / allowed, time_drift(root, doubt=2) / allowed, errors.size / allowed)
            roomy = centre.reach < _WRAPS * centre.nodes * headroom / 4 or random_share(self.middle) > 0
            worth = centre.replicas * (centre.bend()[1] / (root.stderr * root.bend_slope)) ** 2
            wanted = worth * (shares.noise / 0.45) ** 2
            early = wanted * rung.work_each > _EARLY_FACTOR * rung.work
            if verdict := _judge(shares, longer and roomy, headroom, early) if trusted else "longer":
                return verdict
            self._add_outbreaks(rung, root, min(max(wanted - worth, 0.6 * worth), 3 * worth))
        return "longer"

    @staticmethod
    def _add_outbreaks(rung: Rung, root: Root, more: float) -> None:
        wing = WING / root.steepness
        below, middle, above = rung.values([root.place - wing, root.place, root.place + wing], wing / 20)
        rung.run({below: math.ceil(0.1 * more), above: math.ceil(0.1 * more)} | {middle: math.ceil(more)})

    def _record(self, rung: Rung, root: Root, errors: _Errors, trusted: bool) -> None:
        value, self.scout.exponent = self.measure.value(root.place), float(root.exponent)
        unit = abs(self.measure.value(root.place + 1e-6) - value) / 1e-6
        entry = {"duration": rung.duration, "nodes": rung.sorted()[0].nodes, "value": value, "exponent": root.exponent}
        entry |= {"stderr": unit * root.stderr, "time_drift": unit * errors.time, "size_drift": unit * errors.size}
        earlier = [step for step in self.ladder if step["duration"] < rung.duration]
        self.ladder = [*earlier, {name: x if name == "nodes" else float(x) for name, x in entry.items()}]
        low, high = sorted(self.measure.value(root.place + sign * sum(errors)) for sign in (-1, 1))
        if not trusted:
            low, high = min(low, self.search.low), max(high, self.search.high)
        stopped: Stop = "tolerance" if trusted and self.precise(value, low, high) else "running"
        evidence = {"points": rung.points(), "ladder": self.ladder}
        self.found = [Found(self._edge, value, low, high, stopped, evidence)]

    @property
    def _edge(self) -> Edge:
        return "lower" if FEEDS[self.search.parameter] > 0 else "upper"

    def _conclude(self, stopped: Stop, reason: str | None = None) -> None:
        """End without meeting the tolerance, with whatever the longest outbreaks showed."""
        rung = next(rung for rung in reversed(self.rungs) if rung.spreads)
        near = bracket(rung.sorted())
        one_sided = len(near) == 1 and near[0].place in (self.measure.lowest, self.measure.highest)
        if one_sided and near[0].side:
            self.found, self.phase = [], self.active_phase if near[0].side > 0 else "extinct"
            self.notes.append(
                f"No crossing: the phase is {self.phase} at {near[0].value:g}, and scaling finds only the point at "
                "which outbreaks from one node begin to last. For any other threshold use method: survival."
            )
            return
        if not self.found:
            resolved = undecided(near) and self._crowding(rung, self.scout.centre(near)) < _CROWDED
            ends = [near[0].place if resolved and near[0].side < 0 else self.measure.lowest]
            ends.append(near[-1].place if resolved and near[-1].side > 0 else self.measure.highest)
            low, high = sorted(map(self.measure.value, ends))
            evidence = {"points": rung.points(), "ladder": self.ladder}
            self.found = [Found(self._edge, (low + high) / 2, low, high, stopped, evidence)]
            self.notes.append(
                "The outbreaks showed no power law, so the interval only brackets where they begin to grow."
            )
        found = self.found[0]
        if reason and self.ladder and self.ladder[-1]["size_drift"] > self.ladder[-1]["time_drift"] / 2:
            reason = _CAPPED.format("network")
        self.found = [found._replace(stopped=stopped, evidence=found.evidence | {"reason": reason})]


def _judge(shares: _Errors, longer: bool, headroom: float, early: bool) -> _Verdict | None:
    """What to do with errors that are these shares of the tolerance. None asks for more outbreaks as they are.

    A given noise costs little more with longer outbreaks, while their drift falls fast. So it pays to climb
    while it is `early`: while a rung costs next to nothing beside the outbreaks that the tolerance will need.
    """
    if shares.size > 0.3 and headroom > 1:
        return "larger" if shares.size > shares.time else "longer"
    # Longer outbreaks feel the size more, so the rung on which the two drifts meet is the best there is.
    best = not longer or (headroom <= 1 and shares.size > max(shares.time, 0.3))
    cheap = early and shares.size < 0.02 * headroom
    if not best and (cheap or shares.time + shares.size > 0.5):
        return "longer"
    if shares.noise < max(0.28, (shares.time + shares.size) / 3):
        return "enough" if best else "longer"
    return None
