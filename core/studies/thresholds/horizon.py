"""One horizon of `scaling`: outbreaks of one duration, on networks of one size."""

import math
from typing import Any

from epiphase.core.engines.probes import Probe, Probes
from epiphase.core.models.interventions import interventions_of
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.point import Point
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.thresholds.infinite import MANY_NETWORKS, course_from, direction, from_one_seed
from epiphase.core.studies.thresholds.search_state import SearchState
from epiphase.core.studies.thresholds.spreading import CURVATURE_PER_GROWTH, GROWING, Spread, pooled_scatter

SECONDS_PER_PICK = 1e-8
_PROBES = frozenset({Probe.SPREADING, Probe.ATTACK})
_BATCH_SECONDS = 0.4
_MOST_REPLICAS = 2**20
_ABOVE_MEAN_FIELD = 0.2
"""A θ safely above 0, its critical value on a fully random network."""
_INFECTIONS_PER_NODE = 8
"""A random network is replaced after this many at the latest. By then building it is a small part of the work."""
_FEWEST_NETWORKS = 6
"""Degrees of freedom behind the scatter between networks. With fewer, it may be missed altogether."""
_LEAST_AFFORDED = 0.3
"""A round that the budget cuts to less than this fraction would hardly narrow the interval."""


class OutOfBudget(Exception):
    pass


def seconds_per_infection(point: Point) -> float:
    """In outbreaks near the critical point, which mean-field theory cannot forecast."""
    return (20 + 5 * course_from(point).infectious if point.model.discrete else 100) * 1e-9


class Scale:
    """The search's coordinate. It rises toward the active phase, and is the parameter's logarithm where it can be."""

    def __init__(self, state: SearchState) -> None:
        search = state.search
        self.sign, self._logarithmic = direction(state.spec, state.parameters), search.low > 0
        self.lowest, self.highest = sorted((self.coordinate(search.low), self.coordinate(search.high)))

    def coordinate(self, value: float) -> float:
        return self.sign * (math.log(value) if self._logarithmic else value)

    def value(self, coordinate: float) -> float:
        return math.exp(min(self.sign * coordinate, 100)) if self._logarithmic else self.sign * coordinate

    def stretch(self, coordinate: float) -> float:
        """The change of the value for a unit of the coordinate."""
        return self.value(coordinate) if self._logarithmic else 1.0


class Horizon:
    def __init__(self, state: SearchState, scale: Scale, duration: float, nodes: int, work_each: float) -> None:
        self.state, self.scale = state, scale
        self.duration, self.nodes = duration, nodes
        self.work_each = work_each
        """The infections that one outbreak is expected to take, near the critical point."""
        self.variance_each = math.inf
        """The variance of the curvature there, times the number of outbreaks."""
        self.spreads: dict[float, Spread] = {}
        self.scatter, self.freedom = 0.0, 0
        """The variance of the curvature between networks, as measured, and its degrees of freedom."""
        self.work = 0.0
        self._networks = 0

    def point(self, value: float) -> Point:
        return from_one_seed(self.state.point(value), self.duration, self.nodes)

    def family(self, value: float) -> Family:
        return self.state.planner.family(self.point(value))

    def generations(self, value: float) -> float:
        point = self.point(value)
        return self.duration / course_from(point).generation_on(self.family(value).mean_degree, point.model.discrete)

    def sorted(self) -> list[Spread]:
        return sorted(self.spreads.values(), key=lambda spread: spread.coordinate)

    def values(self, coordinates: list[float], step: float) -> list[float]:
        return [self.state.snap(self.scale.value(at), step * self.scale.stretch(at)) for at in coordinates]

    def networks_lacking(self, value: float) -> int:
        """How many more it takes to measure the scatter between them. For percolation the family may know it."""
        family = self.family(value)
        known = not family.random or (family.uncorrelated and not self.state.reinfects)
        return 0 if known else max(_FEWEST_NETWORKS - self.freedom, 0)

    def run(self, plan: dict[float, int], halt_at: int | None = None, networks: int = 1) -> list[Spread]:
        """Follow that many more outbreaks at each value. Those that may be halted are returned, but not kept.

        If the networks are random, the value with the most outbreaks gets at least that many `networks`.
        """
        state = self.state
        if not plan:
            return []
        share = state.affordable(sum(self._work(value, more) for value, more in plan.items()))
        if share < _LEAST_AFFORDED and state.rounds > 1:
            raise OutOfBudget
        most, probes = max(plan.values()), Probes(_PROBES, None, halt_at)
        requests = {
            value: self._request(
                value, math.ceil(more * (share if state.rounds > 1 else 1)), probes, networks if more == most else 1
            )
            for value, more in plan.items()
        }
        state.wait_for(list(requests.values()))
        spreads = [self._collect(value, batches, keep=not halt_at) for value, batches in requests.items()]
        if self.family(spreads[0].value).random:
            self.scatter, self.freedom = pooled_scatter(self.spreads.values())
            for spread in self.spreads.values():
                spread.scatter = self._scatter_at(spread.value)
        return spreads

    def _collect(self, value: float, batches: list[Batch], keep: bool) -> Spread:
        family = self.family(value)
        most_critical = _ABOVE_MEAN_FIELD if family.random_share == 1 else GROWING
        left = interventions_of(self.point(value)).susceptible(family.nodes)
        spread = Spread(value, self.scale.coordinate(value), family.nodes, most_critical, left)
        spread = self.spreads.setdefault(value, spread) if keep else spread
        built = round(family.edges) if family.random else 0
        for batch in batches:
            outcome = self.state.planner.outcome(batch)
            spread.add(len(batch.replicas), outcome)
            work = float(outcome.arrays["infections"][0]) + len(batch.replicas) * (1 + self._picks(value)) + built
            self.work, self.state.work = self.work + work, self.state.work + work
        return spread

    def _scatter_at(self, value: float) -> float:
        """A few networks seldom hold the rare hubs that scatter most, so what the family knows is a floor.

        It knows that of percolation. With reinfection that stands in only until the scatter has been measured.
        """
        family = self.family(value)
        if self.state.reinfects and not self.networks_lacking(value):
            return self.scatter
        known = family.branching_variance / family.nodes * (CURVATURE_PER_GROWTH * self.generations(value)) ** 2
        return max(self.scatter, known)

    def _per_network(self, value: float) -> float:
        """The outbreaks on each random network that give the least variance for the work: Cochran's two-stage rule."""
        family, each = self.family(value), 1 + self.work_each
        best = math.sqrt(family.edges / each * self.variance_each / max(self._scatter_at(value), 1e-300))
        return max(min(best, _INFECTIONS_PER_NODE * family.nodes / each, _MOST_REPLICAS), 1)

    def _picks(self, value: float) -> int:
        return interventions_of(self.point(value)).listed_picks(self.family(value).nodes)

    def _work(self, value: float, replicas: int) -> float:
        family = self.family(value)
        networks = math.ceil(replicas / self._per_network(value)) if family.random else 0
        return replicas * (1 + self.work_each + self._picks(value)) + networks * family.edges

    def _request(self, value: float, replicas: int, probes: Probes, networks: int) -> list[Batch]:
        point = self.point(value)
        family, seconds = self.family(value), (5 + self.work_each) * seconds_per_infection(point)
        seconds += self._picks(value) * SECONDS_PER_PICK
        size, stride, network_seconds = min(_BATCH_SECONDS / seconds, _MOST_REPLICAS), 1, 0.002
        if family.random:
            size = min(self._per_network(value), replicas / networks)
            stride, network_seconds = MANY_NETWORKS, family.edges * 5e-8
        count = min(math.ceil(replicas / max(size, 1)), replicas)
        first, batches = self.spreads[value].replicas if value in self.spreads else 0, []
        for index in range(count):
            start, stop = first + replicas * index // count, first + replicas * (index + 1) // count
            network = self._networks % stride
            self._networks += 1
            batches.append(
                Batch(point, self.state.planner.seed, range(network + start * stride, stop * stride, stride), probes)
            )
            self.state.planner.want(batches[-1], network_seconds + seconds * (stop - start))
        return batches

    def points(self) -> list[dict[str, Any]]:
        """θ at the duration, at half of it and at a quarter, wherever some outbreaks lasted."""
        rows = []
        for spread in sorted(self.spreads.values(), key=lambda spread: spread.value):
            means, errors = zip(*(spread.exponent(halvings) for halvings in range(3)), strict=True)
            rows.append(
                {"value": spread.value, "duration": self.duration, "nodes": spread.nodes, "replicas": spread.replicas}
                | {"survivors": int(spread.survivors)}
                | ({"exponents": list(means), "exponents_stderr": list(errors)} if spread.survivors > 1 else {})
            )
        return rows
