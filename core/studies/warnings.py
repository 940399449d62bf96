"""Why a number may not mean what it seems to, and what to change. A sound study has no warnings."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from epiphase.core.engines.probes import MOST_EVENTS
from epiphase.core.measurements.epidemic import outbreak_size
from epiphase.core.measurements.sample import Sample
from epiphase.core.measurements.settling import cut_off, not_stationary, unsettled
from epiphase.core.models.build import process_of
from epiphase.core.models.course import time_scale
from epiphase.core.models.initial import infected_at_start
from epiphase.core.models.seeding import one_case_can_spread
from epiphase.core.networks.contacts import Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point
from epiphase.core.spec.search import Cutoffs
from epiphase.core.studies.contact_checks import is_brief
from epiphase.core.studies.durations import timed_points
from epiphase.core.studies.intervention_checks import idle
from epiphase.core.text import shown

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
"""Time scales in a duration. The last of 10⁴ exponential periods ends after about 10, and a quasi-stationary run
must last some 40 correlation times, of a few time scales each."""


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
    named = list(dict.fromkeys(", ".join(f"{name} = {x:g}" for name, x in at.items()) for at in places if at))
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
        yield from idle(sample.point)
    lacking = (
        "the later ones" if sample.clusters is None else "the later ones on its network, and all on later networks"
    )
    for name, replica in found.get("truncated", {}).items():
        yield (
            f"The list of {name} is truncated at its cap of {MOST_EVENTS:,} rows: it stops in replica {replica:,}, and "
            f"lacks {lacking}. All other results hold every replica. For a whole list, run fewer."
        )


def _lopsided(sample: Sample) -> bool:
    sizes = sample["infections"] + sample.seeds
    return bool(sizes.max() > max(_LOPSIDED, 3 / len(sample)) * sizes.sum())


def too_short(spec: Spec, sample: Sample) -> str | None:
    tests = ((_CUT_OFF, cut_off), (_UNSETTLED, unsettled), (_NOT_STATIONARY, not_stationary))
    fault = next((sentence for sentence, test in tests if test(sample)), None)
    fix = "Write out a longer duration." if spec.duration == "auto" else "Raise the duration, or set it to auto."
    return fault and f"{fault} {fix}"


def of_the_spec(spec: Spec, uploads: Uploads) -> list[str]:
    """What is plain before anything has run, and so stands in both the estimate and the result."""
    found, points = [], list(map(spec.point, spec.corners()))
    families = [family_of(point.network, uploads) for point in points]
    if spec.search and all(family.fragmented for family in families):
        found.append(
            "The network has no giant component, so it has no epidemic threshold: it falls into small pieces, and an "
            "outbreak stays within one. Give it more edges, so that κ = ⟨k²⟩/⟨k⟩ is above 2."
        )
    found += dict.fromkeys(x for at in zip(points, families, strict=True) for x in _of_the_contacts(*at))
    found += _of_the_interventions(spec, uploads) if spec.interventions else []
    if _counts_large_outbreaks(spec):
        cutoffs = spec.cutoffs or Cutoffs()
        counts = [(infected_at_start(point, x.nodes), x.nodes) for point, x in zip(points, families, strict=True)]
        seeds, nodes = max(counts, key=lambda count: (count[0] > 1, count[0] / count[1]))
        if seeds > max(1, _MANY_SEEDS * outbreak_size(nodes, cutoffs)):
            found.append(
                f"{seeds:,} of the {nodes:,} nodes are initial cases. Their small outbreaks add up to a large one "
                "well below the epidemic threshold, so the result depends on their number. For the threshold itself, "
                "leave out initial, cutoffs, search.method and search.criterion."
            )
    return found


def _of_the_interventions(spec: Spec, uploads: Uploads) -> list[str]:
    """A search must reach values at which an intervention does nothing, so there only those count that never act."""
    warnings, ends = Warnings(), spec.corners()
    sentences = [list(idle(timed_points(spec, at, uploads)[-1])) for at in ends]
    for at, own in zip(ends, sentences, strict=True):
        for sentence in own:
            if (everywhere := all(sentence in others for others in sentences)) or not spec.search:
                warnings.add(sentence, {} if everywhere else at)
    return warnings.sentences()


def _of_the_contacts(point: Point, family: Family) -> Iterator[str]:
    if point.population and (codes := family.attributes[point.population.group_by].codes).min() < 0:
        yield (
            f"{int((codes < 0).sum()):,} of the {family.nodes:,} nodes have no {shown(point.population.group_by)}. "
            "They take part, with factors of 1, and are in no group of the result."
        )
    if (timing := family.timing) is None:
        return
    process, start = process_of(point.model), timing.start or 0
    unit = f"of the timed contacts, since one unit of the model's time is {timing.unit:g} of the file's"
    if timing.start is not None and point.duration < _SHORT_OF_THE_DATA * (timing.span - start):
        share = _percent(point.duration / timing.span)
        yield f"A run covers only {share} {unit}. Raise network.time_unit, or the duration."
    elif timing.start is not None and is_brief(process, timing):
        yield f"A case lasts for only {_percent(time_scale(process) / timing.span)} {unit}. Check network.time_unit."
    if process.reinfects and not timing.loop and math.ceil(timing.span) < start + point.duration < math.inf:
        yield (
            f"The contacts end at time {timing.span - start:.6g}, and no one is infected after that, so the prevalence "
            "and survival describe an epidemic without contacts. Set network.loop to true, or shorten the duration."
        )


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%"


def of_the_duration(spec: Spec) -> list[str]:
    """A forecast. A result says instead what its replicas showed, wherever they can show it."""
    if spec.duration == "auto" or (spec.search and spec.search.method == "scaling"):
        return []
    processes = [process_of(point.model) for point in map(spec.point, spec.corners())]
    scale = min(map(time_scale, processes))
    restarts = spec.quasi_stationary or (spec.search and spec.search.method == "peak" and processes[0].reinfects)
    if spec.duration >= scale * (_FEWEST_QUASI_STATIONARY if restarts else _FEWEST_SCALES):
        return []
    return [
        f"The duration, {spec.duration:g}, is short beside the model's time scale, {scale:.3g}, so the epidemic may "
        "neither settle nor end within it. Raise the duration, or set it to auto."
    ]


def _counts_large_outbreaks(spec: Spec) -> bool:
    process = process_of(spec.model)
    if any(parameter.startswith("initial.") for parameter in spec.varied) or not one_case_can_spread(process, None):
        return False
    reinfects = process.reinfects
    if spec.search is None:
        return spec.kind == "phase_diagram" and not reinfects and spec.cutoffs is not None
    if spec.search.method == "peak":
        return not reinfects and spec.initial.infected_fraction is None
    return spec.search.method == "survival" and (spec.search.criterion == "outbreak" or not reinfects)
