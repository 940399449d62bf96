"""The studies of one round: a run, and a sweep."""

from collections.abc import Callable
from itertools import takewhile
from typing import Any, NamedTuple

from epiphase.core.measurements.catalog import measured, observe, probes_for
from epiphase.core.measurements.curves import curves
from epiphase.core.measurements.probes import SAMPLED, Probe, Probes
from epiphase.core.measurements.sample import Sample
from epiphase.core.spec.axes import Parameters, grid
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.ledger import Ledger, Request


class Findings(NamedTuple):
    """What a study returns. Reading the outcomes can take seconds, and so waits until `body` is called."""

    body: Callable[[], dict[str, Any]]
    progress_range: tuple[float, float] = (0.0, 1.0)


def probes_of(spec: Spec) -> Probes:
    kinds = probes_for(measured(spec)) | ({Probe.SERIES} if spec.kind == "run" else frozenset())
    return Probes(kinds, spec.sample_interval if kinds & SAMPLED else None)


def request_point(ledger: Ledger, parameters: Parameters, probes: Probes) -> Request:
    return ledger.request(ledger.spec.point(parameters), probes, range(ledger.spec.replicas))


def summary(sample: Sample, names: list[str]) -> dict[str, Any]:
    return {"replicas": len(sample), "observables": observe(sample, names), **curves(sample)}


def run(ledger: Ledger) -> Findings:
    request = request_point(ledger, {}, probes_of(ledger.spec))

    def body() -> dict[str, Any]:
        # Whichever batches finish first would be those that die first.
        if leading := list(takewhile(lambda batch: ledger.done([batch]), request)):
            return summary(ledger.sample(leading), measured(ledger.spec))
        return {"replicas": 0, "observables": {}, "series": None}

    return Findings(body)


def sweep(ledger: Ledger) -> Findings:
    names, probes = measured(ledger.spec), probes_of(ledger.spec)
    requests = [(parameters, request_point(ledger, parameters, probes)) for parameters in grid(ledger.spec.axes)]

    def body() -> dict[str, Any]:
        finished = ((parameters, request) for parameters, request in requests if ledger.done(request))
        return {"points": [{"parameters": at, **summary(ledger.sample(request), names)} for at, request in finished]}

    return Findings(body)
