"""A phase diagram: a grid, whose cells are halved where their phases differ."""

from functools import cache, partial
from itertools import product
from typing import Any

from epiphase.core.engines.probes import Probes
from epiphase.core.errors import InputError
from epiphase.core.measurements.catalog import measured
from epiphase.core.measurements.epidemic import among, outbreak_probability, outbreak_size
from epiphase.core.measurements.phases import critical_cutoffs, phase_of
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.build import process_of
from epiphase.core.models.initial import infected_at_start, with_one_case
from epiphase.core.spec.axes import Parameters
from epiphase.core.studies.boundaries import Site, cells_between, corners, crossing, halved, trace
from epiphase.core.studies.durations import timed_points
from epiphase.core.studies.planner import Planner
from epiphase.core.studies.points import PointRun, probes_of, run_point
from epiphase.core.studies.sweep import Findings, progress_of
from epiphase.core.studies.warnings import too_short


class _Diagram:
    def __init__(self, planner: Planner) -> None:
        self.planner, self.spec = planner, planner.spec
        self.cutoffs, self.reinfects = self.spec.cutoffs, process_of(self.spec.model).reinfects
        self.names, self.probes = measured(self.spec), probes_of(self.spec)
        self.runs: dict[Site, PointRun] = {}
        self.from_one_case: dict[Site, PointRun] = {}
        """They tell the phases apart, if the spec has no cutoffs."""
        self.warnings: dict[Site, str | None] = {}
        self.point = cache(self._point)
        xs, ys = (axis.grid() for axis in self.spec.axes)
        self.ask(list(product(xs, ys)))
        self.depths = dict.fromkeys(cells_between(xs, ys), 0)

    def parameters(self, site: Site) -> Parameters:
        return {axis.parameter: value for axis, value in zip(self.spec.axes, site, strict=True)}

    def ask(self, sites: list[Site]) -> None:
        for site in sites:
            if site not in self.runs:
                tries = timed_points(self.spec, self.parameters(site), self.planner.uploads)
                self.runs[site] = self.from_one_case[site] = run_point(self.planner, tries, self.probes)
                if not self.cutoffs and infected_at_start(tries[0], self.planner.family(tries[0]).nodes) != 1:
                    self.from_one_case[site] = run_point(self.planner, [*map(with_one_case, tries)], Probes())

    def _point(self, site: Site) -> dict[str, Any]:
        sample = self.runs[site].sample()
        point: dict[str, Any] = {"parameters": self.parameters(site)} | self.runs[site].summary(sample, self.names)
        self.warnings[site] = too_short(self.spec, sample)
        if not self.cutoffs:
            own = self.from_one_case[site] is self.runs[site]
            large = _large_outbreaks(sample if own else self.from_one_case[site].sample(), self.planner)
            active = large["probability"]["mean"] >= large["cutoff"]
            return point | {"large_outbreaks": large, "phase": "outbreak" if active else "extinct"}
        if "outbreak_probability" in self.names:
            point["observables"]["outbreak_probability"] = outbreak_probability(sample, self.cutoffs)
        if self.reinfects:
            return point | {"phase": phase_of(point["observables"], sample.nodes, self.cutoffs)}
        active = point["observables"]["outbreak_probability"]["mean"] >= self.cutoffs.survival
        return point | {"phase": "outbreak" if active else "extinct"}

    def refine(self) -> bool:
        """Halve each cell that a boundary touches, if only at a point that a finer neighbour put on its side."""
        splits = {}
        for cell, depth in self.depths.items():
            if depth < (self.spec.refine or 0):
                xs, ys = halved(self.spec, cell)
                sites = list(product(xs, ys))
                mixed = len({self.point(site)["phase"] for site in sites if site in self.runs}) > 1
                if mixed and len(sites) > 4 and all(map(self._possible, sites)):
                    splits[cell] = xs, ys
        for cell, (xs, ys) in splits.items():
            self.ask(list(product(xs, ys)))
            depth = self.depths.pop(cell) + 1
            self.depths |= dict.fromkeys(cells_between(xs, ys), depth)
        return bool(splits)

    def _possible(self, site: Site) -> bool:
        """A midpoint may be no network at all, as with an odd degree on an odd number of nodes."""
        try:
            self.spec.point(self.parameters(site))
        except InputError:
            return False
        return True

    def _warn(self, phases: dict[Site, str]) -> None:
        """Along a boundary an endemic state settles slowly whatever the duration, so only most of them count."""
        sites = [site for site, phase in phases.items() if not self.reinfects or phase != "extinct"]
        warnings = {site: warning for site in sites if (warning := self.warnings[site])}
        if not self.reinfects or 2 * len(warnings) > len(sites):
            for site, warning in warnings.items():
                self.planner.warnings.add(warning, self.parameters(site))

    def body(self) -> dict[str, Any]:
        points = {
            site: self.point(site) for site, run in self.runs.items() if run.done and self.from_one_case[site].done
        }
        phases = {site: point["phase"] for site, point in points.items()}
        self._warn(phases)
        cells = [cell for cell in self.depths if all(site in phases for site in corners(cell))]
        boundaries = trace(cells, phases, partial(crossing, self.spec, points))
        return {"points": list(points.values()), "boundaries": boundaries}


def _large_outbreaks(sample: Sample, planner: Planner) -> dict[str, Any]:
    """Estimate the chance that one case starts a large outbreak, beside the chance that it has at a critical point."""
    cutoffs = critical_cutoffs(sample.nodes, planner.family(sample.point).dimension)
    least, sizes = 1 + outbreak_size(sample.nodes, cutoffs), 1 + sample["infections"]
    return {
        "least_size": least,
        "probability": outbreak_probability(sample, cutoffs),
        "minor_size": among((sizes < least).astype(float), sizes, sample),
        "cutoff": cutoffs.survival,
    }


def phase_diagram(planner: Planner) -> Findings:
    diagram, rounds = _Diagram(planner), 0
    while not planner.pending and diagram.refine():
        rounds += 1
    # A boundary that strays into a coarse cell adds rounds beyond the planned ones, which share the last of the bar.
    planned = (planner.spec.refine or 0) + 1
    marks = [0.95 * n / planned if n <= planned else 1 - 0.05 / 2 ** (n - planned) for n in (rounds, rounds + 1)]
    begin, end = marks[0], marks[1] if planned > 1 else 1.0
    first, last = progress_of(planner) if not rounds else (0.0, 1.0)
    return Findings(diagram.body, (begin + (end - begin) * first, begin + (end - begin) * last))
