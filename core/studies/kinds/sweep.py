"""A sweep: a grid of points. It takes one round, unless a point needs a longer duration or more replicas."""

from typing import Any

from epiphase.core.networks.contacts import Uploads
from epiphase.core.spec.axes import Parameters, grid
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.planner import together
from epiphase.core.studies.points import PointRun
from epiphase.core.studies.study import Study
from epiphase.core.studies.warnings import Warnings, of_a_point


class Sweep(Study):
    theory = ("reinfection theory", "critical rates", "steady states", "outbreak theory")

    def __init__(self, spec: Spec, uploads: Uploads) -> None:
        super().__init__(spec, uploads)
        self._done: dict[int, tuple[dict[str, Any], list[str]]] = {}
        """Each finished point has its part of the result and its warnings here, by its place in the grid."""

    async def run(self) -> None:
        await together(self._point(*entry) for entry in enumerate(grid(self.spec.axes)))

    async def _point(self, place: int, parameters: Parameters) -> None:
        run = PointRun(self, self.tries(parameters), self.probes)
        found = {"parameters": parameters} | run.summary(sample := await run.complete())
        self._done[place] = found, list(of_a_point(self.spec, sample, found))

    def body(self, warnings: Warnings) -> dict[str, Any]:
        points = [self._done[place] for place in sorted(self._done)]
        for found, sentences in points:
            warnings.extend(sentences, found["parameters"])
        return {"points": [found for found, _ in points]}
