"""What the bitplanes accept and cost."""

import math
from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.probes import Probe

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job

MAX_DEGREE = 31
"""Infectious neighbours are counted in five bits."""
_SINGLE_NODES = frozenset({Probe.TRACING, Probe.PAIRS, Probe.LATE_PAIRS, Probe.SPACE_TIME, Probe.SPREADING})
# A delay line takes a bit for each node and step, and an inbox bit must have a 32-bit number.
_MAX_DELAY_BITS = 2**31
_MAX_NODES = 2**26
_SAFE_DEGREE = 20


class Bitplanes(Engine):
    name = "bitplanes"

    def accepts(self, work: Workload) -> bool:
        stages = work.stages
        if not (work.plain and work.process.discrete and stages and stages.within("fixed", "geometric")):
            return False
        if not work.tunable or work.point.quasi_stationary or work.probes.kinds & _SINGLE_NODES:
            return False
        fits = work.nodes <= _MAX_NODES and work.delay_steps * max(work.nodes, 512) <= _MAX_DELAY_BITS
        return fits and _without_hubs(work)

    def nanoseconds(self, work: Workload) -> float:
        forecast, blocks = work.forecast, math.ceil(work.nodes / 512)
        flips = forecast.infections * forecast.degree * work.family.random_share * 4 * math.sqrt(work.cache_misses)
        contacts = forecast.infections * forecast.infectious_period * forecast.degree / (forecast.lifetime * blocks + 1)
        inboxes = 40 * (work.family.random_share > 0)
        block = 45 + 2 * work.family.mean_degree + inboxes + 11 * math.log1p(min(contacts, 150))
        return 600 + 25 * work.seeds + 7 * work.picks(lazily=False) + forecast.lifetime * (50 + blocks * block) + flips

    def setup_nanoseconds(self, work: Workload) -> float:
        return 100_000 + (15 * work.nodes + 15 * work.family.edges) * (work.family.realizations is None)

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.bitplanes.run import run_bitplanes
        from epiphase.core.engines.cycle import cycle_of

        run_bitplanes(job, cycle_of(work.process))


def _without_hubs(work: Workload) -> bool:
    if work.contacts is None:
        return work.family.degree_bins[-1].degree <= (MAX_DEGREE if work.family.degree else _SAFE_DEGREE)
    return bool(work.contacts.graph.degrees.max() <= MAX_DEGREE)
