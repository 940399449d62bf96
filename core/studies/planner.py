"""A study's view of the batches: it asks for replicas, and gets them or leaves the request pending."""

import math
from collections.abc import Mapping

from epiphase.core.engines.cost import Cost, cost
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.probes import Probes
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


def cut(replicas: range, shared: int | None, price: Cost) -> list[range]:
    """Batches of about half a second. Where a few networks are shared, each batch keeps to one of them."""
    groups = [replicas]
    if shared is not None and 1 < shared < replicas.stop:
        groups = [replicas[offset::shared] for offset in range(min(shared, len(replicas)))]
    each = price.replica + (price.network if shared is None or shared >= replicas.stop else 0)
    wanted = max(_BATCH_SECONDS / each, len(replicas) / _BATCHES_PER_REQUEST, price.least)
    # A power of two, so that a sweep with more replicas finds the earlier batches again.
    size = min(2 ** int(math.log2(wanted)), _MOST_REPLICAS)
    return [group[first : first + size] for group in groups for first in range(0, len(group), size)]


class Planner:
    def __init__(self, spec: Spec, finished: Mapping[str, Outcome], uploads: Uploads) -> None:
        if spec.seed is None:
            raise ValueError("a study needs a seed; pass spec.seeded()")
        self.spec, self.seed, self.uploads = spec, spec.seed, uploads
        self.pending: dict[str, Planned] = {}
        self.warnings = Warnings()
        self.lengthenings = 0
        """How many times a point has had to be run again for longer, at the most."""
        self._finished = finished
        self._cpu_seconds: dict[str, float] = {}

    def family(self, point: Point) -> Family:
        return family_of(point.network, self.uploads)

    def request(self, point: Point, probes: Probes, replicas: range) -> Request:
        """The batches that hold these replicas. Those not yet finished become pending."""
        family = self.family(point)
        price, shared = cost(Workload.of_all(point, probes, family, len(replicas))), family.realizations
        batches = [Batch(point, self.seed, part, probes) for part in cut(replicas, shared, price)]
        for batch in batches:
            networks = 1 if shared is not None and shared < replicas.stop else len(batch.replicas)
            self.want(batch, price.replica * len(batch.replicas) + price.network * networks)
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
        timing = family.timing
        outlasts = timing is not None and not timing.loop and (timing.start or 0) + point.duration >= timing.span
        return Sample(point, request[0].probes, parts, family.nodes, groups, outlasts)

    @property
    def cpu_seconds(self) -> float:
        """Of the batches read so far, whenever they were run."""
        return math.fsum(self._cpu_seconds.values())
