"""Checks a whole experiment before any of it is queued, and estimates its size."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import BaseModel, Field

from epiphase.core.digits import canonical
from epiphase.core.engines.choice import memory_bytes
from epiphase.core.engines.engine import Workload
from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.models.probes import GENERATIONS, LISTS, MOST_EVENTS, PICTURE_NODES, PICTURE_SAMPLES, Probe
from epiphase.core.models.process import EXPOSED
from epiphase.core.models.sampling import sample_count
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.initial import check_start
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.axes import Parameters, combinations, grid_size, grid_values, is_whole, spread_over
from epiphase.core.spec.experiment import SECTIONS, Point, Spec
from epiphase.core.studies.checks import check_contacts
from epiphase.core.studies.kinds import study_of, with_defaults
from epiphase.core.studies.measure import check_measure
from epiphase.core.studies.planner import cut
from epiphase.core.studies.replicas import affordable, grows, on_shared_networks
from epiphase.core.studies.study import Study
from epiphase.core.wording import assignments

_POINTS_PRICED = 400
_VALUES_TRIED = 257
_BYTES_PER_NUMBER = 22
_BYTES_PER_BATCH = 1000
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
    study = study_of(spec := with_defaults(spec, limits), uploads)
    check_measure(spec, spec.point({}))
    points = _count_points(spec, limits)
    study.check(limits)
    _check_steps(spec, values := grid_values(spec.axes))
    if search := spec.search:
        values[search.parameter] = list(search.ends)
    memory = max(_check_point(study, at, limits) for at in _extremes(spec, values))
    limits.enforce("max_batch_memory_bytes", memory, "network", "use a smaller network, or fewer samples")
    tries = [study.tries(at) for at in spread_over(values, _POINTS_PRICED)]
    firsts = [_priced(study, own[0]) for own in tries]
    longest = (_priced(study, own[-1]) if own[1:] else first for own, first in zip(tries, firsts, strict=True))
    result_bytes = points * max(_result_bytes(study, *each) for each in longest)
    limits.enforce("max_result_bytes", result_bytes, "replicas", "use fewer replicas, points or samples")
    replicas, cpu_seconds, warnings = study.forecast(firsts)
    return Estimate(
        points=points,
        replicas=replicas,
        cpu_seconds=cpu_seconds,
        memory_bytes=memory,
        result_bytes=result_bytes,
        warnings=[*study.warnings(), *warnings],
    )


def _priced(study: Study, point: Point) -> tuple[Workload, int]:
    """Return the point's workload, and the replicas that it is expected to take."""
    simulation, replicas = resolve(point, study.uploads, study.probes), study.spec.least_replicas
    if grows(study.spec, simulation):
        simulation = resolve(on_shared_networks(study.spec, point, simulation), study.uploads, study.probes)
        replicas = affordable(simulation, Workload(simulation).forecast.infections, 0, study.most_replicas)
    return Workload.of_all(simulation, replicas), replicas


def _count_points(spec: Spec, limits: Limits) -> int:
    points = grid_size(spec.axes)
    limits.enforce("max_points", points, "axes", "use fewer values")
    finest = math.prod((axis.size - 1) * 2 ** (spec.refine or 0) + 1 for axis in spec.axes)
    limits.enforce("max_points", finest, "refine", "that is the grid refined everywhere, so lower refine")
    return points


def _check_steps(spec: Spec, values: Values) -> None:
    for index, (name, axis) in enumerate(values.items()):
        if spec.is_whole(name) and (broken := [value for value in axis if value % 1]):
            raise InputError(f"axes[{index}]", f"gives {broken[0]}, but {name} counts steps; use whole numbers")


def _extremes(spec: Spec, values: Values) -> Iterator[Parameters]:
    """Yield points that are all possible only if every point is.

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


def _check_point(study: Study, parameters: Parameters, limits: Limits) -> int:
    """Return the memory that the point needs."""
    try:
        family = family_of(study.largest(study.spec.point(parameters)).network, study.uploads)
        limits.enforce("max_nodes", family.nodes, f"network.{family.size_field}", "use a smaller network")
        limits.enforce("max_edges", family.edges, "network", "use fewer nodes or fewer neighbours")
        point = study.largest(study.tries(parameters)[-1])
        check_measure(study.spec, point)
        check_start(simulation := resolve(point, study.uploads, study.probes), point.initial)
        check_contacts(study.spec, point, simulation)
        work = study.check_point(parameters, point, simulation)
    except InputError as error:
        (field, message), *more = error.problems
        located = parameters and field.startswith(SECTIONS)
        raise type(error)(field, f"{message} (at {assignments(parameters)})" if located else message, more) from None
    return memory_bytes(work)


def _result_bytes(study: Study, work: Workload, replicas: int) -> int:
    kinds, samples = work.probes.kinds, sample_count(work.simulation)
    grouping = work.simulation.grouping
    groups = len(work.family.attributes[grouping.attribute].values) if grouping else 0
    curves = (19 + 2 * len(work.process.names) + 3 * groups) * (Probe.SERIES in kinds) + 2 * (Probe.SPECTRUM in kinds)
    shared = work.family.realizations or 1
    batches = shared if shared < replicas else 1
    numbers = 5 * (len(study.measured) + 2 * groups) + samples * (
        curves + (3 + (EXPOSED in work.process.roles)) * replicas * (Probe.REPLICA_SERIES in kinds)
    )
    picture = PICTURE_NODES * PICTURE_SAMPLES * (Probe.SPACE_TIME in kinds)
    means = 2 * len(work.process.names) * (Probe.COMPARTMENT_MEANS in kinds)
    columns = replicas * 8 * (6 + 2 * len(kinds - {Probe.SERIES, Probe.COMPARTMENT_SERIES}) + means + 2 * groups)
    stored = columns + batches * (_BYTES_PER_BATCH + 8 * curves * samples)
    return numbers * _BYTES_PER_NUMBER + picture + stored + _table_bytes(study.spec, work, replicas)


def _table_bytes(spec: Spec, work: Workload, replicas: int) -> int:
    """Estimate the tables of nodes and of cases. Every batch stores its own sums."""
    kinds = work.probes.kinds
    events = min(MOST_EVENTS, 4 * work.forecast.infections * replicas) * len(kinds & LISTS)
    cohorts = (GENERATIONS + sample_count(work.simulation)) * (Probe.OFFSPRING in kinds)
    at_risk, seeds = work.nodes * (Probe.RISK in kinds), work.nodes * ("seed_influence" in spec.measure)
    stored = 8 * (3 * at_risk + 6 * cohorts)
    batches = sum(1 for _ in cut(work.simulation, range(replicas))) if stored else 0
    return int(_BYTES_PER_NUMBER * (7 * events + 4 * cohorts + 5 * at_risk + 5 * seeds) + stored * batches)
