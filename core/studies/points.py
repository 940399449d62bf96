"""One point of a run, a sweep or a phase diagram: it is run until its duration and its replicas are enough."""

from dataclasses import replace
from typing import Any

from epiphase.core.measurements.curves import by_group, curves
from epiphase.core.measurements.observables import still_dying
from epiphase.core.measurements.outbreaks import major_outbreaks, outbreak_sizes
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.course import is_one_outbreak
from epiphase.core.models.probes import SAMPLED, SPECTRAL, Probes
from epiphase.core.models.sampling import too_coarse_for_a_spectrum
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.studies import replicas
from epiphase.core.studies.durations import shortened
from epiphase.core.studies.measure import observe
from epiphase.core.studies.planner import Order, done, sample_of
from epiphase.core.studies.study import Study
from epiphase.core.studies.warnings import too_short


class PointRun:
    """`tries` are the point with each of its durations. With `shortens`, one that proves far too long is cut back."""

    def __init__(self, study: Study, tries: list[Point], probes: Probes, shortens: bool = False) -> None:
        self.study, self._probes, self._shortens = study, probes, shortens and bool(tries[0].extensible)
        self.simulation = resolve(tries[0], study.uploads, probes)
        self._grows = replicas.grows(study.spec, self.simulation)
        self.point, *self._longer = (replicas.on_shared_networks(study.spec, own, self.simulation) for own in tries)
        self.orders: list[Order] = []
        self._spectral: list[Order] = []
        """These repeat the point, if its other samples lie too far apart for a spectrum."""
        self._set_point(self.point, self.simulation if self.point is tries[0] else None)

    def _set_point(self, point: Point, simulation: Simulation | None = None) -> None:
        self.point, self.simulation = point, simulation or resolve(point, self.study.uploads, self._probes)
        kinds = self._probes.kinds
        if kinds & SPECTRAL and kinds & SAMPLED - SPECTRAL and too_coarse_for_a_spectrum(self.simulation):
            self.simulation = replace(self.simulation, probes=self._probes._replace(kinds=kinds - SPECTRAL))

    def _request(self, simulation: Simulation, rounds: list[range]) -> list[Order]:
        return [order for numbers in rounds for order in self.study.planner.request(self.point, simulation, numbers)]

    async def complete(self) -> Sample:
        spec, rounds = (
            self.study.spec,
            [range(replicas.FIRST_REPLICAS if self._grows else self.study.spec.least_replicas)],
        )
        self.orders = self._request(self.simulation, rounds)
        while True:
            await done(self.orders)
            sample = self.sample(self.orders)
            wanted = replicas.wanted_replicas(sample, self.study.most_replicas) if self._grows else 0
            if self._longer and _needs_longer(spec, sample, len(rounds) == 1 and wanted > len(sample)):
                self._set_point(self._longer.pop(0))
            elif wanted > len(sample):
                rounds.append(range(len(sample), wanted))
                self.orders += self._request(self.simulation, rounds[-1:])
                continue
            elif self._shortens and (shorter := shortened(spec, self.point, sample)):
                self._set_point(shorter)
                self._longer, self._shortens = [], False
            else:
                break
            self.orders = self._request(self.simulation, rounds)
        if apart := self._probes.kinds - self.simulation.probes.kinds:
            self._spectral = self._request(replace(self.simulation, probes=Probes(apart)), rounds)
            await done(self._spectral)
        return sample

    def sample(self, orders: list[Order]) -> Sample:
        sample = sample_of(orders)
        if self._grows:
            sample.widening = replicas.widening(sample)
        return sample

    def choices(self) -> dict[str, Any]:
        """Report what the spec left to be chosen."""
        spec, point = self.study.spec, self.point
        chosen = {
            "duration": point.duration if point.extensible else None,
            "burn_in": None if isinstance(spec.burn_in, float) else point.burn_in,
            "over_outbreak": point.over_outbreak,
            "few_cases": replicas.from_few_cases(self.simulation) or None,
        }
        if family_of(spec.network).realizations is None:
            chosen["realizations"] = self.simulation.network.realizations
        return {name: value for name, value in chosen.items() if value is not None}

    def summary(self, sample: Sample) -> dict[str, Any]:
        if_any = {
            "widening": sample.widening > 1 and sample.widening,
            "major_outbreaks": major_outbreaks(sample),
            "outbreak_sizes": "outbreak_sizes" in self.study.measured and outbreak_sizes(sample),
            "groups": sample.groups and by_group(sample),
        }
        found = {name: part for name, part in if_any.items() if part} | curves(sample)
        finely = sample_of(self._spectral) if self._spectral and all(order.read for order in self._spectral) else None
        observables = observe(sample, self.study.measured, finely)
        found |= curves(finely) if finely else {}
        return self.choices() | {"replicas": len(sample), "observables": observables} | found


def _needs_longer(spec: Spec, sample: Sample, more_to_come: bool) -> bool:
    """Every outbreak must end. Among many more replicas, one will last much longer than the first few."""
    if not is_one_outbreak(sample.process):
        return too_short(spec, sample) is not None or ("extinction_time" in spec.measure and still_dying(sample))
    return bool(sample["alive"].any() or (more_to_come and 2 * sample["end"].max() > sample.simulation.duration))
