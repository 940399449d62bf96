"""A run: one point, with all that only a run measures."""

from dataclasses import replace
from itertools import takewhile
from typing import Any

from epiphase.core.engines.probes import MOST_EVENTS, Probe, Probes
from epiphase.core.measurements import nodes
from epiphase.core.measurements.catalog import measured
from epiphase.core.measurements.outcome import join
from epiphase.core.measurements.sample import Sample
from epiphase.core.measurements.settling import CUT_OFF
from epiphase.core.models.build import process_of
from epiphase.core.models.course import cases_resolve
from epiphase.core.networks.contacts import Uploads
from epiphase.core.spec.base import FrozenDict
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point
from epiphase.core.studies.durations import timed_points
from epiphase.core.studies.planner import Planner, Request
from epiphase.core.studies.sweep import Findings, chosen_duration, probes_of, progress_of, request_point, summary
from epiphase.core.studies.warnings import of_a_point

_ONE_SEED = {"infected_count": 1} | dict.fromkeys(
    ("infected_fraction", "infected_nodes", "infected_group", "pair_densities")
)


def run(planner: Planner) -> Findings:
    spec = planner.spec
    request = _with_lists(planner, request_point(planner, {}, probes_of(spec)))
    influence: Request = []
    lengthens = spec.duration == "auto" and not planner.done(request)
    if not lengthens and (from_each := from_each_node(spec, request[0].point, planner.uploads)):
        influence = planner.request(*from_each, range(spec.replicas * planner.family(from_each[0]).nodes))

    def body() -> dict[str, Any]:
        # Whichever batches finish first would be those that die first.
        if not (leading := list(takewhile(lambda batch: planner.done([batch]), request))):
            return chosen_duration(request[0].point) | {"replicas": 0, "observables": {}, "series": None}
        sample = planner.sample(leading)
        found: dict[str, Any] = chosen_duration(sample.point) | summary(sample, measured(spec))
        planner.warnings.extend(of_a_point(spec, sample, found), {})
        if influence and planner.done(influence):
            found["nodes"] = found.get("nodes", nodes.labels(sample)) | _influence(planner, influence, sample)
        return found

    return Findings(body, progress_of(planner))


def _with_lists(planner: Planner, request: Request) -> Request:
    """Only the first batch lists its events. While a list has room, twice as many are run again to do so.

    So the events that are stored stay within a few times the cap, however many replicas there are.
    """
    listing = 1
    while listing < len(request) and request[0].probes.listed and planner.done(request):
        arrays = join(map(planner.outcome, request[:listing])).arrays
        wanted = frozenset(probe for probe in request[0].probes.listed if len(arrays[probe]) <= MOST_EVENTS)
        if not wanted:
            break
        plain = request[listing : 2 * listing]
        again = [replace(batch, probes=batch.probes._replace(listed=wanted)) for batch in plain]
        for batch, before in zip(again, plain, strict=True):
            planner.want(batch, planner.outcome(before).cpu_seconds)
        if not planner.done(again):
            break
        request, listing = [*request[:listing], *again, *request[2 * listing :]], 2 * listing
    return request


def from_each_node(spec: Spec, point: Point, uploads: Uploads) -> tuple[Point, Probes] | None:
    """The run's point for `seed_influence`: one seed, and nobody else infected. Outbreaks that can end may do so."""
    if "seed_influence" not in spec.measure:
        return None
    process, initial = process_of(spec.model), point.initial
    ill = {process.compartments[number] for number in process.infected}
    others = FrozenDict({name: part for name, part in (initial.compartments or {}).items() if name not in ill})
    if cases_resolve(process) and not process.reinfects:
        point = timed_points(spec, {}, uploads)[-1]
    start = initial.model_copy(update=_ONE_SEED | {"compartments": others or None})
    return point.model_copy(update={"initial": start}), Probes(
        frozenset({Probe.INFLUENCE}), runs_per_node=spec.replicas
    )


def _influence(planner: Planner, request: Request, sample: Sample) -> nodes.Columns:
    rows = join(map(planner.outcome, request)).arrays["influence"]
    if not sample.outlasts_contacts and rows[:, 3].sum() > CUT_OFF * rows[:, 1].sum():
        planner.warnings.add(
            f"Outbreaks of seed_influence were still going on at the time {request[0].point.duration:g}, so "
            "outbreak_size counts the infections up to then. For later ones, write out a longer duration.",
            {},
        )
    return nodes.seed_influence(rows, sample.nodes, planner.spec.replicas)
