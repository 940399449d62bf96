"""The durations that `duration: auto` stands for, and the times over which a point's averages are taken."""

import math
from collections.abc import Callable

from epiphase.core.digits import canonical
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.course import cases_resolve, is_one_outbreak, time_scale
from epiphase.core.models.policy import Detection, Neighbors
from epiphase.core.models.probes import Probe
from epiphase.core.models.sampling import MAX_DEFAULT_SAMPLES, sample_interval
from epiphase.core.models.simulation import Simulation
from epiphase.core.spec.base import LONGEST_DURATION
from epiphase.core.spec.experiment import Point, Spec

USUAL_SCALES = 1000
"""An epidemic that lasts for this many time scales counts as endemic."""
SHOWN_SCALES = 32
"""A figure of so many time scales has room for a whole outbreak."""
_OUTBREAK_LENGTHENINGS = 5
ENDLESS_SCALES = USUAL_SCALES * 4**_OUTBREAK_LENGTHENINGS
"""This is longer than any outbreak. One that ends by itself costs no more for it."""
_MOST_LENGTHENINGS = 3
"""An epidemic that lasts gets this many, fourfold each. At a critical point it never settles, so there is an end."""
_RARE_MOVES = 100
"""How often the slowest move, such as a mutation, would happen in a run if every node could make it."""
_RAREST = 1e6
"""To wait for a move that is rarer than once in so many time scales would take over 10⁸ events in each replica."""
_ROOM = 4
"""The last event times this leaves even a replica that lasts twice as long over before the averages begin."""
_SEASONS = 8
"""With four after the burn-in, their ups and downs do not pass for a trend."""


Ladder = Callable[[Simulation, float], list[float]]
"""It gives the durations that a kind of study tries, from the model's time scale."""


def timed_points(spec: Spec, point: Point, simulation: Simulation, ladder: Ladder, to_rest: bool = True) -> list[Point]:
    """Return the point with each duration that is tried in turn, for as long as the one before proves too short.

    With `to_rest`, an epidemic that saturates is run until it has.
    """
    process = simulation.process
    if spec.duration != "auto":
        return [_with_window(spec, point, simulation)]
    # Were a longer try a new sample, those that hold no long outbreak would be kept more often, and bias the means.
    point = point.model_copy(update={"extensible": True})
    if (timing := simulation.network.timing) and not timing.loop and process.reinfects:
        # No epidemic lasts beyond its contacts. A random start has half of them ahead, on average.
        left = timing.span / 2 if timing.start is None else timing.span - timing.start
        return [lasting(spec, point, simulation, max(left, 1 / ENDLESS_SCALES))]
    scale = max(time_scale(process), _contact_scale(simulation))
    if not is_one_outbreak(process):
        scale = max(scale, min(_SEASONS * _cycle(simulation) / USUAL_SCALES, USUAL_SCALES * scale))
    most = MAX_DEFAULT_SAMPLES * (spec.sample_interval or math.inf)
    if to_rest and _comes_to_rest(simulation):
        return [lasting(spec, point, simulation, min(ENDLESS_SCALES * scale, most))]
    durations = _past_interventions(simulation, ladder(simulation, scale))
    first, *later = (lasting(spec, point, simulation, duration) for duration in durations)
    return [first, *{other.duration: other for other in later if first.duration < other.duration <= most}.values()]


def until_settled(simulation: Simulation, scale: float, first: float = math.inf) -> list[float]:
    """Give the durations that let outbreaks end or an epidemic settle. The latter may begin at a shorter `first`."""
    process, usual = simulation.process, USUAL_SCALES * scale
    if not (process.reinfects or process.relapses):
        return [scale * (USUAL_SCALES * 4**times) for times in range(_OUTBREAK_LENGTHENINGS + 1)]
    waits = [move.period.mean / share for move in process.transitions for _, share in move.branches if share]
    rarest = max((wait for wait in waits if wait <= _RAREST * scale), default=0.0)
    first = max(min(first, usual), _RARE_MOVES * rarest / simulation.nodes)
    shorter = [first * 4**times for times in range(10) if first * 4**times < usual]
    return shorter + [max(first, usual) * 4**times for times in range(1 + _MOST_LENGTHENINGS)]


def shortened(spec: Spec, point: Point, sample: Sample) -> Point | None:
    """Return the point with a duration that just holds all that happened, if its samples were too sparse for it."""
    simulation, process = sample.simulation, sample.process
    coarse = sample_interval(simulation) > max(simulation.course.infectious / 2, process.discrete)
    over = coarse and not (sample["alive"].any() or process.relapses or Probe.COMPARTMENT_MEANS in sample.probes.kinds)
    if not (over or _comes_to_rest(simulation)):
        return None
    least = _ROOM * max(float(sample["end"].max()), min(simulation.course.infectious, time_scale(process)))
    halvings = math.floor(math.log2(max(point.duration / least, 1)))
    duration, *_ = _past_interventions(simulation, [point.duration / 2**times for times in range(halvings, -1, -1)])
    return lasting(spec, point, simulation, duration) if duration < point.duration else None


def _comes_to_rest(simulation: Simulation) -> bool:
    """Whether a replica stops once it has saturated. Where neighbours are counted, each loop of contacts is work."""
    process, timing = simulation.process, simulation.network.timing
    return process.saturates and not (process.counts_neighbors and timing and timing.loop)


def _past_interventions(simulation: Simulation, durations: list[float]) -> list[float]:
    """Keep those whose burn-in holds every intervention's times, and a few seasons, as far as any of them can.

    An outbreak that ends by itself shows when it has, and then only its rings are still to be vaccinated.
    """
    policy, process = simulation.policy, simulation.process
    wanted = [0.0, *(2 * row.delay for row in policy.select(Detection, Neighbors, object))]
    if policy.changing and (process.reinfects or not cases_resolve(process)):
        wanted += [2 * time for time in policy.times] + [_SEASONS * season.period for season in policy.seasons]
    least = max(time for time in wanted if time <= durations[-1])
    return [duration for duration in durations if duration >= least]


def _contact_scale(simulation: Simulation) -> float:
    """Where cases never end, an epidemic goes at the pace of its contacts. Too short a run would look settled."""
    process, family, grouping = simulation.process, simulation.network, simulation.grouping
    if process.cases_end or not (family.beyond_a_graph or grouping):
        return 0.0
    if (timing := family.timing) and not timing.loop:
        return timing.span / SHOWN_SCALES
    rate = max(move.strength for move in process.transmissions) * family.weights.median
    for factors in (grouping.susceptibility, grouping.infectivity) if grouping else ():
        rate *= min([1, *(factor for _, factor in factors if factor)])
    return min(max(1 / rate if rate else 0.0, timing.period if timing else 0.0), LONGEST_DURATION / USUAL_SCALES)


def lasting(spec: Spec, point: Point, simulation: Simulation, duration: float) -> Point:
    """Return the point with about that duration, or with what the spec's burn-in and sample interval need."""
    burn_in = spec.burn_in if isinstance(spec.burn_in, float) else 0
    duration = canonical(max(duration, 2 * burn_in, spec.sample_interval or 0))
    if spec.model.discrete:
        duration = min(float(math.ceil(duration)), LONGEST_DURATION)
    point = point.model_copy(update={"duration": duration, "burn_in": spec.burn_in_of(duration)})
    return _with_window(spec, point, simulation)


def _with_window(spec: Spec, point: Point, simulation: Simulation) -> Point:
    """By default, averages cover an outbreak from its beginning to its end, and otherwise whole seasons."""
    if spec.burn_in != "auto":
        return point
    if is_one_outbreak(simulation.process):
        return point.model_copy(update={"burn_in": 0.0, "over_outbreak": True})
    cycle = _cycle(simulation)
    if not 0 < cycle < point.duration:
        return point
    burn_in = point.duration - cycle * max(math.floor(canonical(point.duration / 2 / cycle)), 1)
    return point.model_copy(
        update={"burn_in": float(math.floor(burn_in) if spec.model.discrete else canonical(burn_in))}
    )


def _cycle(simulation: Simulation) -> float:
    """Return the longest period of the seasons and of any looped contacts, or else 0."""
    looped = [timing.period] if (timing := simulation.network.timing) and timing.loop else []
    return max([0.0, *looped, *(season.period for season in simulation.policy.seasons)])
