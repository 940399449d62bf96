"""What the frontier accepts and costs."""

from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.models.periods import SKIPPED

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job


class Frontier(Engine):
    name = "frontier"

    def accepts(self, work: Workload) -> bool:
        stages = work.stages if work.plain and work.tunable and not work.sees_immunized else None
        return bool(
            work.process.discrete and stages and stages.latent == SKIPPED and stages.within("fixed", "geometric")
        )

    def nanoseconds(self, work: Workload) -> float:
        forecast = work.forecast
        jumps = [move.contagion for move in work.process.transmissions] == ["per_contact"]
        by_edges = forecast.infectious_period * forecast.degree * 4
        each = 22 + 3 * forecast.infectious_period + (min(forecast.attempts * 14, by_edges) if jumps else by_edges)
        events = (forecast.infections * each + 6 * work.picks(lazily=True)) * work.cache_misses
        return events + forecast.lifetime * 20 + work.looking_at_edges

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.cycle import cycle_of
        from epiphase.core.engines.frontier.run import run_frontier

        run_frontier(job, cycle_of(work.process))
