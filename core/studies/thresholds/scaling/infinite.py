"""When an infinite system exists, and how a finite network stands in for it."""

import math

import numpy as np

from epiphase.core.digits import canonical
from epiphase.core.errors import InputError
from epiphase.core.models.course import Course, course_of
from epiphase.core.models.policy import Detection, Immunize, Scale, TheCase, spared_by
from epiphase.core.models.process import ENDLESS, IMMUNE, Process, reachable
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.family import Family
from epiphase.core.resolve.initial import healthy_starts, seed_compartment
from epiphase.core.resolve.interventions import policy_of, row_varied
from epiphase.core.resolve.model import process_of
from epiphase.core.spec import interventions
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.validation import validate

_DIRECTIONS = {
    "model.infection_prob": 1,
    "model.infection_rate": 1,
    "model.waning_prob": 1,
    "model.waning_rate": 1,
    "model.recovery_prob": -1,
    "model.recovery_rate": -1,
    "model.infectious_period.shape": 1,
    "model.infectious_period.sd": -1,
    "model.lower_fraction": -1,
    "network.mean_degree": 1,
    "network.rewiring_prob": 1,
    "network.shortcut_prob": 1,
    "network.exponent": -1,
}
"""1 if more of the parameter helps a young outbreak, and −1 if it hinders. For others the process is asked."""
_OF_INTERVENTIONS = {"fraction": -1, "efficacy": -1, "detection_prob": -1, "coverage": -1, "factor": 1, "delay": 1}
_DILUTES = (
    "dilutes the lattice, whose rare dense regions keep outbreaks from a power law; use method: survival, or peak"
)
_VALUES_COMPARED = 9
SHORTEST_RUN = 16
"""In generations, or in whole cycles where nodes are immune for a while."""
MANY_NETWORKS = 2**20
_FIRST_NODES = 2**14
"""Quick to build, and roomy for the shortest horizon. A random network feels its size sooner, and gets 4 times more."""
_WIDEST_SCATTER = 0.02
"""Of the branching, between networks. Over the shortest horizon it changes the size of outbreaks by a third."""


def check_scaling(point: Point) -> None:
    """Refuse a search for which no infinite system, or no critical point, exists."""
    process = process_of(point.model)
    waiting = {move.source for move in process.transmissions} | {by for move in process.transmissions for by in move.by}
    if process.relapses:
        reason: str | None = "a case can arise when none is left, so no outbreak ends; use method: survival"
    elif not process.cases_end:
        reason = (
            "a case may never end, so an outbreak that has stopped still counts as alive; use method: survival, or peak"
        )
    elif process.moves_everyone or waiting.intersection(healthy_starts(process, point.initial)):
        reason = (
            "it follows one case among nodes that only wait in the first compartment; use method: survival, or peak"
        )
    else:
        endemic = process.reinfects and not course_from(point).lasting
        reason = _against_interventions(point, endemic) or family_of(point.network).without_critical_point(endemic)
        if endemic and _immune_for_good(point) and not family_of(point.network).random_share:
            reason = reason or f"initial {_DILUTES}"
    if reason:
        raise InputError("search.method", f"scaling has no meaning here: {reason}")


def _against_interventions(point: Point, endemic: bool) -> str | None:
    policy, fix = policy_of(point.interventions), "use method: survival"
    for field in policy.changing:
        return f"{field} changes with time, so no outbreak follows a power law; {fix}"
    for field in (row.field for row in policy.immunizations if row.target.labels):
        return f"{field} names nodes, and the network changes its size; {fix}"
    for field in (row.field for row in policy.select(Detection, object, Immunize) if endemic):
        return f"{field} immunizes for good, so that the epidemic cannot last; {fix}"
    for field in (row.field for row in policy.immunizations if endemic and not family_of(point.network).random_share):
        return f"{field} {_DILUTES}"
    return None


def direction(spec: Spec, parameters: Parameters) -> int:
    """Return 1 if more of the searched parameter helps a young outbreak, and −1 if it hinders.

    It helps if a case sends more transmissions or, failing a change in that, is less often, or less long, immune.
    """
    search = spec.search
    assert search is not None
    if search.parameter in _DIRECTIONS:
        return _DIRECTIONS[search.parameter]
    if search.parameter.startswith("initial."):
        low, high = (_immune_for_good(spec.point(parameters | {search.parameter: end})) for end in search.ends)
        if high > low:
            return -1
    row, name = row_varied(spec.point(parameters), search.parameter)
    if row and not spec.is_whole(search.parameter):
        backfires = row.form == (Detection, TheCase, Scale) and row.action.factor > 1 and name != "factor"
        return _OF_INTERVENTIONS.get(name, 1) * (-1 if backfires else 1)

    def process_at(share: float) -> Process:
        value = search.low + share * (search.high - search.low)
        return process_of(spec.point(parameters | {search.parameter: value}).model)

    # A fixed period in discrete time is rounded, and so moves in jumps.
    if spec.is_whole(search.parameter) or process_at(0.43) == process_at(0.43 + 1e-7):
        fault = "scaling needs a parameter of the infinite system that varies smoothly"
        raise InputError("search.parameter", f"{fault}; use method: survival for this one")
    processes = map(process_at, np.linspace(0, 1, _VALUES_COMPARED).tolist())
    courses = [course_of(process, seed_compartment(process, spec.initial)) for process in processes]
    for vigour in np.array(
        [(course.strength * course.infectious, -course.lasting, -course.immune) for course in courses]
    ).T:
        changes = np.diff(vigour)
        signs = set(np.sign(changes[abs(changes) > 1e-5 * abs(vigour[1:])]).tolist())
        if len(signs) == 1:
            return int(signs.pop())
        if signs:
            break
    fault = "scaling needs a parameter that only helps, or only hinders, an outbreak from one case"
    raise InputError("search.parameter", f"{fault}; use method: survival for this one")


def course_from(point: Point) -> Course:
    """Return that of the cases that follow from the point's seed."""
    process = process_of(point.model)
    return course_of(process, seed_compartment(process, point.initial))


def durations(point: Point) -> list[float]:
    """Return the horizons, each twice the last, up to the point's duration."""
    process, course = process_of(point.model), course_from(point)
    cycles = process.reinfects and IMMUNE in process.roles and course.immune < ENDLESS
    ill = course.latent + course.infectious
    shortest = SHORTEST_RUN * (ill + course.immune if cycles else min(course.generation, ill))
    if process.discrete:
        shortest = SHORTEST_RUN * math.ceil(shortest / SHORTEST_RUN)
    if shortest > point.duration:
        raise InputError(
            "duration", f"scaling follows outbreaks for at least {shortest:.6g}; raise it, or leave it out"
        )
    return [shortest * 2**doublings for doublings in range(math.floor(math.log2(point.duration / shortest)) + 1)]


def first_nodes(family: Family) -> int:
    """The size of the first horizon's networks, unless the spec's is smaller."""
    least = max(_FIRST_NODES * (4 if family.random_share else 1), family.branching_variance / _WIDEST_SCATTER**2)
    return int(2 ** math.ceil(math.log2(least)))


def _immune_for_good(point: Point) -> float:
    """Return the fraction of the nodes that start so. Immunity that wanes has no bearing on a critical point."""
    process = process_of(point.model)
    moves = [(move.source, move.target) for move in process.transmissions] + process.spontaneous_moves
    starts = healthy_starts(process, point.initial).items()
    return sum(part for start, part in starts if not reachable([start], moves) & {0, *process.infected})


def at_full_size(spec: Spec, point: Point) -> Point:
    """Give the point the largest network that its search may use."""
    family, most = family_of(point.network), spec.search and spec.search.max_nodes
    if not most or family.without_critical_point(False):
        return point
    size = math.floor(canonical(most ** (1 / (family.dimension or 1)))) if family.size_field == "side" else most
    size -= size % 2  # A regular network of odd degree needs an even number of nodes.
    larger = validate(type(point.network), point.network.to_dict() | {family.size_field: size}, "network")
    return point.model_copy(update={"network": larger})


def with_one_seed(point: Point) -> Point:
    """Start from one case. Those who start immune for good are immunized instead, which takes no time in N."""
    listed = list(point.interventions or ())
    if immune := _immune_for_good(point):
        spared = [*map(spared_by, policy_of(point.interventions).rows)]
        immune = 1 - (1 - immune) * math.prod(part for part in spared if part is not None)
        listed = [one for one, part in zip(listed, spared, strict=True) if part is None]
        listed.append(interventions.Immunize(type="immunize", fraction=canonical(min(immune, 1))))
    start = Initial(infected_count=1, seed_compartment=point.initial.seed_compartment)
    return point.model_copy(update={"initial": start, "interventions": tuple(listed) or None})


def as_scaled(spec: Spec, point: Point) -> Point:
    """Return the point that `scaling` studies."""
    return with_one_seed(at_full_size(spec, point))


def on_a_horizon(point: Point, duration: float, nodes: int) -> Point:
    """Give a point of `as_scaled` that duration, on about that many nodes if its own network is larger."""
    network, family = point.network, family_of(point.network)
    changes = family.changes_for_size(nodes) | ({"realizations": MANY_NETWORKS} if family.random else {})
    return point.model_copy(
        update={"network": network.model_copy(update=changes), "duration": duration, "burn_in": 0.0}
    )
