"""What the Gillespie engine accepts and costs."""

from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.probes import Probe
from epiphase.core.models.stages import markov_rates

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job


class Gillespie(Engine):
    def accepts(self, work: Workload) -> bool:
        return markov_rates(work.process) is not None and Probe.COMPARTMENT_MEANS not in work.probes.kinds

    def nanoseconds(self, work: Workload) -> float:
        rates, forecast, misses = markov_rates(work.process), work.forecast, work.cache_misses
        assert rates is not None
        by_rejection = forecast.infections * (2 + forecast.attempts) * 25 * misses
        if work.point.quasi_stationary or Probe.TRACING in work.probes.kinds:
            return by_rejection
        total_rate = rates.infection * work.family.edges + max(rates.recovery, rates.waning or 0) * work.nodes
        return min(by_rejection, forecast.lifetime * total_rate * (5 + 4 * misses))

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.gillespie.run import run_gillespie
        from epiphase.core.engines.gillespie.state import rates_of

        run_gillespie(job, rates_of(work.process))
