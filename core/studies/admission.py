"""Checks a whole experiment before any of it is queued, and estimates its size."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import BaseModel, Field

from epiphase.core.engines.cost import cost, memory_bytes
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.probes import (
    ABREAST,
    GENERATIONS,
    LISTS,
    MOST_EVENTS,
    PICTURE_NODES,
    PICTURE_SAMPLES,
    SAMPLED,
    Probe,
    Probes,
)
from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import Limits
from epiphase.core.measurements.catalog import check_measure, measured
from epiphase.core.models.initial import check_start, placements
from epiphase.core.models.process import EXPOSED
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.axes import Parameters, combinations, grid_size, grid_values, is_whole
from epiphase.core.spec.base import canonical
from epiphase.core.spec.experiment import SECTIONS, Spec
from epiphase.core.spec.point import Point
from epiphase.core.studies.contact_checks import check_contacts
from epiphase.core.studies.defaults import with_defaults
from epiphase.core.studies.durations import timed_points
from epiphase.core.studies.intervention_checks import check_interventions
from epiphase.core.studies.planner import cut
from epiphase.core.studies.points import probes_of
from epiphase.core.studies.replicas import expected_replicas, on_shared_networks
from epiphase.core.studies.run import from_each_node
from epiphase.core.studies.thresholds.cost import search_seconds
from epiphase.core.studies.thresholds.infinite import at_full_size
from epiphase.core.studies.thresholds.planning import VALUES_PER_SEARCH, as_searched, check_search
from epiphase.core.studies.thresholds.scaling_cost import out_of_reach
from epiphase.core.studies.warnings import of_the_duration, of_the_spec

_POINTS_PRICED, _SEARCHES_PRICED = 400, 16
_VALUES_TRIED = 257
_BYTES_PER_NUMBER = 22
_BYTES_PER_BATCH = 1000
_MOST_OUTBREAKS = 10**9
"""Of `seed_influence`. It is the most replicas that a point may have."""
Values = dict[str, list[float]]


class Estimate(BaseModel):
    points: int = Field(description="On the grid. A refinement or a search adds more")
    replicas: int = Field(description="Over all those points")
    cpu_seconds: float = Field(description="Rough. An epidemic that dies early takes less")
    memory_bytes: int = Field(description="Of one worker process")
    result_bytes: int = Field(description="The result, and the stored batches behind it")
    warnings: list[str] = Field(
        default=[], description="Why the result may not mean what it seems to, and what to change"
    )


def admit(spec: Spec, uploads: Uploads = no_uploads, limits: Limits | None = None) -> Estimate:
    """Raises `InputError` if any point is impossible, and `LimitError` if the experiment is too large."""
    limits = limits or Limits()
    spec = with_defaults(spec, limits)
    check_measure(spec, spec.point({}))
    probes = probes_of(spec)
    if spec.sample_interval is not None and not (probes.kinds & SAMPLED or spec.kind == "threshold"):
        raise InputError("sample_interval", "nothing that this experiment measures is sampled; remove it")
    points, values = _count_points(spec, limits), grid_values(spec.axes)
    _check_steps(spec, values)
    if search := spec.search:
        values[search.parameter] = list(search.ends)
    memory = max(_check_point(spec, at, probes, uploads, limits) for at in _extremes(spec, values))
    limits.enforce("max_batch_memory_bytes", memory, "network", "use a smaller network, or fewer samples")
    priced = [timed_points(spec, at, uploads) for at in _spread(values, _POINTS_PRICED)]
    firsts, longests = ([_priced(spec, tried[at], probes, uploads) for tried in priced] for at in (0, -1))
    result_bytes = points * max(_result_bytes(spec, *each) for each in longests)
    limits.enforce("max_result_bytes", result_bytes, "replicas", "use fewer replicas, points or samples")
    forecasts = of_the_duration(spec)
    if search:
        axes = {axis.parameter: values[axis.parameter] for axis in spec.axes}
        searches = list(_spread(axes, _SEARCHES_PRICED))
        seconds = [search_seconds(spec, at, uploads) for at in searches]
        forecasts += out_of_reach(spec, searches)
    else:
        seconds = [_seconds(*each) for each in firsts]
    outbreaks, influence_seconds = _of_each_node(spec, firsts[0][0].point, uploads)
    return Estimate(
        points=points,
        replicas=points * sum(replicas for _, replicas in firsts) // len(firsts) + outbreaks,
        cpu_seconds=points * sum(seconds) / len(seconds) + influence_seconds,
        memory_bytes=memory,
        result_bytes=result_bytes,
        warnings=[*of_the_spec(spec, uploads), *forecasts],
    )


def _priced(spec: Spec, point: Point, probes: Probes, uploads: Uploads) -> tuple[Workload, int]:
    """Return the point's workload, and the replicas that it is expected to take."""
    point = on_shared_networks(spec, point, family_of(point.network, uploads))
    family = family_of(point.network, uploads)
    infections = Workload(point, probes, family).forecast.infections if spec.replicas == "auto" else 0
    replicas = expected_replicas(spec, point, probes, family, infections)
    return Workload.of_all(point, probes, family, replicas), replicas


def _count_points(spec: Spec, limits: Limits) -> int:
    points = grid_size(spec.axes)
    limits.enforce("max_points", points, "axes", "use fewer values")
    finest = math.prod((axis.size - 1) * 2 ** (spec.refine or 0) + 1 for axis in spec.axes)
    limits.enforce("max_points", finest, "refine", "that is the grid refined everywhere, so lower refine")
    if spec.search:
        limits.enforce("max_points", points * VALUES_PER_SEARCH, "axes", f"a search counts as {VALUES_PER_SEARCH}")
    return points


def _check_steps(spec: Spec, values: Values) -> None:
    for index, (name, axis) in enumerate(values.items()):
        if spec.is_whole(name) and (broken := [value for value in axis if value % 1]):
            raise InputError(f"axes[{index}]", f"gives {broken[0]}, but {name} counts steps; use whole numbers")


def _of_each_node(spec: Spec, point: Point, uploads: Uploads) -> tuple[int, float]:
    """The outbreaks of `seed_influence`, and their seconds."""
    if (from_each := from_each_node(spec, point, uploads)) is None:
        return 0, 0.0
    family = family_of(from_each[0].network, uploads)
    if (outbreaks := len(from_each[2])) > _MOST_OUTBREAKS:
        fault = f"seed_influence runs that many from each node, {outbreaks:,} in all"
        raise LimitError("replicas", f"{fault}, and the limit is {_MOST_OUTBREAKS:,}; use fewer")
    check_start(from_each[0], family.nodes)
    return outbreaks, sum(part.seconds for part in cut(*from_each[:2], family, from_each[2]))


def _extremes(spec: Spec, values: Values) -> Iterator[Parameters]:
    """Points that are all possible only if every point is.

    Each rule holds on an interval, or is one of parity, or is about an expression, which is tried everywhere.
    """

    def telling(name: str, axis: Sequence[float]) -> list[float]:
        parity = name.startswith("network.") and is_whole(name)
        classes = [[x for x in axis if x % 2 == odd] for odd in (0, 1)] if parity else [list(axis)]
        return sorted({end(members) for members in classes if members for end in (min, max)})

    if spec.search and spec.search.parameter.startswith("network.") and is_whole(spec.search.parameter):
        values = values | {spec.search.parameter: [*values[spec.search.parameter], int(spec.search.low) + 1]}
    yield from combinations({name: telling(name, axis) for name, axis in values.items()})
    if search := spec.search:
        values = values | {search.parameter: [*map(canonical, np.linspace(search.low, search.high, _VALUES_TRIED))]}
    if fault := spec.first_fault(values):
        yield fault


def _spread(values: Values, count: int) -> Iterator[Parameters]:
    each = max(2, round(count ** (1 / max(len(values), 1))))
    return combinations({name: axis[:: math.ceil(len(axis) / each)] for name, axis in values.items()})


def _check_point(spec: Spec, parameters: Parameters, probes: Probes, uploads: Uploads, limits: Limits) -> int:
    """The memory that the point needs."""
    try:
        point = at_full_size(spec, timed_points(spec, parameters, uploads)[-1])
        family = family_of(point.network, uploads)
        limits.enforce("max_nodes", family.nodes, f"network.{family.size_field}", "use a smaller network")
        limits.enforce("max_edges", family.edges, "network", "use fewer nodes or fewer neighbours")
        check_measure(spec, point)
        check_start(point, family.nodes)
        check_contacts(spec, point, family)
        for placed in placements(point, family.nodes):
            if placed.labels:
                family.numbers(placed.labels, placed.field)
        if point.interventions:
            check_interventions(as_searched(spec, point), family)
        if spec.search:
            check_search(spec, parameters, point, family)
    except InputError as error:
        where = ", ".join(f"{name} = {value:g}" for name, value in parameters.items())
        (field, message), *more = error.problems
        located = where and field.startswith(SECTIONS)
        raise type(error)(field, f"{message} (at {where})" if located else message, more) from None
    return memory_bytes(Workload.of_all(point, probes, family, ABREAST if spec.search else spec.least_replicas))


def _seconds(work: Workload, replicas: int) -> float:
    price, shared = cost(work), work.family.realizations
    return price.replica * replicas + price.network * min(shared or replicas, replicas)


def _result_bytes(spec: Spec, work: Workload, replicas: int) -> int:
    kinds, samples = work.probes.kinds, work.probes.sample_count(work.point)
    population = work.point.population
    groups = len(work.family.attributes[population.group_by].values) if population else 0
    curves = (19 + 2 * len(work.process.names) + 3 * groups) * (Probe.SERIES in kinds) + 2 * (Probe.SPECTRUM in kinds)
    shared = work.family.realizations or 1
    batches = shared if shared < replicas else 1
    numbers = 5 * (len(measured(spec)) + 2 * groups) + samples * (
        curves + (3 + (EXPOSED in work.process.roles)) * replicas * (Probe.REPLICA_SERIES in kinds)
    )
    picture = PICTURE_NODES * PICTURE_SAMPLES * (Probe.SPACE_TIME in kinds)
    means = 2 * len(work.process.names) * (Probe.COMPARTMENT_MEANS in kinds)
    columns = replicas * 8 * (6 + 2 * len(kinds - {Probe.SERIES, Probe.COMPARTMENT_SERIES}) + means + 2 * groups)
    stored = columns + batches * (_BYTES_PER_BATCH + 8 * curves * samples)
    return numbers * _BYTES_PER_NUMBER + picture + stored + _table_bytes(spec, work, replicas)


def _table_bytes(spec: Spec, work: Workload, replicas: int) -> int:
    """Of the tables of nodes and of cases. Every batch stores its own sums."""
    kinds = work.probes.kinds
    events = min(MOST_EVENTS, 4 * work.forecast.infections * replicas) * len(kinds & LISTS)
    cohorts = (GENERATIONS + work.probes.sample_count(work.point)) * (Probe.OFFSPRING in kinds)
    at_risk, seeds = work.nodes * (Probe.RISK in kinds), work.nodes * ("seed_influence" in spec.measure)
    stored = 8 * (3 * at_risk + 6 * cohorts)
    batches = sum(1 for _ in cut(work.point, work.probes, work.family, range(replicas))) if stored else 0
    return int(_BYTES_PER_NUMBER * (7 * events + 4 * cohorts + 5 * at_risk + 5 * seeds) + stored * batches)
