"""What the frontier accepts and costs."""

from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.models.periods import SKIPPED

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job


class Frontier(Engine):
    def accepts(self, work: Workload) -> bool:
        stages = work.stages if work.plain else None
        return bool(
            work.process.discrete and stages and stages.latent == SKIPPED and stages.within("fixed", "geometric")
        )

    def nanoseconds(self, work: Workload) -> float:
        lifetime, infections, period, attempts = work.forecast
        jumps = [move.contagion for move in work.process.transmissions] == ["per_contact"]
        edges = attempts * 10 if jumps else period * work.family.mean_degree * 3
        return infections * (15 + 4 * period + edges) * work.cache_misses + lifetime * 20

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.cycle import cycle_of
        from epiphase.core.engines.frontier.run import run_frontier

        run_frontier(job, cycle_of(work.process))
