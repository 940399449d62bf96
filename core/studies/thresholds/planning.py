"""Whether a search makes sense, before it starts."""

from epiphase.core.errors import InputError
from epiphase.core.models.build import process_of
from epiphase.core.models.interventions import interventions_of, without_restarts
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point
from epiphase.core.studies.thresholds.infinite import check_scaling, direction, durations, with_one_seed
from epiphase.core.studies.thresholds.peak import as_run

VALUES_PER_SEARCH = 100
"""What a search counts for against the limit on points."""


def as_searched(spec: Spec, point: Point) -> Point:
    """With the start that the spec's method gives it."""
    method = spec.search.method if spec.search else None
    if method == "scaling":
        return point.model_copy(update={"initial": with_one_seed(point).initial})
    return point.model_copy(update={"initial": as_run(point).initial}) if method == "peak" else point


def check_search(spec: Spec, parameters: Parameters, point: Point, family: Family) -> None:
    assert spec.search is not None
    process = process_of(point.model)
    spec.refuse(*(["measure"] if spec.measure else []), reason="a threshold chooses its own measurements")
    if spec.search.criterion != "oscillation":
        spec.refuse("sample_interval", reason="matters only to criterion: oscillation")
    reinfects = process.reinfects
    if not reinfects and spec.search.criterion == "oscillation":
        raise InputError("search.criterion", "without reinfection an epidemic cannot oscillate; use outbreak")
    if reinfects and spec.search.criterion == "outbreak" and spec.search.method != "survival":
        raise InputError(
            "search.criterion", f"{spec.search.method} finds where this model persists; use method: survival"
        )
    only_spreads = len(process.moves) == 1 and not (family.timing and not family.timing.loop)
    if only_spreads and spec.duration == "auto" and spec.search.parameter == process.infection_parameter:
        fault = "cases never end, so any value above 0 infects everyone in time, and only a duration gives a threshold"
        raise InputError("duration", f"missing, and {fault}; add one")
    if spec.search.method == "scaling":
        check_scaling(point)
        direction(spec, parameters)
        durations(point)
    elif spec.search.method == "peak" and process.relapses:
        reason = "a case can arise when none is left, so there is no quasi-stationary state, and no outbreak ends"
        raise InputError("search.method", f"peak has no meaning here: {reason}; use survival with criterion: outbreak")
    elif spec.search.method == "peak" and reinfects and (cause := without_restarts(interventions_of(point))):
        raise InputError("search.method", f"peak has no meaning here: {cause}; use survival")
    elif process.infected_from_outside and reinfects and spec.search.criterion == "persistence":
        reason = "infections come from outside, so the epidemic cannot die out"
        raise InputError("search.criterion", f"{reason}; use outbreak or oscillation")
