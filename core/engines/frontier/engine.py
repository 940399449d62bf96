"""What the frontier accepts and costs."""

from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.models.periods import SKIPPED

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job


class Frontier(Engine):
    name = "frontier"

    def accepts(self, work: Workload) -> bool:
        stages = work.stages if work.plain else None
        return bool(
            work.process.discrete and stages and stages.latent == SKIPPED and stages.within("fixed", "geometric")
        )

    def nanoseconds(self, work: Workload) -> float:
        forecast = work.forecast
        period = forecast.infectious_period
        jumps = [move.contagion for move in work.process.transmissions] == ["per_contact"]
        edges = forecast.attempts * 10 if jumps else period * forecast.degree * 3
        return (
            forecast.infections * (15 + 4 * period + edges) * work.cache_misses
            + forecast.lifetime * 20
            + work.looking_at_edges
        )

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.cycle import cycle_of
        from epiphase.core.engines.frontier.run import run_frontier

        run_frontier(job, cycle_of(work.process))
