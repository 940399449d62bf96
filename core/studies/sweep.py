"""A sweep. It takes one round, unless a point needs a longer duration or more replicas."""

from collections.abc import Callable
from typing import Any, NamedTuple

from epiphase.core.measurements.catalog import measured
from epiphase.core.spec.axes import grid
from epiphase.core.studies.durations import timed_points
from epiphase.core.studies.planner import Planner
from epiphase.core.studies.points import probes_of, run_point
from epiphase.core.studies.warnings import of_a_point


class Findings(NamedTuple):
    """What a study returns. Reading the outcomes can take seconds, and so waits until `body` is called."""

    body: Callable[[], dict[str, Any]]
    progress_range: tuple[float, float] = (0.0, 1.0)
    interim: str = ""
    """The answer so far, where a few words can give it."""


def progress_of(planner: Planner) -> tuple[float, float]:
    """Each round that may not be the last takes half of what is left."""
    left = 0.5**planner.lengthenings
    return (1 - left, 1 - left / 2) if "auto" in (planner.spec.duration, planner.spec.replicas) else (0.0, 1.0)


def sweep(planner: Planner) -> Findings:
    spec, names, probes = planner.spec, measured(planner.spec), probes_of(planner.spec)
    runs = [(at, run_point(planner, timed_points(spec, at, planner.uploads), probes)) for at in grid(spec.axes)]

    def body() -> dict[str, Any]:
        points = []
        for parameters, run in runs:
            if run.done:
                points.append({"parameters": parameters} | run.summary(sample := run.sample(), names))
                planner.warnings.extend(of_a_point(spec, sample, points[-1]), parameters)
        return {"points": points}

    return Findings(body, progress_of(planner))
