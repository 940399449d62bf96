"""Which engine runs a workload, and at what cost. A new engine is a folder, and a line here.

The constants are nanoseconds on one core; `python -m benchmarks server_estimate` holds them to the clock.
"""

from typing import NamedTuple

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.general import Direct, General
from epiphase.core.engines.multispin import Multispin
from epiphase.core.models.probes import LISTS, MOST_EVENTS, REPLICAS_PER_WORD, Probe
from epiphase.core.models.sampling import sample_count

_SHORTCUTS = (Multispin(together=True), Multispin(together=False))
_DIRECT, _GENERAL = Direct(), General()
ENGINES: dict[str, Engine] = {engine.name: engine for engine in (*_SHORTCUTS, _DIRECT, _GENERAL)}


class Cost(NamedTuple):
    """These are the seconds for each replica, and for each time that a network is built and laid out."""

    replica: float
    network: float
    engine: Engine


def engine_named(name: str | None, work: Workload) -> Engine:
    """Return the one that was planned. If the network as built does not suit it, choose as for a single replica."""
    if name is None:
        return engine_for(work)
    if ENGINES[name].accepts(Workload(work.simulation, REPLICAS_PER_WORD, work.contacts)):
        return ENGINES[name]
    return engine_for(Workload(work.simulation, 1, work.contacts))


def engine_for(work: Workload) -> Engine:
    """Choose the one that should be quickest. So a change to any engine's costs must raise `ENGINE_VERSION`.

    The general engine stands aside for the direct one, which takes far less memory.
    """
    able = [*(engine for engine in _SHORTCUTS if engine.accepts(work)), _DIRECT if _DIRECT.accepts(work) else _GENERAL]
    work = work.typical()
    return min(able, key=lambda engine: engine.nanoseconds(work) + engine.setup_nanoseconds(work) / work.replicas)


def cost(work: Workload) -> Cost:
    """Estimate the time, by which points are cut into batches and `/estimate` is answered."""
    engine, kinds, arranged = engine_for(work), work.probes.kinds, work.simulation.initial.pair_densities is not None
    size, samples = work.nodes + 2 * work.family.edges, sample_count(work.simulation)
    replica = 200 + 15 * work.seeds + engine.nanoseconds(work) + 30 * samples * work.probes.traced
    replica += 16 * 4 * size * (Probe.PATHS in kinds) + 1000 * size * arranged
    replica += 6 * work.forecast.infections * (Probe.RISK in kinds)
    network = 400_000 + 15 * size + 100 * samples + 10 * size * bool(kinds & {Probe.CLUSTERING, Probe.COMPONENTS})
    network += 20 * work.nodes * (len(work.policy.immunizations) + (Probe.RISK in kinds))
    return Cost(replica * 1e-9, (network + engine.setup_nanoseconds(work)) * 1e-9, engine)


def memory_bytes(work: Workload) -> int:
    """Estimate the peak of a process that runs one batch: Python, the network, the engine, and the samples."""
    network = 20 * work.nodes + 32 * work.family.edges
    network += work.nodes * (20 * len(work.policy.immunizations) + 100 * (Probe.RISK in work.probes.kinds))
    network += 100 * MOST_EVENTS * len(work.probes.kinds & LISTS)
    per_sample = 600 + 200 * (2 + len(work.process.names)) * (Probe.COMPARTMENT_SERIES in work.probes.kinds)
    return int(2e8 + network + engine_for(work).memory_bytes(work) + per_sample * sample_count(work.simulation))
