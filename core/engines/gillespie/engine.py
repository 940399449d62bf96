"""What the Gillespie engine accepts and costs."""

import math
from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.probes import Probe
from epiphase.core.models.stages import markov_rates

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job


FEWEST_UNIFORMIZED_NODES = 32
_UNEVEN = 8
"""Where the mean weight is further above the median, a few edges would set the pace of events for all."""
_MOST_PAIRS, _MOST_EDGES = 2**31, 2**29
"""Of edges and nodes, and of edges with weights, so that their slots have 32-bit numbers."""


class Gillespie(Engine):
    name = "Gillespie"

    def accepts(self, work: Workload) -> bool:
        family, kinds = work.family, work.probes.kinds
        if markov_rates(work.process) is None or Probe.COMPARTMENT_MEANS in kinds:
            return False
        if not work.tunable or work.sees_immunized:
            return False
        if family.timing or work.point.population or family.edges + work.nodes >= _MOST_PAIRS:
            return False
        even = family.mean_weight <= _UNEVEN * family.median_weight and family.edges <= _MOST_EDGES
        return work.plain or (even and not kinds & {Probe.TRACING, Probe.PAIRS})

    def nanoseconds(self, work: Workload) -> float:
        return self._of_events(work) + 6 * work.picks(lazily=True) * work.cache_misses

    def _of_events(self, work: Workload) -> float:
        rates, forecast, misses = markov_rates(work.process), work.forecast, work.cache_misses
        assert rates is not None
        by_rejection = forecast.infections * (85 + 22 * forecast.attempts) * misses
        needs_lists = work.point.quasi_stationary or Probe.TRACING in work.probes.kinds
        if needs_lists or not forecast.takes_off or work.nodes < FEWEST_UNIFORMIZED_NODES:
            return by_rejection + work.looking_at_edges
        along_edges = rates.infection * work.family.mean_weight * work.family.edges
        events = (
            forecast.takes_off * forecast.long * (along_edges + max(rates.recovery, rates.waning or 0) * work.nodes)
        )
        # One outbreak is crowded for a small part of its time, and on a small network for fewer of its infections.
        one_outbreak = events * 1.2 + forecast.infections * (60 + 1000 / math.sqrt(work.nodes))
        uniformized = events * 5.5 if work.process.reinfects else one_outbreak
        return min(by_rejection, uniformized * math.sqrt(misses)) + work.looking_at_edges

    def setup_nanoseconds(self, work: Workload) -> float:
        return 170_000 + 3 * work.nodes

    def memory_bytes(self, work: Workload) -> float:
        return super().memory_bytes(work) + (0 if work.plain else 200 * work.family.edges)

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.gillespie.run import run_gillespie
        from epiphase.core.engines.gillespie.state import rates_of

        assert work.contacts is not None
        run_gillespie(job, rates_of(work.process), work.contacts)
