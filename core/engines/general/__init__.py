"""The two engines that run any process, in either kind of time. The process is data, so a new one compiles nothing.

They share one state, in which a node draws when it will leave a compartment as it enters it. The general engine also
draws each node's next transmission ahead, as in the next-reaction method, and supports every feature. The direct
engine is its shortcut for plain networks: it sends transmissions out from lists of the nodes that can send them.
"""

from epiphase.core.engines.engine import OF_CYCLES, SHARED, Engine, Workload
from epiphase.core.models.probes import OF_CASES, OF_EDGES, Probe

_ROOM_FOR_ARCS = 2**22


class General(Engine):
    name, module = "general", "general.next_reaction"

    def accepts(self, work: Workload) -> bool:
        return True

    def nanoseconds(self, work: Workload) -> float:
        degree, policy = work.forecast.degree, work.policy
        # A hit that a season thins out is drawn again over all arcs, and so are an isolated case's.
        intervening = (50 + 5 * degree) * len(policy.seasons) + (40 + 10 * degree) * len(policy.on_detection)
        return _of_events(work, 60, _drawing_ahead(work) + intervening) + _recounting(work)

    def setup_nanoseconds(self, work: Workload) -> float:
        contacts = len(timing.times.ends) if (timing := work.family.timing) else 0
        return 260_000 + 57 * work.nodes + 100 * (work.family.edges + contacts)

    def memory_bytes(self, work: Workload) -> float:
        contacts = len(timing.times.ends) if (timing := work.family.timing) else 0
        return _state_bytes(work) + 70 * work.nodes + 200 * work.family.edges + 150 * contacts + _awaiting(work)


class Direct(Engine):
    name, module = "direct", "general.direct"
    supports = SHARED | {
        *(*OF_CYCLES, "continuous time", "any compartments", "Process.background", "vaccines beyond the susceptible"),
        *("exponential", "gamma", "weibull", "lognormal", "uniform", "table", "forever", "fraction", "threshold"),
        *("Transmission.at_least", "Transmission.at_least_fraction", "Simulation.restarts", "Probes.listed"),
        *(*OF_CASES, *OF_EDGES, Probe.TRACING, Probe.SPACE_TIME, Probe.SPREADING, Probe.DISTANCES),
    }

    def fits(self, work: Workload) -> bool:
        """Where cases never end, nearly all that they sent would fail. So it runs those only on a huge network."""
        return not work.process.saturates or work.family.edges > _ROOM_FOR_ARCS

    def nanoseconds(self, work: Workload) -> float:
        forecast = work.forecast
        if not work.process.discrete:
            return _of_events(work, 68, 33 * forecast.attempts)
        counts = any(move.contagion != "per_contact" for move in work.process.transmissions)
        sending = 7 * forecast.infectious_period * forecast.degree if counts else 25 * forecast.attempts
        return _of_events(work, 29, sending + 5 * forecast.infectious_period) + 45 * forecast.lifetime

    def setup_nanoseconds(self, work: Workload) -> float:
        return 150_000 + 3 * work.nodes

    def memory_bytes(self, work: Workload) -> float:
        return _state_bytes(work)


def _of_events(work: Workload, each_move: float, each_case: float) -> float:
    process, forecast = work.process, work.forecast
    each_case += each_move * min(len(process.compartments) - 1 + process.reinfects, 8)
    each_case += (30 + 5 * forecast.degree) * bool(work.probes.kinds & OF_CASES)
    # Where nodes leave the first compartment by themselves and can come back, that goes on to the end.
    leaving = sum(1 / max(move.period.mean, 1e-9) for move in process.exits(0))
    cycles = 2 * work.simulation.duration * leaving if any(new == 0 for _, new in process.moves) else 0
    everyone = 1.5 * each_move * work.nodes * (process.moves_everyone + min(cycles, 1e12))
    everyone += 35 * work.picks(lazily=not process.moves_everyone)
    return (forecast.infections * each_case + everyone) * work.cache_misses + work.looking_at_edges


def _state_bytes(work: Workload) -> float:
    """A node has a record, up to two places in the heap, and a place in the list of each compartment."""
    return (61 + 4 * len(work.process.compartments)) * work.nodes + 14 * work.saved_nodes


def _recounting(work: Workload) -> float:
    """Under a rule that counts neighbours, a node looks at them again as contacts come and go, in each loop."""
    timing, process = work.family.timing, work.process
    if not timing or all(move.contagion == "per_contact" for move in process.transmissions):
        return 0.0
    lifetime = work.forecast.lifetime if process.cases_end else work.simulation.duration
    passes = lifetime / timing.period if timing.loop else min(lifetime / timing.span, 1)
    return passes * len(timing.times.ends) * work.family.mean_degree / 4


def _awaiting(work: Workload) -> float:
    """Estimate the bytes of the coming detections. Their heap grows fourfold at a time."""
    delays = [min(row.delay / work.simulation.duration, 1) for row in work.policy.on_detection]
    cycles = work.process.reinfects * work.forecast.infections * sum(delays)
    return 32 * work.nodes * (len(delays) + bool(delays)) + 64 * cycles


def _drawing_ahead(work: Workload) -> float:
    """A case looks at each of its arcs. Under a rule that counts neighbours, each of those looks at all of its own."""
    degree = work.forecast.degree
    if any(move.contagion != "per_contact" for move in work.process.transmissions):
        return degree * (30 + degree * (10 if work.family.timing else 2))
    return (2 * degree + 25 * min(work.forecast.attempts, degree)) * (1 + work.process.reinfects)
