"""The kinds of study. A new one is a class, a line here, and a line for its fields in `spec/experiment.py`."""

from collections.abc import Mapping
from typing import Any

from epiphase.core.limits import Limits
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.spec.experiment import Spec, parse_spec
from epiphase.core.studies.defaults import default_initial
from epiphase.core.studies.kinds.phase_diagram import PhaseDiagram
from epiphase.core.studies.kinds.run import Run
from epiphase.core.studies.kinds.sweep import Sweep
from epiphase.core.studies.kinds.threshold import Threshold
from epiphase.core.studies.study import Step, Study

KINDS: dict[str, type[Study]] = {"run": Run, "sweep": Sweep, "phase_diagram": PhaseDiagram, "threshold": Threshold}


def study_of(spec: Spec, uploads: Uploads = no_uploads) -> Study:
    return KINDS[spec.kind](with_defaults(spec), uploads)


def advance(spec: Spec, finished: Mapping[str, Outcome], uploads: Uploads = no_uploads) -> Step:
    """Replay the study from its beginning."""
    return study_of(spec, uploads).advance(finished)


def full_spec(data: Any, limits: Limits | None = None) -> Spec:
    """Parse decoded JSON or YAML, and fill in every default."""
    return with_defaults(parse_spec(data), limits)


def with_defaults(spec: Spec, limits: Limits | None = None) -> Spec:
    """Fill in what the spec leaves to the model and the network, so that a stored spec says what was run.

    A spec that has been through here comes back as it is.
    """
    if not spec.initial.has_cases:
        spec = spec.model_copy(update={"initial": default_initial(spec)})
    return KINDS[spec.kind](spec, no_uploads).with_defaults(limits or Limits())
