"""A phase diagram: a grid, whose cells are halved where their phases differ."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product
from typing import Any

from epiphase.core.limits import Limits
from epiphase.core.measurements.observables import among, outbreak_probability, outbreak_size
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.probes import Probes
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Uploads
from epiphase.core.resolve.initial import with_one_case
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.prose import Fields, number
from epiphase.core.spec.search import Cutoffs
from epiphase.core.studies.defaults import one_case_tells
from epiphase.core.studies.durations import USUAL_SCALES, until_settled
from epiphase.core.studies.kinds.boundaries import Cell, Site, cells_between, corners, crossing, halved, trace
from epiphase.core.studies.methods import amplitude_phrase, criterion_phrase, replica_sentences
from epiphase.core.studies.phases import critical_cutoffs, phase_of
from epiphase.core.studies.planner import together
from epiphase.core.studies.points import PointRun
from epiphase.core.studies.study import Study
from epiphase.core.studies.warnings import Warnings, of_many_seeds, too_short


class PhaseDiagram(Study):
    theory = ("reinfection theory", "critical curves", "Hopf curve")
    most_replicas = 512

    def __init__(self, spec: Spec, uploads: Uploads) -> None:
        super().__init__(spec, uploads)
        self._points: dict[Site, dict[str, Any]] = {}
        """A point that has been asked for is empty until it is done."""
        self._too_short: dict[Site, str | None] = {}
        self._depths: dict[Cell, int] = {}
        self._refinements = 0

    def with_defaults(self, limits: Limits) -> Spec:
        if self.spec.cutoffs or (not self.process.reinfects and one_case_tells(self.spec)):
            return self.spec
        return self.spec.model_copy(update={"cutoffs": Cutoffs()})

    def own_observables(self) -> list[str]:
        """They tell the phases apart."""
        return ["amplitude", "period"] if self.process.reinfects else ["outbreak_probability"]

    def durations(self, simulation: Simulation, scale: float) -> list[float]:
        """Where survival to the end tells the phases apart, all points must be asked the same."""
        lasts = self.process.reinfects or self.process.relapses
        return [USUAL_SCALES * scale] if lasts else until_settled(simulation, scale)

    def warnings(self) -> list[str]:
        counts_large = self.spec.cutoffs and not self.process.reinfects
        return [*super().warnings(), *(of_many_seeds(self.spec, self.corners) if counts_large else ())]

    async def run(self) -> None:
        xs, ys = (axis.grid() for axis in self.spec.axes)
        self._depths, sites = dict.fromkeys(cells_between(xs, ys), 0), list(product(xs, ys))
        while sites:
            new = {site: dict[str, Any]() for site in sites if site not in self._points}
            self._points |= new
            await together(map(self._run_point, new))
            sites, self._refinements = self._refine(), self._refinements + 1

    def _parameters(self, site: Site) -> Parameters:
        return {axis.parameter: value for axis, value in zip(self.spec.axes, site, strict=True)}

    async def _run_point(self, site: Site) -> None:
        tries, cutoffs = self.tries(self._parameters(site)), self.spec.cutoffs
        run = PointRun(self, tries, self.probes)
        point: dict[str, Any] = {"parameters": self._parameters(site)} | run.summary(sample := await run.complete())
        self._too_short[site] = too_short(self.spec, sample)
        if cutoffs and "outbreak_probability" in self.measured:
            chance = point["observables"]["outbreak_probability"] = outbreak_probability(sample, cutoffs.outbreak)
        if not cutoffs:
            if run.simulation.seeds != 1:
                sample = await PointRun(self, [*map(with_one_case, tries)], Probes()).complete()
            large = point["large_outbreaks"] = _large_outbreaks(sample)
            point["phase"] = "outbreak" if large["probability"]["mean"] >= large["cutoff"] else "extinct"
        elif self.process.reinfects:
            point["phase"] = phase_of(point["observables"], sample.nodes, cutoffs)
        else:
            point["phase"] = "outbreak" if chance["mean"] >= cutoffs.survival else "extinct"
        self._points[site] = point

    def _refine(self) -> list[Site]:
        """Halve each cell that a boundary touches, if only at a point that a finer neighbour put on its side."""
        wanted = []
        for cell, depth in list(self._depths.items()):
            if depth < (self.spec.refine or 0):
                xs, ys = halved(self.spec, cell)
                sites = list(product(xs, ys))
                mixed = len({self._points[site]["phase"] for site in sites if site in self._points}) > 1
                # A midpoint may be no network at all, as with an odd degree on an odd number of nodes.
                if mixed and len(sites) > 4 and all(self.spec.allows(self._parameters(site)) for site in sites):
                    del self._depths[cell]
                    self._depths |= dict.fromkeys(cells_between(xs, ys), depth + 1)
                    wanted += sites
        return wanted

    def progress(self) -> tuple[float, float]:
        """A boundary that strays into a coarse cell adds rounds beyond the planned ones, which share the bar's end."""
        planned, done = (self.spec.refine or 0) + 1, self._refinements
        marks = [0.95 * n / planned if n <= planned else 1 - 0.05 / 2 ** (n - planned) for n in (done, done + 1)]
        begin, end = marks[0], marks[1] if planned > 1 else 1.0
        first, last = (0.0, 1.0) if done else super().progress()
        return begin + (end - begin) * first, begin + (end - begin) * last

    def methods(self, result: Mapping[str, Any]) -> Iterator[str]:
        return replica_sentences(result, self.spec, self._phase_sentences(result["points"]))

    def _phase_sentences(self, points: list[Fields]) -> Iterator[str]:
        if cutoffs := self.spec.cutoffs:
            criterion = criterion_phrase("persistence" if self.process.reinfects else "outbreak", cutoffs)
            yield f"A point is extinct if less than a fraction {number(cutoffs.survival)} of its replicas {criterion}."
            if self.process.reinfects:
                yield f"It is oscillating if most survivors had a period, and their {amplitude_phrase(cutoffs)}."
        else:
            yield (
                "A point is extinct if one initial case started a large outbreak less often than it does at a critical "
                f"point{_large(points)}."
            )
        if self.spec.refine:
            yield f"Cells of the grid on a boundary between phases were halved, to a depth of {self.spec.refine}."

    def body(self, warnings: Warnings) -> dict[str, Any]:
        points = {site: point for site, point in self._points.items() if point}
        phases = {site: point["phase"] for site, point in points.items()}
        # Along a boundary an endemic state settles slowly whatever the duration, so only most of them count.
        sites = [site for site, phase in phases.items() if not self.process.reinfects or phase != "extinct"]
        short = {site: sentence for site in sites if (sentence := self._too_short[site])}
        for site, sentence in short.items() if not self.process.reinfects or 2 * len(short) > len(sites) else ():
            warnings.add(sentence, self._parameters(site))
        cells = [cell for cell in self._depths if all(site in phases for site in corners(cell))]
        return {
            "points": list(points.values()),
            "boundaries": trace(cells, phases, partial(crossing, self.spec, points)),
        }


def _large_outbreaks(sample: Sample) -> dict[str, Any]:
    """Estimate the chance that one case starts a large outbreak, beside the chance that it has at a critical point."""
    cutoffs = critical_cutoffs(sample.nodes, sample.family.dimension)
    least, sizes = 1 + outbreak_size(sample.nodes, cutoffs.outbreak), 1 + sample["infections"]
    return {
        "least_size": least,
        "probability": outbreak_probability(sample, cutoffs.outbreak),
        "minor_size": among((sizes < least).astype(float), sizes, sample),
        "cutoff": cutoffs.survival,
    }


def _large(points: list[Fields]) -> str:
    rules = {(large["least_size"], large["cutoff"]) for point in points if (large := point.get("large_outbreaks"))}
    if len(rules) != 1:
        return ""
    ((size, cutoff),) = rules
    return f", that is, if under a fraction {number(cutoff)} of the outbreaks reached {size:,} cases"
