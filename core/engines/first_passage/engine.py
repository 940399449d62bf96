"""What first-passage percolation accepts and costs."""

import math
from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.probes import SAMPLED, Probe
from epiphase.core.models.stages import markov_rates

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job

_REFUSED = frozenset({Probe.TRACING, Probe.PAIRS, Probe.SPACE_TIME, Probe.COMPARTMENT_MEANS})
_SLOWEST_RECOVERY = 1e-300
"""So that every period is finite."""
_IN_ORDER = SAMPLED | {Probe.PEAK, Probe.SPREADING}


class FirstPassage(Engine):
    name = "first-passage"

    def accepts(self, work: Workload) -> bool:
        rates = markov_rates(work.process)
        sir = rates is not None and rates.waning == 0 and rates.recovery > _SLOWEST_RECOVERY
        return sir and work.plain and work.tunable and not work.probes.kinds & _REFUSED

    def nanoseconds(self, work: Workload) -> float:
        forecast = work.forecast
        depth = math.log2(1 + (forecast.infections - work.seeds) / (forecast.takes_off or 1) / 16)
        each = 42 + 20 * forecast.attempts / (1 + forecast.per_edge) + 4 * depth
        in_order = (15 + 4 * depth) * bool(work.probes.kinds & _IN_ORDER)
        picking = 6 * work.picks(lazily=True) * work.cache_misses
        return forecast.infections * (each * math.pow(work.cache_misses, 0.7) + in_order) + picking

    def memory_bytes(self, work: Workload) -> float:
        return 45 * work.nodes

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.first_passage.run import run_first_passage

        rates = markov_rates(work.process)
        assert rates is not None
        run_first_passage(job, rates)
