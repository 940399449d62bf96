"""One rung of the ladder that `scaling` climbs: outbreaks of one duration, on networks of one size."""

import math
from typing import Any

from epiphase.core.measurements.probes import Probe, Probes
from epiphase.core.networks.extent import extent_of
from epiphase.core.spec.models import Continuous
from epiphase.core.spec.networks import Random
from epiphase.core.spec.point import Point
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.cost import periods
from epiphase.core.thresholds.infinite import FEEDS, MANY_NETWORKS, from_one_seed, random_share
from epiphase.core.thresholds.inquiry import Inquiry
from epiphase.core.thresholds.spreading import GROWING, Spread

_PROBES = frozenset({Probe.SPREADING, Probe.ATTACK})
_BATCH_SECONDS = 0.4
_MOST_REPLICAS = 2**20
_INFECTIONS_PER_NODE = 8
"""A random network is then replaced, before its own slight shift of the threshold outweighs the noise."""


class OutOfBudget(Exception):
    pass


class Measure:
    """The search's measure of its parameter. It rises toward the active phase, and is a logarithm where it can be."""

    def __init__(self, inquiry: Inquiry) -> None:
        search = inquiry.search
        self._sign, self._logarithmic = FEEDS[search.parameter], search.low > 0
        self.lowest, self.highest = sorted((self.place(search.low), self.place(search.high)))

    def place(self, value: float) -> float:
        return self._sign * (math.log(value) if self._logarithmic else value)

    def value(self, place: float) -> float:
        return math.exp(self._sign * place) if self._logarithmic else self._sign * place


class Rung:
    def __init__(self, inquiry: Inquiry, duration: float, nodes: int, work_each: float) -> None:
        self.inquiry, self.measure = inquiry, Measure(inquiry)
        self.duration, self.nodes = duration, nodes
        self.work_each = work_each
        """The infections that one outbreak is expected to take, near the critical point."""
        self.spreads: dict[float, Spread] = {}
        self._networks = 0

    def point(self, value: float) -> Point:
        return from_one_seed(self.inquiry.point(value), self.duration, self.nodes)

    @property
    def work(self) -> float:
        return sum(float(spread.total("infections")[0]) for spread in self.spreads.values())

    def sorted(self) -> list[Spread]:
        return sorted(self.spreads.values(), key=lambda spread: spread.place)

    def values(self, places: list[float], step: float) -> list[float]:
        sizes = [abs(self.measure.value(place + step) - self.measure.value(place)) for place in places]
        return [self.inquiry.snap(self.measure.value(place), size) for place, size in zip(places, sizes, strict=True)]

    def run(self, plan: dict[float, int], halt_at: int | None = None) -> list[Spread]:
        """Follow that many more outbreaks at each value. Those that may be halted are returned, but not kept."""
        inquiry = self.inquiry
        if not plan:
            return []
        share = inquiry.affordable(sum(plan.values()) * (1 + self.work_each))
        if share < 0.3 and inquiry.rounds > 1:
            raise OutOfBudget
        plan = {value: math.ceil(more * (share if inquiry.rounds > 1 else 1)) for value, more in plan.items()}
        requests = {value: self._request(value, more, Probes(_PROBES, None, halt_at)) for value, more in plan.items()}
        inquiry.wait_for(list(requests.values()))
        spreads = []
        for value, batches in requests.items():
            extent = extent_of(batches[0].point.network, inquiry.ledger.uploads)
            most_critical = 0.2 if random_share(batches[0].point) == 1 else GROWING
            spread = Spread(value, self.measure.place(value), extent.nodes, most_critical)
            spreads.append(spread if halt_at else self.spreads.setdefault(value, spread))
            for batch in batches:
                outcome = inquiry.ledger.outcome(batch)
                spreads[-1].replicas += len(batch.replicas)
                spreads[-1].outcomes.append(outcome)
                built = round(extent.edges) if isinstance(batch.point.network, Random) else 0
                inquiry.work += float(outcome.arrays["infections"][0]) + len(batch.replicas) + built
        return spreads

    def _request(self, value: float, replicas: int, probes: Probes) -> list[Batch]:
        point = self.point(value)
        extent = extent_of(point.network, self.inquiry.ledger.uploads)
        nanoseconds = 100 if isinstance(point.model, Continuous) else 20 + 5 * periods(point.model)[0]
        seconds = (5 + self.work_each) * nanoseconds * 1e-9
        size, stride, network_seconds = min(_BATCH_SECONDS / seconds, _MOST_REPLICAS), 1, 0.002
        if isinstance(point.network, Random):
            size = min(_INFECTIONS_PER_NODE * extent.nodes / (1 + self.work_each), _MOST_REPLICAS)
            stride, network_seconds = MANY_NETWORKS, extent.edges * 5e-8
        count = math.ceil(replicas / max(size, 1))
        first, batches = self.spreads[value].replicas if value in self.spreads else 0, []
        for index in range(count):
            start, stop = first + replicas * index // count, first + replicas * (index + 1) // count
            network = self._networks % stride
            self._networks += 1
            batches.append(
                Batch(point, self.inquiry.ledger.seed, range(network + start * stride, stop * stride, stride), probes)
            )
            self.inquiry.ledger.want(batches[-1], network_seconds + seconds * (stop - start))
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
