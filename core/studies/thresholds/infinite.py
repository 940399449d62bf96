"""When an infinite system exists, and how a finite network stands in for it."""

import math

from epiphase.core.errors import InputError
from epiphase.core.models.build import process_of
from epiphase.core.models.course import course_of
from epiphase.core.models.process import IMMUNE
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.point import Point

FEEDS = {
    "model.infection_prob": 1,
    "model.infection_rate": 1,
    "model.waning_prob": 1,
    "model.waning_rate": 1,
    "model.recovery_prob": -1,
    "model.recovery_rate": -1,
    "model.lower_fraction": -1,
    "network.mean_degree": 1,
    "network.rewiring_prob": 1,
    "network.shortcut_prob": 1,
    "network.exponent": -1,
}
"""The parameters that `scaling` can search: 1 if more of it helps a young outbreak, and −1 if it hinders."""
SHORTEST_RUN = 16
"""In generations, or in whole cycles where nodes are immune for a while."""
MANY_NETWORKS = 2**20


def check_scaling(spec: Spec, point: Point) -> None:
    """Refuse a search for which no infinite system, or no critical point, exists."""
    assert spec.search is not None
    if reason := family_of(point.network).without_critical_point(process_of(point.model).reinfects):
        raise InputError("search.method", f"scaling has no meaning here: {reason}")
    if spec.search.parameter not in FEEDS:
        raise InputError(
            "search.parameter",
            "scaling needs a parameter of the infinite system that varies smoothly; use method: survival for this one",
        )


def durations(point: Point) -> list[float]:
    """The horizons, each twice the last, up to the point's duration."""
    process = process_of(point.model)
    course = course_of(process)
    cycles = process.reinfects and IMMUNE in process.roles
    shortest = SHORTEST_RUN * (course.latent + course.infectious + course.immune if cycles else course.generation)
    if process.discrete:
        shortest = SHORTEST_RUN * math.ceil(shortest / SHORTEST_RUN)
    if shortest > point.duration:
        raise InputError(
            "duration", f"scaling follows outbreaks for at least {shortest:.6g}; raise it, or use survival"
        )
    return [shortest * 2**doublings for doublings in range(math.floor(math.log2(point.duration / shortest)) + 1)]


def from_one_seed(point: Point, duration: float, nodes: int) -> Point:
    """The point as `scaling` runs it, on about that many nodes if its own network is larger."""
    network, family = point.network, family_of(point.network)
    changes = family.changes_for_size(nodes) | ({"realizations": MANY_NETWORKS} if family.random else {})
    start = Initial(infected_count=1)
    return point.model_copy(
        update={"network": network.model_copy(update=changes), "initial": start, "duration": duration, "burn_in": 0.0}
    )
