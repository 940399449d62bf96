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
from epiphase.core.models.course import is_one_outbreak
from epiphase.core.models.initial import with_one_case
from epiphase.core.networks.contacts import Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point
from epiphase.core.studies.durations import timed_points
from epiphase.core.studies.planner import Planner, Request
from epiphase.core.studies.points import probes_of, run_point
from epiphase.core.studies.replicas import runs_from_each_node
from epiphase.core.studies.sweep import Findings, progress_of
from epiphase.core.studies.warnings import of_a_point


def run(planner: Planner) -> Findings:
    spec, probes = planner.spec, probes_of(planner.spec)
    own = run_point(planner, timed_points(spec, {}, planner.uploads), probes)
    own.request = _with_lists(planner, own.request)
    influence: Request = []
    lengthens = spec.duration == "auto" and not own.done
    if not lengthens and (from_each := from_each_node(spec, own.point, planner.uploads)):
        influence = planner.request(*from_each)

    def body() -> dict[str, Any]:
        # Whichever batches finish first would be those that die first.
        if not (leading := list(takewhile(lambda batch: planner.done([batch]), own.request))):
            return own.choices() | {"replicas": 0, "observables": {}, "series": None}
        sample = replace(own, request=leading).sample()
        found = own.summary(sample, measured(spec))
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


def from_each_node(spec: Spec, point: Point, uploads: Uploads) -> tuple[Point, Probes, range] | None:
    """Give the replicas of `seed_influence`, which have one case each. Outbreaks that can end may do so."""
    if "seed_influence" not in spec.measure:
        return None
    if len(tries := timed_points(spec, {}, uploads)) == 1 or is_one_outbreak(process_of(spec.model)):
        point = tries[-1]
    point = with_one_case(point)
    point = point.model_copy(update={"initial": point.initial.model_copy(update={"infected_group": None})})
    family = family_of(point.network, uploads)
    runs = runs_from_each_node(spec, family)
    return point, Probes(frozenset({Probe.INFLUENCE}), runs_per_node=runs), range(runs * family.nodes)


def _influence(planner: Planner, request: Request, sample: Sample) -> nodes.Columns:
    rows = join(map(planner.outcome, request)).arrays["influence"]
    final = sample.outlasts_contacts or (sample.point.extensible and sample.process.saturates)
    if not final and rows[:, 3].sum() > CUT_OFF * rows[:, 1].sum():
        planner.warnings.add(
            f"Outbreaks of seed_influence were still going on at the time {request[0].point.duration:g}, so "
            "outbreak_size counts the infections up to then. For later ones, write out a longer duration.",
            {},
        )
    return nodes.seed_influence(rows, sample.nodes, request[0].probes.runs_per_node or 1)
