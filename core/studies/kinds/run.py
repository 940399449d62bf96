"""A run: one point, with all that only a run measures."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

from epiphase.core.engines.engine import Workload
from epiphase.core.errors import LimitError
from epiphase.core.measurements import tables
from epiphase.core.measurements.outcome import join
from epiphase.core.measurements.sample import Sample
from epiphase.core.measurements.settling import CUT_OFF
from epiphase.core.models.course import is_one_outbreak
from epiphase.core.models.probes import MOST_EVENTS, Probe, Probes
from epiphase.core.models.sampling import MAX_DEFAULT_SAMPLES
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.initial import check_start, one_case
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.experiment import Point
from epiphase.core.studies.durations import SHOWN_SCALES, until_settled
from epiphase.core.studies.planner import Order, cut, done
from epiphase.core.studies.points import PointRun
from epiphase.core.studies.replicas import runs_from_each_node
from epiphase.core.studies.study import Expected, Study
from epiphase.core.studies.warnings import Warnings, of_a_point

_MOST_OUTBREAKS = 10**9
"""`seed_influence` may run this many, which is the most replicas that a point may have."""


class Run(Study):
    theory = ("reinfection theory", "critical rates", "trajectories", "outbreak theory")
    own_probes = frozenset({Probe.SERIES, Probe.COMPARTMENT_SERIES})
    _influence: Sequence[Order] = ()

    def durations(self, simulation: Simulation, scale: float) -> list[float]:
        """One outbreak tries short ones first, so that its curves fill their figure."""
        if not (self.process.reinfects or self.process.relapses):
            return [*(scale * SHOWN_SCALES * 2**times for times in range(5)), *until_settled(simulation, scale)]
        # Under long immunity, the samples must still resolve a wave.
        first = max(MAX_DEFAULT_SAMPLES * simulation.course.infectious / 2, SHOWN_SCALES * scale)
        return until_settled(simulation, scale, first)

    def forecast(self, priced: list[tuple[Workload, int]]) -> Expected:
        expected = super().forecast(priced)
        if "seed_influence" not in self.spec.measure:
            return expected
        point, simulation, outbreaks = self._from_each_node(self.tries({})[0])
        if len(outbreaks) > _MOST_OUTBREAKS:
            fault = f"seed_influence runs that many from each node, {len(outbreaks):,} in all"
            raise LimitError("replicas", f"{fault}, and the limit is {_MOST_OUTBREAKS:,}; use fewer")
        check_start(simulation, point.initial)
        seconds = sum(part.seconds for part in cut(simulation, outbreaks))
        return Expected(expected.replicas + len(outbreaks), expected.cpu_seconds + seconds, expected.warnings)

    async def run(self) -> None:
        self._point = PointRun(self, self.tries({}), self.probes, shortens=True)
        influence = "seed_influence" in self.spec.measure
        if influence and self.spec.duration != "auto":
            self._influence = self.planner.request(*self._from_each_node(self._point.point))
        await self._point.complete()
        if influence and not self._influence:
            self._influence = self.planner.request(*self._from_each_node(self._point.point))
        await self._fill_lists(self._point.orders)
        await done(self._influence)

    async def _fill_lists(self, orders: list[Order]) -> None:
        """Only a request's first batch lists its events. While a list has room, twice as many are run again to do so.

        So the events that are stored stay within a few times the cap, however many replicas there are.
        """
        listing = 1
        while listing < len(orders) and self.probes.listed:
            arrays = join(order.outcome for order in orders[:listing]).arrays
            if not (wanted := frozenset(probe for probe in self.probes.listed if len(arrays[probe]) <= MOST_EVENTS)):
                return
            again = [
                self.planner.order(
                    replace(order.batch, probes=order.batch.probes._replace(listed=wanted)),
                    order.simulation,
                    order.seconds,
                )
                for order in orders[listing : 2 * listing]
            ]
            await done(again)
            orders[listing : 2 * listing], listing = again, 2 * listing

    def _from_each_node(self, point: Point) -> tuple[Point, Simulation, range]:
        """Give the replicas of `seed_influence`, which have one case each. Outbreaks that can end may do so."""
        if len(tries := self.tries({})) == 1 or is_one_outbreak(self.process):
            point = tries[-1]
        initial = one_case(self.process, point.initial).model_copy(update={"infected_group": None})
        point, family = point.model_copy(update={"initial": initial}), family_of(point.network, self.uploads)
        probes = Probes(frozenset({Probe.INFLUENCE}), runs_per_node=(runs := runs_from_each_node(self.spec, family)))
        return point, resolve(point, self.uploads, probes), range(runs * family.nodes)

    def body(self, warnings: Warnings) -> dict[str, Any]:
        # Whichever batches finish first would be those that die first.
        if not (leading := list(takewhile(lambda order: order.read, self._point.orders))):
            return self._point.choices() | {"replicas": 0, "observables": {}, "series": None}
        found = self._point.summary(sample := self._point.sample(leading))
        warnings.extend(of_a_point(self.spec, sample, found), {})
        if self._influence and all(order.read for order in self._influence):
            found["nodes"] = found.get("nodes", tables.labels(sample)) | self._outbreak_sizes(sample, warnings)
        return found

    def _outbreak_sizes(self, sample: Sample, warnings: Warnings) -> tables.Columns:
        rows, simulation = (
            join(order.outcome for order in self._influence).arrays["influence"],
            self._influence[0].simulation,
        )
        final = sample.outlasts_contacts or (simulation.extensible and self.process.saturates)
        if not final and rows[:, 3].sum() > CUT_OFF * rows[:, 1].sum():
            warnings.add(
                f"Outbreaks of seed_influence were still going on at the time {simulation.duration:g}, so "
                "outbreak_size counts the infections up to then. For later ones, write out a longer duration.",
                {},
            )
        return tables.seed_influence(rows, sample.nodes, simulation.probes.runs_per_node or 1)
