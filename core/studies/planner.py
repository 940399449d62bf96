"""A study's view of the batches: it asks for replicas, and gets them or leaves the request pending."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from epiphase.core.engines.cost import Cost, cost
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.probes import ABREAST, Probes
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.measurements.sample import Sample
from epiphase.core.networks.contacts import Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import groups_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point
from epiphase.core.studies.batch import Batch, Planned
from epiphase.core.studies.warnings import Warnings

_BATCH_SECONDS = 0.5
_BATCHES_PER_REQUEST = 512
_MOST_REPLICAS = 2**17

Request = list[Batch]


class Cut(NamedTuple):
    """The replicas of one batch, the name of their engine, and roughly how long one core takes over them."""

    replicas: range
    engine: str
    seconds: float


def cut(point: Point, probes: Probes, family: Family, replicas: range) -> Iterator[Cut]:
    """Batches of about half a second, or of whole words. Where a few networks are shared, each keeps to one of them."""
    apart = family.realizations is None or family.realizations >= replicas.stop
    for part, price in _alike(point, probes, family, replicas, apart):
        least = ABREAST if price.engine.together and not apart else probes.runs_per_network or 1
        each = price.replica + price.network * apart / (probes.runs_per_network or 1)
        wanted = max(_BATCH_SECONDS / each, len(replicas) / _BATCHES_PER_REQUEST, least)
        # A power of two, so that a sweep with more replicas finds the earlier batches again.
        size = min(2 ** int(math.log2(wanted)), _MOST_REPLICAS)
        for own in (part[first : first + size] for first in range(0, len(part), size)):
            yield Cut(own, price.engine.name, each * len(own) + price.network * (not apart))


def _alike(point: Point, probes: Probes, family: Family, replicas: range, apart: bool) -> Iterator[tuple[range, Cost]]:
    """The replicas of each shared network. Its last few may do better in a narrower word, or on another engine."""
    price_of = cache(lambda size: cost(Workload(point, probes, family, size)))
    if apart:
        yield replicas, price_of(probes.runs_per_network or 1)
        return
    stride = family.realizations or 1
    for group in (replicas[offset::stride] for offset in range(min(stride, len(replicas)))):
        price = price_of(len(group))
        whole = (len(group) // ABREAST * ABREAST or len(group)) if price.engine.together else len(group)
        yield group[:whole], price
        if last := group[whole:]:
            yield last, price_of(len(last))


class Planner:
    def __init__(self, spec: Spec, finished: Mapping[str, Outcome], uploads: Uploads) -> None:
        if spec.seed is None:
            raise ValueError("a study needs a seed; pass spec.seeded()")
        self.spec, self.seed, self.uploads = spec, spec.seed, uploads
        self.pending: dict[str, Planned] = {}
        self.warnings = Warnings()
        self.lengthenings = 0
        """How many times a point has had to be run for longer, or with more replicas, at the most."""
        self._finished = finished
        self._cpu_seconds: dict[str, float] = {}

    def family(self, point: Point) -> Family:
        return family_of(point.network, self.uploads)

    def request(self, point: Point, probes: Probes, replicas: range) -> Request:
        """The batches that hold these replicas. Those not yet finished become pending. Only the first lists events."""
        batches: Request = []
        for part, engine, seconds in cut(point, probes, self.family(point), replicas):
            own = probes._replace(listed=frozenset()) if batches else probes
            batches.append(Batch(point, self.seed, part, own, engine))
            self.want(batches[-1], seconds)
        return batches

    def want(self, batch: Batch, seconds: float) -> None:
        if batch.key not in self._finished:
            self.pending[batch.key] = Planned(batch, seconds)

    def done(self, request: Request) -> bool:
        return not any(batch.key in self.pending for batch in request)

    def outcome(self, batch: Batch) -> Outcome:
        outcome = self._finished[batch.key]
        self._cpu_seconds[batch.key] = outcome.cpu_seconds
        return outcome

    def sample(self, request: Request) -> Sample:
        point, parts = request[0].point, [(batch.replicas, self.outcome(batch)) for batch in request]
        family = self.family(point)
        groups = groups_of(point.population, family.attributes).sizes if point.population else None
        timing, labels = family.timing, family.given.labels if family.given else None
        outlasts = timing is not None and not timing.loop and (timing.start or 0) + point.duration >= timing.span
        return Sample(point, request[0].probes, parts, family.nodes, groups, outlasts, labels)

    @property
    def cpu_seconds(self) -> float:
        """Of the batches read so far, whenever they were run."""
        return math.fsum(self._cpu_seconds.values())
