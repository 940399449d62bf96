"""The synchronous kernel for crowded epidemics. A state is one bit a node, and 512 nodes step in each operation."""

import math

from epiphase.core.engines.engine import OF_CYCLES, SHARED, Engine, Workload

MAX_DEGREE = 31
"""Infectious neighbours are counted in five bits."""
# A delay line takes a bit for each node and step, and an inbox bit must have a 32-bit number.
_MAX_DELAY_BITS = 2**31
_MAX_NODES = 2**26
_SAFE_DEGREE = 20


class Bitplanes(Engine):
    name, module = "bitplanes", "bitplanes.run"
    supports = SHARED | OF_CYCLES | {"fraction", "Process.background"}

    def fits(self, work: Workload) -> bool:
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


def _without_hubs(work: Workload) -> bool:
    if work.contacts is None:
        return work.family.degree_bins[-1].degree <= (MAX_DEGREE if work.family.degree else _SAFE_DEGREE)
    return bool(work.contacts.graph.degrees.max() <= MAX_DEGREE)
