"""Why a number may not mean what it seems to, and what to change. A sound study has no warnings."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from epiphase.core.measurements.observables import outbreak_size
from epiphase.core.measurements.sample import Sample
from epiphase.core.measurements.settling import cut_off, not_stationary, unsettled
from epiphase.core.models.course import time_scale
from epiphase.core.models.policy import AtTime, Scale
from epiphase.core.models.probes import MOST_EVENTS
from epiphase.core.models.seeding import one_case_can_spread
from epiphase.core.models.simulation import Simulation
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.search import Cutoffs
from epiphase.core.studies.checks import is_brief
from epiphase.core.wording import assignments, shown

_CUT_OFF = "The duration cut off outbreaks that were still going on, so their sizes may be too small."
_UNSETTLED = "The run has not settled: the prevalence still rises or falls after the burn-in, so its mean will change."
_NOT_STATIONARY = "The quasi-stationary run has not settled: it is short beside its correlation time, and so biased."
_TOO_FEW = (
    "From so few initial cases, these replicas are too few: one of them holds much of all the cases, so the true error "
    "may be far larger than the stated one. Raise replicas, or leave it out."
)
_FEW_REPLICAS, _LOPSIDED = 256, 0.25
_PLACES_NAMED = 3
_SHORT_OF_THE_DATA = 0.05
"""A run that covers less of it most likely counts in seconds, where hours or days were meant."""
_MANY_SEEDS = 0.05
"""Of the size of a large outbreak. Each seed sets off 1/(1 − R) infections, so the threshold falls by as much."""


_FEWEST_SCALES, _FEWEST_QUASI_STATIONARY = 10, 100
"""A duration needs this many time scales. The last of 10⁴ exponential periods ends after about 10, and a
quasi-stationary run must last some 40 correlation times, of a few time scales each."""


class Warnings:
    """Each sentence once, with the first few of the points at which it holds."""

    def __init__(self) -> None:
        self._places: dict[str, list[Parameters]] = {}

    def add(self, sentence: str, parameters: Parameters) -> None:
        self._places.setdefault(sentence, []).append(parameters)

    def extend(self, sentences: Iterable[str], parameters: Parameters) -> None:
        for sentence in sentences:
            self.add(sentence, parameters)

    def sentences(self) -> list[str]:
        return [sentence + _where(places) for sentence, places in self._places.items()]


def _where(places: list[Parameters]) -> str:
    named = list(dict.fromkeys(assignments(at) for at in places if at))
    more = f"; and {len(named) - _PLACES_NAMED:,} more" * (len(named) > _PLACES_NAMED)
    return f" This holds at {'; '.join(named[:_PLACES_NAMED])}{more}." if named else ""


def of_a_point(spec: Spec, sample: Sample, found: dict[str, Any]) -> Iterator[str]:
    """`found` is its part of the result."""
    final = sample.outlasts_contacts and cut_off(sample)  # The cases that are left can infect no one.
    if not final and (sentence := too_short(spec, sample)):
        yield sentence
    if spec.replicas != "auto" and found.get("few_cases") and 1 < len(sample) < _FEW_REPLICAS and _lopsided(sample):
        yield _TOO_FEW
    if spec.duration == "auto" and spec.interventions:
        yield from of_idle_rows(sample.simulation)
    lacking = (
        "the later ones" if sample.clusters is None else "the later ones on its network, and all on later networks"
    )
    for name, replica in found.get("truncated", {}).items():
        yield (
            f"The list of {name} is truncated at its cap of {MOST_EVENTS:,} rows: it stops in replica {replica:,}, and "
            f"lacks {lacking}. All other results hold every replica. For a whole list, run fewer."
        )


def _lopsided(sample: Sample) -> bool:
    sizes = sample.sizes
    return bool(sizes.max() > max(_LOPSIDED, 3 / len(sample)) * sizes.sum())


def too_short(spec: Spec, sample: Sample) -> str | None:
    tests = ((_CUT_OFF, cut_off), (_UNSETTLED, unsettled), (_NOT_STATIONARY, not_stationary))
    fault = next((sentence for sentence, test in tests if test(sample)), None)
    fix = "Write out a longer duration." if spec.duration == "auto" else "Raise the duration, or set it to auto."
    return fault and f"{fault} {fix}"


def of_many_seeds(spec: Spec, simulations: list[Simulation]) -> Iterator[str]:
    """Warn a study that counts large outbreaks, at whose corners these simulations lie."""
    most = max(simulations, key=lambda simulation: (simulation.seeds > 1, simulation.seeds / simulation.nodes))
    many = most.seeds > max(1, _MANY_SEEDS * outbreak_size(most.nodes, (spec.cutoffs or Cutoffs()).outbreak))
    if many and one_case_can_spread(most.process, None) and not any(x.startswith("initial.") for x in spec.varied):
        yield (
            f"{most.seeds:,} of the {most.nodes:,} nodes are initial cases. Their small outbreaks add up to a "
            "large one well below the epidemic threshold, so the result depends on their number. For the threshold "
            "itself, leave out initial, cutoffs, search.method and search.criterion."
        )


def of_idle_rows(simulation: Simulation) -> Iterator[str]:
    """Yield a sentence for each intervention that never acts."""
    stages, duration = simulation.stages, simulation.duration
    for row in simulation.policy.rows:
        timed, never = isinstance(row.trigger, AtTime), f"{row.field}, {row.name}, never acts"
        begins, scales = row.trigger.time if timed else row.delay, isinstance(row.action, Scale)
        if begins > duration or (scales and begins == duration):
            field = "at" if timed else "delay"
            yield f"{never} within the duration. Lower its {field}, or write out a longer duration."
        elif timed and begins == row.trigger.until:
            yield f"{never}, since it ends as it begins. Raise its until."
        elif scales and not timed and stages and stages.infectious.law == "fixed" and begins >= stages.infectious.mean:
            yield f"{never}, since every case has ended by then. Lower its delay."


def of_the_duration(spec: Spec, restarts: bool) -> Iterator[str]:
    """This is a forecast. A result says instead what its replicas showed, wherever they can show it."""
    scale = min(time_scale(process_of(point.model)) for point in map(spec.point, spec.corners()))
    if spec.duration != "auto" and spec.duration < scale * (_FEWEST_QUASI_STATIONARY if restarts else _FEWEST_SCALES):
        yield (
            f"The duration, {spec.duration:g}, is short beside the model's time scale, {scale:.3g}, so the epidemic "
            "may neither settle nor end within it. Raise the duration, or set it to auto."
        )


def of_the_contacts(simulation: Simulation) -> Iterator[str]:
    family, grouping = simulation.network, simulation.grouping
    if grouping and (codes := family.attributes[grouping.attribute].codes).min() < 0:
        yield (
            f"{int((codes < 0).sum()):,} of the {family.nodes:,} nodes have no {shown(grouping.attribute)}. "
            "They take part, with factors of 1, and are in no group of the result."
        )
    if (timing := family.timing) is None:
        return
    process, start = simulation.process, timing.start or 0
    unit = f"of the timed contacts, since one unit of the model's time is {timing.unit:g} of the file's"
    if timing.start is not None and simulation.duration < _SHORT_OF_THE_DATA * (timing.span - start):
        share = _percent(simulation.duration / timing.span)
        yield f"A run covers only {share} {unit}. Raise network.time_unit, or the duration."
    elif timing.start is not None and is_brief(process, timing):
        yield f"A case lasts for only {_percent(time_scale(process) / timing.span)} {unit}. Check network.time_unit."
    if process.reinfects and not timing.loop and math.ceil(timing.span) < start + simulation.duration < math.inf:
        yield (
            f"The contacts end at time {timing.span - start:.6g}, and no one is infected after that, so the prevalence "
            "and survival describe an epidemic without contacts. Set network.loop to true, or shorten the duration."
        )


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%"
