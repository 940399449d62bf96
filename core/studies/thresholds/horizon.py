"""One horizon of `scaling`: outbreaks of one duration, on networks of one size."""

import math
from typing import Any

from epiphase.core.engines.probes import Probe, Probes
from epiphase.core.models.build import process_of
from epiphase.core.spec.point import Point
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.thresholds.infinite import MANY_NETWORKS, course_from, direction, from_one_seed
from epiphase.core.studies.thresholds.search_state import SearchState
from epiphase.core.studies.thresholds.spreading import GROWING, Spread

_PROBES = frozenset({Probe.SPREADING, Probe.ATTACK})
_BATCH_SECONDS = 0.4
_MOST_REPLICAS = 2**20
_ABOVE_MEAN_FIELD = 0.2
"""A θ safely above 0, its critical value on a fully random network."""
_INFECTIONS_PER_NODE = 8
"""A random network is then replaced, before its own slight shift of the threshold outweighs the noise."""


class OutOfBudget(Exception):
    pass


class Scale:
    """The search's coordinate. It rises toward the active phase, and is the parameter's logarithm where it can be."""

    def __init__(self, state: SearchState) -> None:
        search = state.search
        self.sign, self._logarithmic = direction(state.spec, state.parameters), search.low > 0
        self.lowest, self.highest = sorted((self.coordinate(search.low), self.coordinate(search.high)))

    def coordinate(self, value: float) -> float:
        return self.sign * (math.log(value) if self._logarithmic else value)

    def value(self, coordinate: float) -> float:
        return math.exp(self.sign * coordinate) if self._logarithmic else self.sign * coordinate


class Horizon:
    def __init__(self, state: SearchState, scale: Scale, duration: float, nodes: int, work_each: float) -> None:
        self.state, self.scale = state, scale
        self.duration, self.nodes = duration, nodes
        self.work_each = work_each
        """The infections that one outbreak is expected to take, near the critical point."""
        self.spreads: dict[float, Spread] = {}
        self._networks = 0

    def point(self, value: float) -> Point:
        return from_one_seed(self.state.point(value), self.duration, self.nodes)

    @property
    def work(self) -> float:
        return sum(float(spread.total("infections")[0]) for spread in self.spreads.values())

    def sorted(self) -> list[Spread]:
        return sorted(self.spreads.values(), key=lambda spread: spread.coordinate)

    def values(self, coordinates: list[float], step: float) -> list[float]:
        sizes = [abs(self.scale.value(coordinate + step) - self.scale.value(coordinate)) for coordinate in coordinates]
        return [
            self.state.snap(self.scale.value(coordinate), size)
            for coordinate, size in zip(coordinates, sizes, strict=True)
        ]

    def run(self, plan: dict[float, int], halt_at: int | None = None) -> list[Spread]:
        """Follow that many more outbreaks at each value. Those that may be halted are returned, but not kept."""
        state = self.state
        if not plan:
            return []
        share = state.affordable(sum(plan.values()) * (1 + self.work_each))
        if share < 0.3 and state.rounds > 1:
            raise OutOfBudget
        plan = {value: math.ceil(more * (share if state.rounds > 1 else 1)) for value, more in plan.items()}
        requests = {value: self._request(value, more, Probes(_PROBES, None, halt_at)) for value, more in plan.items()}
        state.wait_for(list(requests.values()))
        spreads = []
        for value, batches in requests.items():
            family = state.planner.family(batches[0].point)
            most_critical = _ABOVE_MEAN_FIELD if family.random_share == 1 else GROWING
            spread = Spread(value, self.scale.coordinate(value), family.nodes, most_critical)
            spreads.append(spread if halt_at else self.spreads.setdefault(value, spread))
            for batch in batches:
                outcome = state.planner.outcome(batch)
                spreads[-1].replicas += len(batch.replicas)
                spreads[-1].outcomes.append(outcome)
                built = round(family.edges) if family.random else 0
                state.work += float(outcome.arrays["infections"][0]) + len(batch.replicas) + built
        return spreads

    def _request(self, value: float, replicas: int, probes: Probes) -> list[Batch]:
        point = self.point(value)
        family, process = self.state.planner.family(point), process_of(point.model)
        nanoseconds = 20 + 5 * course_from(point).infectious if process.discrete else 100
        seconds = (5 + self.work_each) * nanoseconds * 1e-9
        size, stride, network_seconds = min(_BATCH_SECONDS / seconds, _MOST_REPLICAS), 1, 0.002
        if family.random:
            size = min(_INFECTIONS_PER_NODE * family.nodes / (1 + self.work_each), _MOST_REPLICAS)
            stride, network_seconds = MANY_NETWORKS, family.edges * 5e-8
        count = math.ceil(replicas / max(size, 1))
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
