"""A batch: some replicas of one point. Its outcome is a pure function of this description."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

from epiphase.core.engines.probes import Probe, Probes
from epiphase.core.networks.contacts import Words
from epiphase.core.spec.point import Point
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

    def to_dict(self) -> dict[str, Any]:
        return {
            "point": self.point.to_dict(),
            "seed": self.seed,
            "replicas": [self.replicas.start, len(self.replicas), self.replicas.step],
            "probes": self.probes.to_dict(),
        } | ({"engine": self.engine} if self.engine else {})

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        first, count, stride = data["replicas"]
        probes = Probes.from_dict(data["probes"])
        replicas = range(first, first + count * stride, stride)
        return cls(Point.model_validate(data["point"]), data["seed"], replicas, probes, data.get("engine"))

    @cached_property
    def dynamics(self) -> dict[str, Any]:
        """What of the point decides its random numbers."""
        unused = {"burn_in", "over_outbreak", *["duration"] * bool(self.point.extensible)}
        fields = self.point.model_dump(exclude=unused, exclude_none=True)
        # A horizon of `scaling` counts whole steps, and 16 and 16.0 would be two keys after a trip through JSON.
        whole = Probe.SPREADING in self.probes.kinds and self.point.model.discrete and "duration" in fields
        return fields | {"duration": int(self.point.duration)} if whole else fields

    @cached_property
    def streams_key(self) -> Words:
        from epiphase.core.compiled.random import stream_key  # Here, since the store reads batches without numba.

        return stream_key("dynamics", self.seed, self.dynamics)

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(json.dumps([ENGINE_VERSION, self.to_dict()], sort_keys=True).encode()).hexdigest()


class Planned(NamedTuple):
    """A batch, and roughly how long one core takes over it."""

    batch: Batch
    seconds: float
