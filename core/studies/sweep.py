"""The studies of one round: a run, and a sweep."""

from collections.abc import Callable
from itertools import takewhile
from typing import Any, NamedTuple

from epiphase.core.engines.probes import SAMPLED, Probe, Probes
from epiphase.core.measurements.catalog import measured, observe, probes_for
from epiphase.core.measurements.curves import curves
from epiphase.core.measurements.sample import Sample
from epiphase.core.spec.axes import Parameters, grid
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.planner import Planner, Request


class Findings(NamedTuple):
    """What a study returns. Reading the outcomes can take seconds, and so waits until `body` is called."""

    body: Callable[[], dict[str, Any]]
    progress_range: tuple[float, float] = (0.0, 1.0)


def probes_of(spec: Spec) -> Probes:
    kinds = probes_for(measured(spec)) | (
        {Probe.SERIES, Probe.COMPARTMENT_SERIES} if spec.kind == "run" else frozenset()
    )
    return Probes(kinds, spec.sample_interval if kinds & SAMPLED else None)


def request_point(planner: Planner, parameters: Parameters, probes: Probes) -> Request:
    return planner.request(planner.spec.point(parameters), probes, range(planner.spec.replicas))


def summary(sample: Sample, names: list[str]) -> dict[str, Any]:
    return {"replicas": len(sample), "observables": observe(sample, names), **curves(sample)}


def run(planner: Planner) -> Findings:
    request = request_point(planner, {}, probes_of(planner.spec))

    def body() -> dict[str, Any]:
        # Whichever batches finish first would be those that die first.
        if leading := list(takewhile(lambda batch: planner.done([batch]), request)):
            return summary(planner.sample(leading), measured(planner.spec))
        return {"replicas": 0, "observables": {}, "series": None}

    return Findings(body)


def sweep(planner: Planner) -> Findings:
    names, probes = measured(planner.spec), probes_of(planner.spec)
    requests = [(parameters, request_point(planner, parameters, probes)) for parameters in grid(planner.spec.axes)]

    def body() -> dict[str, Any]:
        finished = ((parameters, request) for parameters, request in requests if planner.done(request))
        return {"points": [{"parameters": at, **summary(planner.sample(request), names)} for at, request in finished]}

    return Findings(body)
