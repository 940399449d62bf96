"""One point of a run, a sweep or a phase diagram: it is run until its duration and its replicas are enough."""

from dataclasses import dataclass, field
from typing import Any

from epiphase.core.engines.probes import LISTS, SAMPLED, SPECTRAL, Probe, Probes
from epiphase.core.measurements.catalog import observe, probed, probes_for
from epiphase.core.measurements.curves import curves
from epiphase.core.measurements.epidemic import still_dying
from epiphase.core.measurements.groups import by_group
from epiphase.core.measurements.outbreaks import major_outbreaks, outbreak_sizes
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.course import is_one_outbreak
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point
from epiphase.core.studies import replicas
from epiphase.core.studies.durations import shortened
from epiphase.core.studies.planner import Planner, Request
from epiphase.core.studies.warnings import too_short


def probes_of(spec: Spec) -> Probes:
    kinds = probes_for(probed(spec)) | ({Probe.SERIES, Probe.COMPARTMENT_SERIES} if spec.kind == "run" else frozenset())
    kinds |= {Probe.GROUPS} if spec.population else frozenset()
    return Probes(kinds, spec.sample_interval if kinds & SAMPLED else None, listed=kinds & LISTS)


@dataclass
class PointRun:
    """The batches of a point. Those of `spectral` repeat it, if its other samples lie too far apart for a spectrum."""

    planner: Planner
    request: Request
    spectral: Request = field(default_factory=list)

    @property
    def point(self) -> Point:
        return self.request[0].point

    @property
    def done(self) -> bool:
        return self.planner.done([*self.request, *self.spectral])

    def sample(self) -> Sample:
        sample = self.planner.sample(self.request)
        if replicas.grows(self.planner.spec, self.point, self.planner.family(self.point)):
            sample.widening = replicas.widening(sample)
        return sample

    def choices(self) -> dict[str, Any]:
        """Report what the spec left to be chosen."""
        spec, point = self.planner.spec, self.point
        chosen = {
            "duration": point.duration if point.extensible else None,
            "burn_in": None if isinstance(spec.burn_in, float) else point.burn_in,
            "over_outbreak": point.over_outbreak,
            "few_cases": replicas.from_few_cases(point, self.planner.family(point).nodes) or None,
        }
        if family_of(spec.network).realizations is None:
            chosen["realizations"] = self.planner.family(point).realizations
        return {name: value for name, value in chosen.items() if value is not None}

    def summary(self, sample: Sample, names: list[str]) -> dict[str, Any]:
        if_any = {
            "widening": sample.widening > 1 and sample.widening,
            "major_outbreaks": major_outbreaks(sample),
            "outbreak_sizes": "outbreak_sizes" in names and outbreak_sizes(sample),
            "groups": sample.groups and by_group(sample),
        }
        found = {name: part for name, part in if_any.items() if part} | curves(sample)
        finely = self.planner.sample(self.spectral) if self.spectral and self.done else None
        observables = observe(sample, names, finely)
        found |= curves(finely) if finely else {}
        return self.choices() | {"replicas": len(sample), "observables": observables} | found


def run_point(planner: Planner, tries: list[Point], probes: Probes) -> PointRun:
    """Ask for the point with the first of its durations that is long enough, and with as many replicas as it needs."""
    spec = planner.spec
    grows = replicas.grows(spec, tries[0], planner.family(tries[0]))
    point, *longer = (replicas.on_shared_networks(spec, own, planner.family(own)) if grows else own for own in tries)
    family, rounds = planner.family(point), [range(replicas.FIRST_REPLICAS if grows else spec.least_replicas)]
    may_shorten = spec.kind == "run" and point.extensible
    while True:
        planner.lengthenings = max(planner.lengthenings, len(tries) - len(longer) + len(rounds) - 2)
        own, spectral = _apart(probes, point)
        if not planner.done(request := _request(planner, point, own, rounds)):
            return PointRun(planner, request)
        if not (longer or grows or may_shorten):
            break
        sample = planner.sample(request)
        wanted = replicas.wanted_replicas(spec, sample, family) if grows else 0
        if longer and _needs_longer(spec, sample, len(rounds) == 1 and wanted > len(sample)):
            point, *longer = longer
        elif wanted > len(sample):
            rounds.append(range(len(sample), wanted))
        elif may_shorten and (shorter := shortened(spec, sample, family)):
            point, longer, may_shorten = shorter, [], False
        else:
            break
    return PointRun(planner, request, _request(planner, point, spectral, rounds) if spectral else [])


def _needs_longer(spec: Spec, sample: Sample, more_to_come: bool) -> bool:
    """Every outbreak must end. Among many more replicas, one will last much longer than the first few."""
    if not is_one_outbreak(sample.process):
        return too_short(spec, sample) is not None or ("extinction_time" in spec.measure and still_dying(sample))
    return bool(sample["alive"].any() or (more_to_come and 2 * sample["end"].max() > sample.point.duration))


def _apart(probes: Probes, point: Point) -> tuple[Probes, Probes | None]:
    """Split off the spectrum, if it needs finer samples than the other measurements take."""
    if probes.kinds & SPECTRAL and probes.kinds & SAMPLED - SPECTRAL and probes.too_coarse_for_a_spectrum(point):
        return probes._replace(kinds=probes.kinds - SPECTRAL), Probes(probes.kinds & SPECTRAL)
    return probes, None


def _request(planner: Planner, point: Point, probes: Probes, rounds: list[range]) -> Request:
    return [batch for replicas in rounds for batch in planner.request(point, probes, replicas)]
