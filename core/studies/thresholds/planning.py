"""What can be said of a search before it starts: whether it makes sense, and roughly what it costs."""

from epiphase.core.engines.cost import Cost
from epiphase.core.errors import InputError
from epiphase.core.models.build import process_of
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point
from epiphase.core.studies.thresholds.infinite import check_scaling, direction, durations
from epiphase.core.studies.thresholds.peak import FEWEST_OUTBREAKS
from epiphase.core.studies.thresholds.survival import SCANS

VALUES_PER_SEARCH = 100
"""What a search counts for against the limit on points."""
_SECONDS_PER_WORK = 3e-8


def check_search(spec: Spec, parameters: Parameters, point: Point) -> None:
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
    if spec.search.method == "scaling":
        check_scaling(point)
        direction(spec, parameters)
        durations(point)
    elif spec.search.method == "peak" and process.relapses:
        reason = "a case can arise when none is left, so there is no quasi-stationary state, and no outbreak ends"
        raise InputError("search.method", f"peak has no meaning here: {reason}; use survival with criterion: outbreak")
    elif process.infected_from_outside and reinfects and spec.search.criterion == "persistence":
        reason = "infections come from outside, so the epidemic cannot die out"
        raise InputError("search.criterion", f"{reason}; use outbreak or oscillation")


def search_seconds(spec: Spec, price: Cost, fresh_networks: bool) -> float:
    """For one search. How sharp its threshold is cannot be known yet, so this is only an order of magnitude."""
    assert spec.search is not None
    sharpness = (0.01 / spec.search.tolerance) ** 2
    if spec.search.method == "scaling":
        seconds = 3 + 4 * sharpness
    elif spec.search.method == "peak":
        replicas = max(spec.replicas, 8 if process_of(spec.model).reinfects else FEWEST_OUTBREAKS / 100)
        seconds = (13 + 30 * max(sharpness, 1)) * replicas * price.replica
    else:
        seconds = (SCANS[0] * spec.replicas + 300 * sharpness) * (price.replica + price.network * fresh_networks)
    return min(seconds, spec.search.budget * _SECONDS_PER_WORK)
