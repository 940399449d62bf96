"""Which method a search takes by default, and whether it makes sense."""

import math
from typing import Any

from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.initial import one_case
from epiphase.core.resolve.interventions import without_restarts
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import USUAL_REPLICAS, Point, Spec
from epiphase.core.spec.search import Cutoffs, Method
from epiphase.core.studies.checks import ANOTHER_MOMENT
from epiphase.core.studies.defaults import at_the_corners, one_case_tells
from epiphase.core.studies.thresholds.scaling.infinite import check_scaling, direction, durations

_ROOMY_NODES, _ROOMY_EDGES = 2**22, 2**24
"""The size up to which `scaling` may grow a network by default. One that is built then takes about 1 GB."""


def with_search_defaults(spec: Spec, limits: Limits) -> Spec:
    search = spec.search
    assert search is not None
    criterion = search.criterion or ("persistence" if process_of(spec.model).reinfects else "outbreak")
    changes: dict[str, Any] = {"method": search.method or _method(spec), "criterion": criterion}
    if changes["method"] != "scaling":
        search.refuse("max_nodes", reason="applies only to method: scaling", prefix="search.")
    elif search.method is None and search.max_nodes is None:
        changes["max_nodes"] = _roomy(spec, limits)
    by_default = search.method is None and changes["method"] == "peak" and not spec.initial.infected_nodes
    return spec.model_copy(
        update={
            "initial": one_case(process_of(spec.model), spec.initial) if by_default else spec.initial,
            "search": search.model_copy(update=changes),
            "cutoffs": spec.cutoffs or Cutoffs(),
            "replicas": USUAL_REPLICAS if spec.replicas == "auto" else spec.replicas,
        }
    )


def _method(spec: Spec) -> Method:
    """Without reinfection, choose one that finds where large outbreaks become possible."""
    assert spec.search is not None
    if spec.search.exponents:
        return "scaling"
    if spec.cutoffs or spec.search.criterion or not one_case_tells(spec):
        return "survival"
    if f"network.{family_of(spec.network).size_field}" in spec.varied:  # The infinite network has no size to vary.
        return "peak"
    try:
        for parameters, point in at_the_corners(spec):
            check_scaling(point)
            direction(spec, parameters)
    except InputError:
        return "peak"
    return "scaling"


def _roomy(spec: Spec, limits: Limits) -> int | None:
    families = [family_of(point.network) for _, point in at_the_corners(spec)]
    if not families or any(family.without_critical_point(False) for family in families):
        return None
    edges_each = max(family.mean_degree / 2 for family in families) or 1
    room = min(_ROOMY_NODES, limits.max_nodes, min(_ROOMY_EDGES, limits.max_edges) / edges_each)
    return max(1 << math.floor(math.log2(max(room, 1))), *(family.nodes for family in families))


def check_search(spec: Spec, parameters: Parameters, point: Point, simulation: Simulation) -> None:
    assert spec.search is not None
    process, timing, method, criterion = (
        simulation.process,
        simulation.network.timing,
        spec.search.method,
        spec.search.criterion,
    )
    if method == "peak" and process.reinfects and timing:
        raise InputError(
            "search.method", f"peak has no meaning here: {ANOTHER_MOMENT}; use survival, with network.loop"
        )
    if criterion != "oscillation":
        spec.refuse("sample_interval", reason="matters only to criterion: oscillation")
    if not process.reinfects and criterion == "oscillation":
        raise InputError("search.criterion", "without reinfection an epidemic cannot oscillate; use outbreak")
    if process.reinfects and criterion == "outbreak" and method != "survival":
        raise InputError("search.criterion", f"{method} finds where this model persists; use method: survival")
    only_spreads = len(process.moves) == 1 and not (timing and not timing.loop)
    if only_spreads and spec.duration == "auto" and spec.search.parameter == process.infection_parameter:
        fault = "cases never end, so any value above 0 infects everyone in time, and only a duration gives a threshold"
        raise InputError("duration", f"missing, and {fault}; add one")
    if method == "scaling":
        check_scaling(point)
        direction(spec, parameters)
        durations(point)
    elif method == "peak" and process.relapses:
        reason = "a case can arise when none is left, so there is no quasi-stationary state, and no outbreak ends"
        raise InputError("search.method", f"peak has no meaning here: {reason}; use survival with criterion: outbreak")
    elif method == "peak" and process.reinfects and (cause := without_restarts(simulation.policy)):
        raise InputError("search.method", f"peak has no meaning here: {cause}; use survival")
    elif process.infected_from_outside and process.reinfects and criterion == "persistence":
        reason = "infections come from outside, so the epidemic cannot die out"
        raise InputError("search.criterion", f"{reason}; use outbreak or oscillation")
