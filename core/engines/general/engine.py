"""What the general engine costs. It accepts everything."""

from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job


class General(Engine):
    def accepts(self, work: Workload) -> bool:
        return True

    def nanoseconds(self, work: Workload) -> float:
        process, (lifetime, infections, period, attempts) = work.process, work.forecast
        moves = min(len(process.compartments) - 1 + process.reinfects, 8)
        each = 90 * moves + (10 * attempts + 4 * period if process.discrete else 30 * attempts)
        # Where nodes leave the first compartment by themselves and can come back, that goes on to the end.
        leaving = sum(1 / max(move.period.mean, 1e-9) for move in process.exits(0))
        cycles = 2 * work.point.duration * leaving if any(new == 0 for _, new in process.moves) else 0
        everyone = 90 * work.nodes * (process.moves_everyone + min(cycles, 1e12))
        return (infections * each + everyone) * work.cache_misses + 30 * lifetime * process.discrete

    def memory_bytes(self, work: Workload) -> float:
        """A node has a record, up to two places in the heap, and a place in the list of each compartment."""
        saved = 12 * max(2**24, 16 * work.nodes) if work.point.quasi_stationary else 0
        return (57 + 4 * len(work.process.compartments)) * work.nodes + saved

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.general.run import run_general

        run_general(job, work.process)
