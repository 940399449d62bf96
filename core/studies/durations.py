"""The durations that `duration: auto` stands for, and the times over which a point's averages are taken."""

import math

from epiphase.core.engines.probes import MAX_DEFAULT_SAMPLES, Probe
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.build import process_of
from epiphase.core.models.course import cases_resolve, course_of, is_one_outbreak, time_scale
from epiphase.core.models.interventions import interventions_of
from epiphase.core.models.process import Process
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.base import LONGEST_DURATION, canonical
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point

USUAL_SCALES = 1000
"""An epidemic that lasts for this many time scales counts as endemic."""
_SHOWN_SCALES = (32, 64, 128, 256, 512)
"""A run of one outbreak tries these first, so that its curves fill their figure."""
_ENDLESS_SCALES = USUAL_SCALES * 4**5
"""Longer than any outbreak. One that ends by itself costs no more for it."""
_MOST_LENGTHENINGS = 3
"""Of an epidemic that lasts, fourfold each. At a critical point it never settles, so there must be an end."""
_RARE_MOVES = 100
"""How often the slowest move, such as a mutation, would happen in a run if every node could make it."""
_RAREST = 1e6
"""In time scales. To wait for a slower move would take over 10⁸ events in each replica."""
_ROOM = 4
"""Times the last event, so that even a replica that lasts twice as long is over before the averages begin."""
_SEASONS = 8
"""With four after the burn-in, their ups and downs do not pass for a trend."""


def timed_point(spec: Spec, parameters: Parameters, uploads: Uploads = no_uploads) -> Point:
    """The point of a search, as it first runs."""
    return timed_points(spec, parameters, uploads)[0]


def timed_points(spec: Spec, parameters: Parameters, uploads: Uploads = no_uploads) -> list[Point]:
    """The point with each duration that is tried in turn, for as long as the one before proves too short."""
    point = spec.point(parameters)
    process, family = process_of(point.model), family_of(point.network, uploads)
    if spec.duration != "auto":
        return [_with_window(spec, point, family)]
    if not spec.search:
        # Were a longer try a new sample, those that hold no long outbreak would be kept more often, and bias the means.
        point = point.model_copy(update={"extensible": True})
    if (timing := family.timing) and not timing.loop and process.reinfects:
        # No epidemic lasts beyond its contacts. A random start has half of them ahead, on average.
        left = timing.span / 2 if timing.start is None else timing.span - timing.start
        return [lasting(spec, point, max(left, 1 / _ENDLESS_SCALES), family)]
    scale = max(time_scale(process), _contact_scale(point, family))
    if not is_one_outbreak(process):
        scale = max(scale, min(_SEASONS * _cycle(point, family) / USUAL_SCALES, USUAL_SCALES * scale))
    most = MAX_DEFAULT_SAMPLES * (spec.sample_interval or math.inf)
    if _comes_to_rest(process, family) and not (spec.search and spec.search.criterion != "outbreak"):
        return [lasting(spec, point, min(_ENDLESS_SCALES * scale, most), family)]
    durations = _past_interventions(point, _durations(spec, point, family, scale))
    first, *later = (lasting(spec, point, duration, family) for duration in durations)
    return [first, *{other.duration: other for other in later if first.duration < other.duration <= most}.values()]


def shortened(spec: Spec, sample: Sample, family: Family) -> Point | None:
    """Return the point with a duration that just holds all that happened, if its samples were too sparse for it."""
    point, process = sample.point, sample.process
    coarse = sample.probes.interval(point) > max(course_of(process).infectious / 2, process.discrete)
    over = coarse and not (sample["alive"].any() or process.relapses or Probe.COMPARTMENT_MEANS in sample.probes.kinds)
    if not (over or _comes_to_rest(process, family)):
        return None
    least = _ROOM * max(float(sample["end"].max()), min(course_of(process).infectious, time_scale(process)))
    halvings = math.floor(math.log2(max(point.duration / least, 1)))
    duration, *_ = _past_interventions(point, [point.duration / 2**times for times in range(halvings, -1, -1)])
    return lasting(spec, point, duration, family) if duration < point.duration else None


def _comes_to_rest(process: Process, family: Family) -> bool:
    """Whether a replica stops once it has saturated. Where neighbours are counted, each loop of contacts is work."""
    counts = any(move.contagion != "per_contact" for move in process.transmissions)
    return process.saturates and not (counts and family.timing and family.timing.loop)


def _past_interventions(point: Point, durations: list[float]) -> list[float]:
    """Those whose burn-in holds every intervention's times, and a few seasons, as far as any of them can.

    An outbreak that ends by itself shows when it has, and then only its rings are still to be vaccinated.
    """
    found, process = interventions_of(point), process_of(point.model)
    wanted = [0.0, *(2 * one.delay for one in found.rings.values())]
    if found.timed and (process.reinfects or not cases_resolve(process)):
        wanted += [2 * time for time in found.times] + [_SEASONS * one.period for one in found.seasons.values()]
    least = max(time for time in wanted if time <= durations[-1])
    return [duration for duration in durations if duration >= least]


def _contact_scale(point: Point, family: Family) -> float:
    """Where cases never end, an epidemic goes at the pace of its contacts. Too short a run would look settled."""
    process, population = process_of(point.model), point.population
    if process.cases_end or not (family.beyond_a_graph or population):
        return 0.0
    if (timing := family.timing) and not timing.loop:
        return timing.span / _SHOWN_SCALES[0]
    rate = max(move.strength for move in process.transmissions) * family.median_weight
    for name in population.uneven if population else ():
        rate *= min([1, *filter(None, getattr(population, name).values())])
    return min(max(1 / rate if rate else 0.0, timing.period if timing else 0.0), LONGEST_DURATION / USUAL_SCALES)


def lasting(spec: Spec, point: Point, duration: float, family: Family) -> Point:
    """The point with about that duration, or with what the spec's burn-in and sample interval need."""
    burn_in = spec.burn_in if isinstance(spec.burn_in, float) else 0
    duration = canonical(max(duration, 2 * burn_in, spec.sample_interval or 0))
    if spec.model.discrete:
        duration = min(float(math.ceil(duration)), LONGEST_DURATION)
    point = point.model_copy(update={"duration": duration, "burn_in": spec.burn_in_of(duration)})
    return _with_window(spec, point, family)


def _with_window(spec: Spec, point: Point, family: Family) -> Point:
    """By default, averages cover an outbreak from its beginning to its end, and otherwise whole seasons."""
    if spec.burn_in != "auto":
        return point
    if is_one_outbreak(process_of(point.model)):
        return point if spec.search else point.model_copy(update={"burn_in": 0.0, "over_outbreak": True})
    cycle = _cycle(point, family)
    if not 0 < cycle < point.duration:
        return point
    burn_in = point.duration - cycle * max(math.floor(canonical(point.duration / 2 / cycle)), 1)
    return point.model_copy(
        update={"burn_in": float(math.floor(burn_in) if spec.model.discrete else canonical(burn_in))}
    )


def _cycle(point: Point, family: Family) -> float:
    """Return the longest period of the seasons and of any looped contacts, or else 0."""
    looped = [timing.period] if (timing := family.timing) and timing.loop else []
    return max([0.0, *looped, *(one.period for one in interventions_of(point).seasons.values())])


def _durations(spec: Spec, point: Point, family: Family, scale: float) -> list[float]:
    process = process_of(point.model)
    if search := spec.search:
        outbreaks = cases_resolve(process) and (search.criterion == "outbreak" or not process.reinfects)
        return [scale * (_ENDLESS_SCALES if outbreaks or search.method == "scaling" else USUAL_SCALES)]
    if not (process.reinfects or process.relapses):
        longer = [USUAL_SCALES * 4**times for times in range(10) if USUAL_SCALES * 4**times <= _ENDLESS_SCALES]
        return [scale * scales for scales in (*_SHOWN_SCALES * (spec.kind == "run"), *longer)]
    usual = USUAL_SCALES * scale
    if spec.kind == "phase_diagram":
        return [usual]  # Survival to the end is what tells the phases apart, so all points must be asked the same.
    first = usual
    if spec.kind == "run":  # Under long immunity, the samples must still resolve a wave.
        first = min(first, max(MAX_DEFAULT_SAMPLES * course_of(process).infectious / 2, _SHOWN_SCALES[0] * scale))
    waits = [move.period.mean / share for move in process.transitions for _, share in move.branches if share]
    rarest = max((wait for wait in waits if wait <= _RAREST * scale), default=0.0)
    first = max(first, _RARE_MOVES * rarest / family.nodes)
    shorter = [first * 4**times for times in range(10) if first * 4**times < usual]
    return shorter + [max(first, usual) * 4**times for times in range(1 + _MOST_LENGTHENINGS)]
