"""Rough time and memory for a replica. It cuts points into batches and answers `/estimate`.

The constants are nanoseconds on one core with AVX2; `python -m benchmarks server_estimate` holds them to the clock.
"""

from typing import NamedTuple

from epiphase.core.engines.choice import engine_for
from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.probes import LISTS, MOST_EVENTS, Probe


class Cost(NamedTuple):
    """Seconds for each replica, and for each time that a network is built and laid out."""

    replica: float
    network: float
    engine: Engine


def cost(work: Workload) -> Cost:
    point, probes, kinds = work.point, work.probes, work.probes.kinds
    engine = engine_for(work)
    size, samples = work.nodes + 2 * work.family.edges, probes.sample_count(point)
    replica = 200 + 15 * work.seeds + engine.nanoseconds(work) + 30 * samples * probes.traced
    replica += 16 * 4 * size * (Probe.PATHS in kinds) + 1000 * size * (point.initial.pair_densities is not None)
    replica += 6 * work.forecast.infections * (Probe.RISK in kinds)
    network = 400_000 + 15 * size + 100 * samples + 10 * size * bool(kinds & {Probe.CLUSTERING, Probe.COMPONENTS})
    network += 20 * work.nodes * (len(work.interventions.immunizations) + (Probe.RISK in kinds))
    if work.drawn_ahead:
        network += 50 * size + (100 * len(timing.times.ends) if (timing := work.family.timing) else 0)
    return Cost(replica * 1e-9, (network + engine.setup_nanoseconds(work)) * 1e-9, engine)


def memory_bytes(work: Workload) -> int:
    """The peak of a process that runs one batch: Python, the network as it is built, the engine, and the samples."""
    network = 20 * work.nodes + 32 * work.family.edges
    network += work.nodes * (20 * len(work.interventions.immunizations) + 100 * (Probe.RISK in work.probes.kinds))
    network += 100 * MOST_EVENTS * len(work.probes.kinds & LISTS)
    per_sample = 600 + 200 * (2 + len(work.process.names)) * (Probe.COMPARTMENT_SERIES in work.probes.kinds)
    return int(2e8 + network + engine_for(work).memory_bytes(work) + per_sample * work.probes.sample_count(work.point))
