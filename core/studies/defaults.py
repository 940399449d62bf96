"""The defaults that depend on the model and the network: the initial cases, and the method of a search.

They are written into the spec before it is admitted, so a stored spec says what was run.
"""

import math
from contextlib import suppress
from typing import Any

from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.models.build import process_of
from epiphase.core.models.initial import one_case, with_cases
from epiphase.core.models.seeding import one_case_can_spread
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import USUAL_REPLICAS, Spec, parse_spec
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.point import Point
from epiphase.core.spec.search import Cutoffs, Method
from epiphase.core.studies.thresholds.infinite import check_scaling, direction

_ROOMY_NODES, _ROOMY_EDGES = 2**22, 2**24
"""The size up to which `scaling` may grow a network by default. One that is built then takes about 1 GB."""


def full_spec(data: Any, limits: Limits | None = None) -> Spec:
    """Parse decoded JSON or YAML, and fill in every default."""
    return with_defaults(parse_spec(data), limits)


def with_defaults(spec: Spec, limits: Limits | None = None) -> Spec:
    """Fill in what the spec leaves to the model. A spec that has been through here comes back as it is."""
    if not spec.initial.has_cases:
        spec = spec.model_copy(update={"initial": _initial(spec)})
    if spec.search:
        return _with_search(spec, limits or Limits())
    if spec.kind == "phase_diagram" and (process_of(spec.model).reinfects or not _one_case_tells(spec)):
        return spec.model_copy(update={"cutoffs": spec.cutoffs or Cutoffs()})
    return spec


def _at_the_corners(spec: Spec) -> list[tuple[Parameters, Point]]:
    """Those that are impossible are left for admission to report."""
    found = []
    for parameters in spec.corners():
        with suppress(InputError):
            found.append((parameters, spec.point(parameters)))
    return found


def _initial(spec: Spec) -> Initial:
    initial = with_cases(process_of(spec.model), spec.initial)
    if initial.infected_count and not _one_case_spreads(spec):
        fault = "one case can never spread in this model, since an infection takes several infectious neighbours"
        raise InputError("initial", f"missing, and {fault}; say how many there are, as in infected_fraction: 0.05")
    return initial


def _one_case_spreads(spec: Spec) -> bool:
    points = (point for _, point in _at_the_corners(spec))
    return all(one_case_can_spread(process_of(at.model), family_of(at.network).degree) for at in points)


def _one_case_tells(spec: Spec) -> bool:
    """Whether the spec's question is answered by following outbreaks from one case, whatever its own start."""
    process = process_of(spec.model)
    cases = ("initial.infected", *(f"initial.compartments.{process.compartments[ill]}" for ill in process.infected))
    varies_cases = any(name.startswith(cases[0]) or name in cases for name in spec.varied)
    return not (process.reinfects or process.relapses or varies_cases) and _one_case_spreads(spec)


def _with_search(spec: Spec, limits: Limits) -> Spec:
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
    if spec.cutoffs or spec.search.criterion or not _one_case_tells(spec):
        return "survival"
    if f"network.{family_of(spec.network).size_field}" in spec.varied:  # The infinite network has no size to vary.
        return "peak"
    try:
        for parameters, point in _at_the_corners(spec):
            check_scaling(point)
            direction(spec, parameters)
    except InputError:
        return "peak"
    return "scaling"


def _roomy(spec: Spec, limits: Limits) -> int | None:
    families = [family_of(point.network) for _, point in _at_the_corners(spec)]
    if not families or any(family.without_critical_point(False) for family in families):
        return None
    edges_each = max(family.mean_degree / 2 for family in families) or 1
    room = min(_ROOMY_NODES, limits.max_nodes, min(_ROOMY_EDGES, limits.max_edges) / edges_each)
    return max(1 << math.floor(math.log2(max(room, 1))), *(family.nodes for family in families))
