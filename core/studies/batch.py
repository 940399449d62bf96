"""A batch: some replicas of one point, or of many. Its outcome is a pure function of this description."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from epiphase.core.models.probes import Probes
from epiphase.core.spec.experiment import Point
from epiphase.core.version import ENGINE_VERSION


@dataclass(frozen=True)
class Batch:
    """Replica r runs on the network's realization r, or r modulo `realizations` where those are shared."""

    point: Point
    seed: int
    replicas: range
    probes: Probes
    engine: str | None = None
    """By name. A planner chooses it for all the replicas of a request, so that how those are cut changes none."""
    further_points: tuple[Point, ...] = ()
    """They run the same replicas, whose columns follow those of `point` in the outcome."""

    def to_dict(self) -> dict[str, Any]:
        return {
            "point": self.point.to_dict(),
            "seed": self.seed,
            "replicas": [self.replicas.start, len(self.replicas), self.replicas.step],
            "probes": self.probes.to_dict(),
            "engine": self.engine,
            "further_points": [point.to_dict() for point in self.further_points],
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        first, count, stride = data["replicas"]
        probes = Probes.from_dict(data["probes"])
        replicas = range(first, first + count * stride, stride)
        point, *further = map(Point.model_validate, (data["point"], *data["further_points"]))
        return cls(point, data["seed"], replicas, probes, data["engine"], tuple(further))

    def streams_key(self, point: Point) -> str:
        """Describe what decides a point's random numbers. So up to an intervention's time, it changes no replica."""
        unused = {"burn_in", "over_outbreak"} | ({"duration"} if point.extensible else set())
        fields = point.model_dump(
            exclude=unused if point.independent else {*unused, "interventions"}, exclude_none=True
        )
        if "duration" in fields:  # After a trip through JSON, 16 and 16.0 would be two keys.
            fields["duration"] = float(point.duration)
        return json.dumps([self.seed, fields], sort_keys=True)

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(json.dumps([ENGINE_VERSION, self.to_dict()], sort_keys=True).encode()).hexdigest()


class Planned(NamedTuple):
    """A batch, and roughly how long one core takes over it."""

    batch: Batch
    seconds: float
