"""What multispin coding accepts and costs."""

import math
from typing import TYPE_CHECKING

from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.probes import ABREAST, Probe

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job

LONGEST_ROW = 63
"""Infectious neighbours are counted in two octal digits."""
_MOST_WEIGHTS = 2000
_MOST_ARCS = 2**30
"""So that they have 32-bit numbers, with those that fill up the slices."""
_MOST_BYTES = 2**29
"""Of the planes. A delay line takes one for each step, so long periods on a large network get narrower words."""
_WIDTHS = (8, 16, 32, ABREAST)
_REFUSED = frozenset({Probe.TRACING, Probe.SPREADING})
_EDGES = frozenset({Probe.PAIRS, Probe.LATE_PAIRS})


class Multispin(Engine):
    """With `together` false, each replica has the planes to itself."""

    name = "multispin"

    def __init__(self, together: bool) -> None:
        self.together = together

    def accepts(self, work: Workload) -> bool:
        stages, family, kinds = work.stages, work.family, work.probes.kinds
        if not (work.process.discrete and stages and stages.within("fixed", "geometric")):
            return False
        if stages.contagion == "fraction" or stages.lower_fraction or family.timing or work.point.population:
            return False
        if work.point.quasi_stationary or kinds & _REFUSED or (kinds and work.probes.halt_at):
            return False
        fits = self._bytes(work, self.width(work)) <= _MOST_BYTES and 2 * family.edges <= _MOST_ARCS
        return fits and family.distinct_weights <= _MOST_WEIGHTS and (self.together or not kinds & _EDGES)

    def width(self, work: Workload) -> int:
        """The bits that a node has in a plane."""
        if not self.together:
            return 1
        fitting = [width for width in _WIDTHS if width == _WIDTHS[0] or self._bytes(work, width) <= _MOST_BYTES]
        return next((width for width in fitting if width >= work.replicas), fitting[-1])

    def nanoseconds(self, work: Workload) -> float:
        forecast, family, width = work.forecast, work.family, self.width(work)
        lanes, columns, weights = min(width, work.replicas), 512 // width, family.distinct_weights
        rows = work.nodes * sum(part * _rows(degree, weights) for degree, part in family.degree_bins)
        slices, arcs = math.ceil(rows / columns) + weights - 1, 2 * family.edges
        steps, infections = forecast.lifetime_of(lanes), forecast.infections * lanes
        # The trials of a slice go on until the last of its exposed lanes is settled.
        exposed = min(infections * forecast.infectious_period * forecast.degree / (steps * slices + 1), 150)
        trials = 45 * -math.expm1(-exposed) * (0.4 + 0.12 * math.log(1 + exposed))
        crowded = min(exposed / 150 * (forecast.degree / weights / 14) ** 2, 1)
        step = 250 + 2 * lanes + slices * (10 + trials * (1 + crowded)) + (rows - work.nodes) * 1.5
        step += work.nodes / columns * (20 + 30 * work.random_stages) * misses(work.nodes * width * 2)
        if not self.together:
            changes = infections * (15 + 1.5 * forecast.degree * misses(arcs * 32))
            return steps * (step + arcs / 512 * 2) + changes + 2 * work.nodes + 8 * work.seeds
        step += (
            (arcs + columns * min(family.degree_bins[-1].degree, LONGEST_ROW) / 2) * 0.45 * misses(work.nodes * width)
        )
        return (steps * (step + _sampling(work) * arcs) + 2 * work.nodes) / lanes + 8 * work.seeds

    def setup_nanoseconds(self, work: Workload) -> float:
        family = work.family
        return 200_000 * family.distinct_weights + (30 * work.nodes + 10 * family.edges) * (family.realizations is None)

    def memory_bytes(self, work: Workload) -> float:
        rows = work.nodes + work.family.edges * min(work.family.distinct_weights - 1, 2)
        return self._bytes(work, self.width(work)) + 130 * rows + (10 if work.plain else 120) * work.family.edges

    def run(self, job: "Job", work: Workload) -> None:
        from epiphase.core.engines.cycle import cycle_of
        from epiphase.core.engines.multispin.run import run_multispin

        assert work.contacts is not None
        run_multispin(job, cycle_of(work.process), work.contacts, self.width(work))

    def _bytes(self, work: Workload, width: int) -> float:
        return (work.delay_steps + 9) * (work.nodes * width / 8 + 64 * work.family.distinct_weights)


def misses(bits: float) -> float:
    return 1 + min(max(math.log2(bits / 2**20 + 1e-9), 0) * 0.25, 3)


def _rows(degree: float, weights: int) -> float:
    return max(weights * (1 - (1 - 1 / weights) ** degree), degree / LONGEST_ROW, 1)


def _sampling(work: Workload) -> float:
    """For each arc and step."""
    kinds = work.probes.kinds
    counts = 3 * (Probe.PAIRS in kinds) + work.forecast.infectious_period * (Probe.LATE_PAIRS in kinds)
    return 0.9 * counts * work.edge_samples
