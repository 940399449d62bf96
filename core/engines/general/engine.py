"""What the general engine costs. It accepts everything but the count of late pairs."""

from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.probes import OF_CASES, Probe

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job


class General(Engine):
    name = "general"

    def accepts(self, work: Workload) -> bool:
        return Probe.LATE_PAIRS not in work.probes.kinds

    def nanoseconds(self, work: Workload) -> float:
        process, forecast = work.process, work.forecast
        lifetime, period, attempts = forecast.lifetime, forecast.infectious_period, forecast.attempts
        moves = min(len(process.compartments) - 1 + process.reinfects, 8)
        each = 60 * moves + 28 * attempts + 4 * period * process.discrete
        if work.drawn_ahead:
            each, lifetime = 60 * moves + _drawing_ahead(work) + _intervening(work), 0
        each += (30 + 5 * forecast.degree) * bool(work.probes.kinds & OF_CASES)
        # Where nodes leave the first compartment by themselves and can come back, that goes on to the end.
        leaving = sum(1 / max(move.period.mean, 1e-9) for move in process.exits(0))
        cycles = 2 * work.point.duration * leaving if any(new == 0 for _, new in process.moves) else 0
        everyone = 90 * work.nodes * (process.moves_everyone + min(cycles, 1e12))
        everyone += 35 * work.picks(lazily=not process.moves_everyone)
        events = (forecast.infections * each + everyone) * work.cache_misses
        return events + _recounting(work) + 30 * lifetime * process.discrete + work.looking_at_edges

    def setup_nanoseconds(self, work: Workload) -> float:
        return 260_000 + 7 * work.nodes

    def memory_bytes(self, work: Workload) -> float:
        """A node has a record, up to two places in the heap, and a place in the list of each compartment."""
        saved = 12 * max(2**24, 16 * work.nodes) if work.point.quasi_stationary else 0
        timing = work.family.timing
        arcs = 70 * work.nodes + 200 * work.family.edges + (150 * len(timing.times.ends) if timing else 0)
        return (
            (57 + 4 * len(work.process.compartments)) * work.nodes + saved + arcs * work.drawn_ahead + _awaiting(work)
        )

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.general.run import run_general

        run_general(job, work.point, work.contacts if work.drawn_ahead else None)


def _recounting(work: Workload) -> float:
    """Under a rule that counts neighbours, a node looks at them again as contacts come and go, in each loop."""
    timing, process = work.family.timing, work.process
    if not timing or all(move.contagion == "per_contact" for move in process.transmissions):
        return 0.0
    lifetime = work.forecast.lifetime if process.cases_end else work.point.duration
    passes = lifetime / timing.period if timing.loop else min(lifetime / timing.span, 1)
    return passes * len(timing.times.ends) * work.family.mean_degree / 4


def _intervening(work: Workload) -> float:
    """For a case. A hit that a season thins out is drawn again over all arcs, and so are an isolated case's."""
    found, degree = work.interventions, work.forecast.degree
    return (50 + 5 * degree) * len(found.seasons) + (40 + 10 * degree) * len(found.detections)


def _awaiting(work: Workload) -> float:
    """The bytes of the coming detections. Their heap grows fourfold at a time."""
    delays = [min(one.delay / work.point.duration, 1) for one in work.interventions.detections.values()]
    cycles = work.process.reinfects * work.forecast.infections * sum(delays)
    return 32 * work.nodes * (len(delays) + bool(delays)) + 64 * cycles


def _drawing_ahead(work: Workload) -> float:
    """A case looks at each of its arcs. Under a rule that counts neighbours, each of those looks at all of its own."""
    degree = work.forecast.degree
    if any(move.contagion != "per_contact" for move in work.process.transmissions):
        return degree * (30 + degree * (10 if work.family.timing else 2))
    return (2 * degree + 25 * min(work.forecast.attempts, degree)) * (1 + work.process.reinfects)
