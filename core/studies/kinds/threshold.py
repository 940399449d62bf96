"""The study of thresholds: one search for each combination of the axes' values, all advancing in the same rounds."""

from collections.abc import Iterator, Mapping
from typing import Any

from epiphase.core.digits import interval_text
from epiphase.core.engines.engine import Workload
from epiphase.core.limits import Limits
from epiphase.core.models.probes import REPLICAS_PER_WORD
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Uploads
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.axes import Parameters, grid, grid_size, grid_values, spread_over
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.studies.checks import check_interventions
from epiphase.core.studies.planner import together
from epiphase.core.studies.study import Expected, Study
from epiphase.core.studies.thresholds.cost import search_seconds
from epiphase.core.studies.thresholds.peak.search import Peak, as_run
from epiphase.core.studies.thresholds.planning import check_search, with_search_defaults
from epiphase.core.studies.thresholds.power_law import power_laws
from epiphase.core.studies.thresholds.scaling.cost import out_of_reach
from epiphase.core.studies.thresholds.scaling.infinite import at_full_size, with_one_seed
from epiphase.core.studies.thresholds.scaling.search import Scaling
from epiphase.core.studies.thresholds.search import SearchState, criterion_of, timed_point
from epiphase.core.studies.thresholds.survival import Survival
from epiphase.core.studies.thresholds.wording import meaning, search_sentences, search_warnings
from epiphase.core.studies.warnings import Warnings, of_many_seeds, of_the_duration
from epiphase.core.theory.attach import critical_values
from epiphase.core.theory.attach.context import Context

_METHODS: dict[str | None, type[SearchState]] = {"survival": Survival, "scaling": Scaling, "peak": Peak}
_VALUES_PER_SEARCH = 100
"""A search counts for this many against the limit on points."""
_SEARCHES_PRICED = 16


class Threshold(Study):
    theory = ("critical curves", "Hopf curve")

    def __init__(self, spec: Spec, uploads: Uploads) -> None:
        super().__init__(spec, uploads)
        assert spec.search
        self.search, self._states = spec.search, list[SearchState]()

    def with_defaults(self, limits: Limits) -> Spec:
        return with_search_defaults(self.spec, limits)

    def tries(self, parameters: Parameters) -> list[Point]:
        return [timed_point(self.spec, parameters, self.uploads)]

    def check(self, limits: Limits) -> None:
        points = grid_size(self.spec.axes) * _VALUES_PER_SEARCH
        limits.enforce("max_points", points, "axes", f"a search counts as {_VALUES_PER_SEARCH}")

    def largest(self, point: Point) -> Point:
        return at_full_size(self.spec, point)

    def check_point(self, parameters: Parameters, point: Point, simulation: Simulation) -> Workload:
        """The interventions must leave room for the start that the method gives the point."""
        own_start = {"scaling": with_one_seed, "peak": as_run}.get(self.search.method or "")
        started = point.model_copy(update={"initial": own_start(point).initial}) if own_start else point
        check_interventions(resolve(started, self.uploads), started.initial)
        check_search(self.spec, parameters, point, simulation)
        return Workload.of_all(simulation, REPLICAS_PER_WORD)

    def forecast(self, priced: list[tuple[Workload, int]]) -> Expected:
        spec, searches = self.spec, list(spread_over(grid_values(self.spec.axes), _SEARCHES_PRICED))
        seconds = sum(search_seconds(spec, at, self.uploads) for at in searches) / len(searches)
        restarts = self.search.method == "peak" and self.process.reinfects
        warnings = out_of_reach(spec, searches) if self.search.method == "scaling" else of_the_duration(spec, restarts)
        return Expected(grid_size(spec.axes) * spec.least_replicas, grid_size(spec.axes) * seconds, list(warnings))

    def warnings(self) -> list[str]:
        found = super().warnings()
        if all(simulation.network.fragmented for simulation in self.corners):
            found.insert(
                0,
                "The network has no giant component, so it has no epidemic threshold: it falls into small pieces, and "
                "an outbreak stays within one. Give it more edges, so that κ = ⟨k²⟩/⟨k⟩ is above 2.",
            )
        keeps_start = self.search.method == "survival" or (
            self.search.method == "peak" and self.spec.initial.infected_fraction is None
        )
        counts_large = keeps_start and criterion_of(self.spec) == "outbreak"
        return [*found, *(of_many_seeds(self.spec, self.corners) if counts_large else ())]

    async def run(self) -> None:
        self._states = [_METHODS[self.search.method](self, parameters) for parameters in grid(self.spec.axes)]
        await together(map(self._run_search, self._states))

    async def _run_search(self, state: SearchState) -> None:
        await state.run()
        state.progress = 1.0, 1.0

    def progress(self) -> tuple[float, float]:
        begin, end = (sum(state.progress[side] for state in self._states) / len(self._states) for side in (0, 1))
        return begin, end

    def interim(self) -> str:
        only = self._states[0].found if len(self._states) == 1 else []
        return ", ".join(interval_text(found.value, found.low, found.high) for found in only)

    def methods(self, result: Mapping[str, Any]) -> Iterator[str]:
        return search_sentences(result, self.spec)

    def body(self, warnings: Warnings) -> dict[str, Any]:
        context, states = Context(self.spec, self.uploads), self._states
        entries = [_thresholds(state, context) for state in states]
        warnings.extend(dict.fromkeys(context.notes), {})
        thresholds = [entry for found in entries for entry in found]
        fits = power_laws(thresholds, self.spec.axes[0].parameter) if self.spec.axes else []
        for state, found in zip(states, entries, strict=True):
            warnings.extend(search_warnings(state, found), state.parameters)
        if not thresholds and not self._running:
            warnings.add(" ".join(["No threshold was found in this range.", *states[0].notes[-1:]]), {})
        return {"thresholds": thresholds, "searches": [_search(state) for state in states], "fits": fits}


def _thresholds(state: SearchState, context: Context) -> list[dict[str, Any]]:
    theory = critical_values(context, state.parameters) if state.found else []
    return [
        {
            "parameters": state.parameters,
            "parameter": state.search.parameter,
            "edge": found.edge,
            "value": found.value,
            "low": found.low,
            "high": found.high,
            "method": state.search.method,
            "criterion": state.criterion,
            "meaning": meaning(state.spec),
            "converged": found.converged,
            **(found.critical or {}),
            "theory": [estimate for estimate in theory if estimate["edge"] == found.edge],
            "evidence": found.evidence | {"stopped": found.stopped, "reason": found.reason, "notes": state.notes},
        }
        for found in state.found
    ]


def _search(state: SearchState) -> dict[str, Any]:
    return {
        "parameters": state.parameters,
        "crossings": len(state.found),
        "phase": state.phase,
        "notes": state.notes,
        "work": state.work,
        "rounds": state.rounds,
        "points": state.points(),
    }
