"""One horizon of `scaling`: outbreaks of one duration, on networks of one size."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from epiphase.core.engines import spreading
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.families.family import Family
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.search import Edge
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.planner import Order
from epiphase.core.studies.thresholds.scaling.infinite import (
    MANY_NETWORKS,
    SHORTEST_RUN,
    course_from,
    direction,
    on_a_horizon,
)
from epiphase.core.studies.thresholds.scaling.spreading import CURVATURE_PER_GROWTH, GROWING, Spread, pooled_scatter
from epiphase.core.studies.thresholds.search import Plan, SearchState

SECONDS_PER_PICK = 1e-8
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


def seconds_per_infection(simulation: Simulation) -> float:
    """Estimate it for outbreaks near the critical point, which mean-field theory cannot forecast."""
    if spreading.accepts(simulation):
        return spreading.nanoseconds(simulation) * 1e-9
    return (30 + 5 * simulation.course.infectious if simulation.process.discrete else 100) * 1e-9


def probes_for(family: Family, shortest: float, halt_at: int | None = None) -> Probes:
    """`shortest` is the duration of the first horizon."""
    kinds = {Probe.SPREADING, Probe.ATTACK, *([Probe.DISTANCES] if family.dimension else [])}
    return Probes(frozenset(kinds), shortest * spreading.FIRST_GENERATIONS / SHORTEST_RUN, halt_at)


class Scale:
    """The search's coordinate. It rises toward the active phase, and is the parameter's logarithm where it can be."""

    def __init__(self, state: SearchState) -> None:
        search = state.search
        self.sign, self._logarithmic = direction(state.spec, state.parameters), search.low > 0
        self.lowest, self.highest = sorted((self.coordinate(search.low), self.coordinate(search.high)))

    @property
    def edge(self) -> Edge:
        return "lower" if self.sign > 0 else "upper"

    def coordinate(self, value: float) -> float:
        return self.sign * (math.log(value) if self._logarithmic else value)

    def value(self, coordinate: float) -> float:
        return math.exp(min(self.sign * coordinate, 100)) if self._logarithmic else self.sign * coordinate

    def stretch(self, coordinate: float) -> float:
        """The change of the value for a unit of the coordinate."""
        return self.value(coordinate) if self._logarithmic else 1.0


class Shared(NamedTuple):
    """What the horizons of one search have in common."""

    state: SearchState
    scale: Scale
    shortest: float
    networks: Iterator[int]
    """The numbers of random networks. No two batches share one, nor any replica, so that all are independent."""


class Horizon:
    def __init__(self, shared: Shared, doublings: int, nodes: int, work_each: float) -> None:
        self.shared, self.state, self.scale = shared, shared.state, shared.scale
        self.doublings, self.duration, self.nodes = doublings, shared.shortest * (1 << doublings), nodes
        self.work_each = work_each
        """The infections that one outbreak is expected to take, near the critical point."""
        self.variance_each = math.inf
        """The variance of the curvature there, times the number of outbreaks."""
        self.spreads: dict[float, Spread] = {}
        self.centre: Spread | None = None
        """The outbreaks nearest to the critical point, as far as is known."""
        self.scatter, self.freedom = 0.0, 0
        """The variance of the curvature between networks, as measured, and its degrees of freedom."""
        self.point = cache(lambda value: on_a_horizon(self.state.point(value), self.duration, nodes))
        self.simulation = cache(lambda value: resolve(self.point(value), self.state.uploads))
        self.without_network = cache(lambda value: spreading.accepts(self.simulation(value)))
        """It says whether the spreading engine runs a value."""

    @property
    def slopes(self) -> int:
        return self.doublings + round(math.log2(SHORTEST_RUN / spreading.FIRST_GENERATIONS))

    @property
    def times(self) -> list[float]:
        return [self.duration / 2**halvings for halvings in range(self.slopes, -1, -1)]

    def family(self, value: float) -> Family:
        return self.simulation(value).network

    def draws_networks(self, value: float) -> bool:
        """Whether outbreaks run on finite random networks, and not on the infinite one's tree."""
        return self.family(value).random and not self.without_network(value)

    def generations(self, value: float) -> float:
        if spreading.by_generations(self.simulation(value)):
            return float(SHORTEST_RUN * 2**self.doublings)
        generation = course_from(self.point(value)).generation_on(
            self.family(value).mean_degree, self.state.spec.model.discrete
        )
        return self.duration / generation

    def sorted(self) -> list[Spread]:
        return sorted(self.spreads.values(), key=lambda spread: spread.coordinate)

    def values(self, coordinates: list[float], step: float) -> list[float]:
        return [self.state.snap(self.scale.value(at), step * self.scale.stretch(at)) for at in coordinates]

    def networks_lacking(self, value: float) -> int:
        """How many more it takes to measure the scatter between them. For percolation the family may know it."""
        family = self.family(value)
        known = not self.draws_networks(value) or (family.uncorrelated and not self.state.reinfects)
        return 0 if known else max(_FEWEST_NETWORKS - self.freedom, 0)

    async def run(self, plan: Plan, halt_at: int | None = None) -> list[Spread]:
        """Follow that many more outbreaks at each value. Those that may be halted are returned, but not kept."""
        return await run_together({self: plan}, halt_at) if plan else []

    def collect(self, requests: dict[float, list[Order]], keep: bool) -> list[Spread]:
        spreads = [self._collect(value, batches, keep) for value, batches in requests.items()]
        if spreads and self.draws_networks(spreads[0].value):
            self.scatter, self.freedom = pooled_scatter(self.spreads.values())
            for spread in self.spreads.values():
                spread.scatter = self._scatter_at(spread.value)
        return spreads

    def _collect(self, value: float, batches: list[Order], keep: bool) -> Spread:
        policy, family = self.simulation(value).policy, self.family(value)
        most_critical = _ABOVE_MEAN_FIELD if family.random_share == 1 else GROWING
        room = spreading.ROOM if self.without_network(value) else policy.susceptible(family.nodes)
        spread = Spread(value, self.scale.coordinate(value), family.nodes, most_critical, room)
        spread = self.spreads.setdefault(value, spread) if keep else spread
        built = round(family.edges) * self.draws_networks(value)
        for outcome in (order.outcome for order in batches):
            spread.add(outcome)
            infections, outbreaks = (float(outcome.arrays[name][0]) for name in ("infections", "outbreaks"))
            self.state.work += infections + outbreaks * (1 + self._picks(value)) + built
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
        simulation = self.simulation(value)
        return 0 if self.without_network(value) else simulation.policy.picks(simulation.nodes, lazily=True)

    def work_of(self, value: float, replicas: int) -> float:
        networks = math.ceil(replicas / self._per_network(value)) if self.draws_networks(value) else 0
        return replicas * (1 + self.work_each + self._picks(value)) + networks * self.family(value).edges

    def work_per_outbreak(self, value: float) -> float:
        return self.work_of(value, _MOST_REPLICAS) / _MOST_REPLICAS

    def design_effect(self, value: float) -> float:
        """How many outbreaks are worth one that has a network of its own."""
        shared = self._per_network(value) * self._scatter_at(value) if self.draws_networks(value) else 0
        return 1 + shared / self.variance_each

    def request(self, value: float, replicas: int, networks: int, halt_at: int | None = None) -> list[Order]:
        """Order outbreaks on at least that many `networks`, if those are drawn."""
        point, probes = self.point(value), probes_for(self.family(value), self.shared.shortest, halt_at)
        family, seconds = self.family(value), (5 + self.work_each) * seconds_per_infection(self.simulation(value))
        seconds += self._picks(value) * SECONDS_PER_PICK
        size, stride, network_seconds = min(_BATCH_SECONDS / seconds, _MOST_REPLICAS), 1, 0.002
        if self.draws_networks(value):
            size = min(self._per_network(value), replicas / networks)
            stride, network_seconds = MANY_NETWORKS, family.edges * 5e-8
        count = min(math.ceil(replicas / max(size, 1)), replicas)
        engine = spreading.SPREADING if self.without_network(value) else None
        planner, first, batches = self.state.planner, self.state.replicas[value], []
        self.state.replicas[value] += replicas
        for index in range(count):
            start, stop = first + replicas * index // count, first + replicas * (index + 1) // count
            numbers = range(next(self.shared.networks) % stride + start * stride, stop * stride, stride)
            batch, all_seconds = (
                Batch(point, planner.seed, numbers, probes, engine),
                network_seconds + seconds * len(numbers),
            )
            batches.append(planner.order(batch, self.simulation(value), all_seconds))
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


async def run_together(
    plans: dict[Horizon, Plan], halt_at: int | None = None, measure_scatter: bool = False
) -> list[Spread]:
    """Run one round, cut down to the budget. With `measure_scatter`, on enough networks for that."""
    state = next(iter(plans)).state
    share = state.affordable(sum(own.work_of(*entry) for own, plan in plans.items() for entry in plan.items()))
    if state.rounds <= 1:
        share = 1
    elif share < _LEAST_AFFORDED:
        raise OutOfBudget
    requests = {
        own: {
            value: own.request(
                value, math.ceil(more * share), 1 + measure_scatter * own.networks_lacking(value), halt_at
            )
            for value, more in plan.items()
        }
        for own, plan in plans.items()
    }
    await state.wait_for([request for own in requests.values() for request in own.values()])
    return [spread for own, batches in requests.items() for spread in own.collect(batches, keep=not halt_at)]
