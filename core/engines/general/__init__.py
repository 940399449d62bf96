"""The two engines that run any process, in either kind of time. The process is data, so a new one compiles nothing.

They share one state, in which a node draws when it will leave a compartment as it enters it. The general engine also
draws each node's next transmission ahead, as in the next-reaction method, and supports every feature. The direct
engine is its shortcut for plain networks: it sends transmissions out from lists of the nodes that can send them.
"""

import math

from epiphase.core.engines.engine import OF_CYCLES, SHARED, Engine, Workload
from epiphase.core.models.probes import OF_CASES, OF_EDGES, SEE_EVERY_NODE, Probe
from epiphase.core.models.stages import Rates, markov_rates

_ROOM_FOR_ARCS = 2**22
_UNEVEN = 8
"""Where the mean weight is further above the median, a few edges would set the pace of events for all."""
_MOST_PAIRS, _MOST_EDGES = 2**31, 2**29
"""These bound the edges and nodes, and the edges with weights, so that their slots have 32-bit numbers."""
_UNIFORMIZED = SHARED | {
    *("continuous time", "exponential", "weights", "directions", Probe.PAIRS, Probe.SPACE_TIME, Probe.SPREADING)
}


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
        *("weights", "directions"),
        *(*OF_CASES, *OF_EDGES, Probe.TRACING, Probe.SPACE_TIME, Probe.SPREADING, Probe.DISTANCES),
    }

    def fits(self, work: Workload) -> bool:
        """Where cases never end, nearly all that they sent would fail. So it runs those only on a huge network.

        With weights, the general engine is the quicker for any model that cannot be uniformized.
        """
        family, process = work.family, work.process
        if family.beyond_a_graph and not (markov_rates(process) and family.edges <= _MOST_EDGES):
            return False
        even = family.weights.mean <= _UNEVEN * family.weights.median
        return even and (not process.saturates or family.edges > _ROOM_FOR_ARCS)

    def nanoseconds(self, work: Workload) -> float:
        forecast = work.forecast
        if not work.process.discrete:
            return min(_of_events(work, 45, 25 * forecast.attempts), _uniformized(work))
        sending = (
            7 * forecast.infectious_period * forecast.degree
            if work.process.counts_neighbors
            else 25 * forecast.attempts
        )
        return _of_events(work, 29, sending + 5 * forecast.infectious_period) + 45 * forecast.lifetime

    def setup_nanoseconds(self, work: Workload) -> float:
        return 150_000 + 3 * work.nodes

    def memory_bytes(self, work: Workload) -> float:
        return _state_bytes(work) + (200 * work.family.edges if work.family.beyond_a_graph else 0)


def uniformized_rates(work: Workload) -> Rates | None:
    """Return the rates of Markov SIS, SIR or SIRS, if uniformization can take over where the cases are many."""
    sees_the_immunized = work.policy.immunizes and work.probes.kinds & SEE_EVERY_NODE
    fits = work.family.edges + work.nodes < _MOST_PAIRS and not sees_the_immunized
    return markov_rates(work.process) if fits and work.simulation.needs <= _UNIFORMIZED else None


def _uniformized(work: Workload) -> float:
    rates, forecast = uniformized_rates(work), work.forecast
    if not (rates and forecast.takes_off):
        return math.inf
    along_edges = rates.infection * work.family.weights.mean * work.family.edges
    events = forecast.takes_off * forecast.long * (along_edges + max(rates.recovery, rates.waning or 0) * work.nodes)
    # One outbreak is crowded for a small part of its time, and on a small network for fewer of its infections.
    one_outbreak = events * 1.2 + forecast.infections * (60 + 1000 / math.sqrt(work.nodes))
    in_cache = events * 5.5 if work.process.reinfects else one_outbreak
    return in_cache * math.sqrt(work.cache_misses) + work.looking_at_edges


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
    if not timing or not process.counts_neighbors:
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
    if work.process.counts_neighbors:
        return degree * (30 + degree * (10 if work.family.timing else 2))
    return (2 * degree + 25 * min(work.forecast.attempts, degree)) * (1 + work.process.reinfects)
