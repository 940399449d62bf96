"""The engine for Markov SIS, SIR and SIRS: with events that change nothing in place of any bookkeeping on edges."""

import math

from epiphase.core.engines.engine import SHARED, Engine, Workload
from epiphase.core.models.probes import SEE_EVERY_NODE, Probe
from epiphase.core.models.stages import markov_rates

FEWEST_UNIFORMIZED_NODES = 32
_UNEVEN = 8
"""Where the mean weight is further above the median, a few edges would set the pace of events for all."""
_MOST_PAIRS, _MOST_EDGES = 2**31, 2**29
"""These bound the edges and nodes, and the edges with weights, so that their slots have 32-bit numbers."""


class Gillespie(Engine):
    name, module = "Gillespie", "gillespie.run"
    supports = SHARED | {
        *("continuous time", "exponential", "weights", "directions", "Simulation.restarts"),
        *(Probe.TRACING, Probe.PAIRS, Probe.SPACE_TIME, Probe.SPREADING),
    }

    def fits(self, work: Workload) -> bool:
        """An immunized node passes for susceptible on its lists, and an edge with a weight stands there many times."""
        family, kinds = work.family, work.probes.kinds
        if (work.policy.immunizes and kinds & SEE_EVERY_NODE) or family.edges + work.nodes >= _MOST_PAIRS:
            return False
        even = family.mean_weight <= _UNEVEN * family.median_weight and family.edges <= _MOST_EDGES
        return not family.beyond_a_graph or (even and not kinds & {Probe.TRACING, Probe.PAIRS})

    def nanoseconds(self, work: Workload) -> float:
        return self._of_events(work) + 6 * work.picks(lazily=True) * work.cache_misses

    def _of_events(self, work: Workload) -> float:
        rates, forecast, misses = markov_rates(work.process), work.forecast, work.cache_misses
        assert rates is not None
        by_rejection = forecast.infections * (85 + 22 * forecast.attempts) * misses
        needs_lists = work.simulation.restarts or Probe.TRACING in work.probes.kinds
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
        return super().memory_bytes(work) + (200 * work.family.edges if work.family.beyond_a_graph else 0)
