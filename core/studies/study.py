"""A study is a pure function from a spec and the finished batches to the next batches, or to the result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from epiphase.core.measurements.outcome import Outcome
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.spec.experiment import Kind, Spec
from epiphase.core.studies.batch import Planned
from epiphase.core.studies.defaults import with_defaults
from epiphase.core.studies.phase_diagram import phase_diagram
from epiphase.core.studies.planner import Planner
from epiphase.core.studies.provenance import provenance
from epiphase.core.studies.run import run
from epiphase.core.studies.sweep import Findings, sweep
from epiphase.core.studies.thresholds.study import threshold
from epiphase.core.studies.warnings import Warnings, of_the_spec
from epiphase.core.theory.attach import theory_for

_STUDIES: dict[Kind, Callable[[Planner], Findings]] = {
    "run": run,
    "sweep": sweep,
    "phase_diagram": phase_diagram,
    "threshold": threshold,
}


@dataclass(frozen=True)
class Step:
    pending: list[Planned]
    """The unfinished batches of this round. Advance again when all are in. There are none once the study concludes."""
    progress_range: tuple[float, float]
    """The overall progress at the start of this round and at its end."""
    result: Callable[[], dict[str, Any]]
    """What is known so far."""
    interim: str = ""


def advance(spec: Spec, finished: Mapping[str, Outcome], uploads: Uploads = no_uploads) -> Step:
    spec = with_defaults(spec)
    planner = Planner(spec, finished, uploads)
    findings = _STUDIES[spec.kind](planner)

    def result() -> dict[str, Any]:
        planner.warnings = Warnings()
        body = findings.body()
        ran = spec.model_copy(update={"duration": body.get("duration", spec.duration)})
        return {
            "kind": spec.kind,
            "partial": bool(planner.pending),
            "warnings": list(dict.fromkeys([*of_the_spec(spec, uploads), *planner.warnings.sentences()])),
            **body,
            "theory": theory_for(ran, uploads),
            "provenance": provenance(spec, uploads) | {"cpu_seconds": planner.cpu_seconds},
        }

    progress = findings.progress_range if planner.pending else (1.0, 1.0)
    return Step(list(planner.pending.values()), progress, result, findings.interim)
