"""Multispin coding: the synchronous kernel for any degrees, with up to 64 replicas in the bits of one word."""

import math
from typing import Any

from epiphase.core.engines.engine import OF_CYCLES, SHARED, Engine, Workload, doublings
from epiphase.core.models.probes import OF_EDGES, REPLICAS_PER_WORD, Probe

LONGEST_ROW = 63
"""Infectious neighbours are counted in two octal digits."""
DEGREE_DIGITS = 5
"""The rule `fraction` divides by degrees of so many binary digits."""
_SAFE_DEGREE = 20
"""A family whose degrees are expected to stay below this is taken to have none beyond those digits."""
LONGEST_ECHO = 32
"""A single replica keeps a bit for each arc and each step of a fixed infectious period, up to this length."""
_MOST_WEIGHTS = 2000
_MOST_ARCS, _MOST_NODES = 2**30, 2**28
"""So that arcs have 32-bit numbers, with those that fill up the slices, and a word's squared counts 64-bit sums."""
_MOST_BYTES = 2**29
"""The planes may take this much. A delay line takes one for each step, so long periods get narrower words."""
_CACHED_BITS = 2**18
_WIDTHS = (8, 16, 32, REPLICAS_PER_WORD)


class Multispin(Engine):
    """With `together` false, each replica has the planes to itself."""

    module = "multispin.run"
    supports = (
        SHARED | OF_CYCLES | OF_EDGES | {"weights", "directions", "fraction", "Process.background", Probe.SPACE_TIME}
    )

    def __init__(self, together: bool) -> None:
        self.together, self.name = together, "multispin" if together else "multispin, one replica at a time"

    def fits(self, work: Workload) -> bool:
        """A halted replica would go on in its word's samples, and a single one has no layout for counting edges."""
        family, kinds = work.family, work.probes.kinds
        if kinds and work.probes.halt_at:
            return False
        if work.simulation.needs & {"fraction", "Process.background"} and not _has_short_rows(work):
            return False
        fits = 2 * family.edges <= _MOST_ARCS and work.nodes <= _MOST_NODES
        fits = fits and self._bytes(work, self.width(work)) <= _MOST_BYTES
        suits = work.replicas > 1 or kinds & OF_EDGES if self.together else not kinds & OF_EDGES
        return bool(fits and suits) and family.weights.distinct <= _MOST_WEIGHTS

    def width(self, work: Workload) -> int:
        """Return the bits that a node has in a plane."""
        if not self.together:
            return 1
        width = next((width for width in _WIDTHS if width >= work.replicas), REPLICAS_PER_WORD)
        while width > _WIDTHS[0] and self._bytes(work, width) > _MOST_BYTES:
            width //= 2
        return width

    def nanoseconds(self, work: Workload) -> float:
        forecast, family, width = work.forecast, work.family, self.width(work)
        lanes, columns, weights = min(width, work.replicas), 512 // width, family.weights.distinct
        rows = work.nodes * sum(part * _rows(degree, weights) for degree, part in family.degree_bins)
        random_stages = sum(period.relative_variance > 0 for period in work.periods)
        slices, steps = math.ceil(rows / columns) + weights - 1, forecast.lifetime_of(lanes)
        # Trials take rounds in the logarithm of the exposed lanes, and twice that where many have 8 contacts.
        contacts = forecast.infections * lanes * forecast.infectious_period * forecast.degree / (steps * slices + 1)
        trials = 15 * math.log1p(min(contacts, 150)) + 21 * min(contacts / 512 / 6, 1) ** 2
        trials *= 3 if "fraction" in work.simulation.needs else 1
        step = (
            (280 if self.together else 100)
            + slices * (6 + trials)
            + 2 * (rows - work.nodes)
            + 30 * random_stages * work.nodes / columns
        )
        arcs = 2 * family.edges + columns * min(family.degree_bins[-1].degree, LONGEST_ROW) / 2
        picking = 8 * work.picks(lazily=False)
        if not self.together:
            flips = forecast.infections * forecast.degree * (2 if random_stages else 1) * family.random_share
            step *= 0.6 if family.dimension == 1 else 1 + 0.2 * family.random_share  # On a ring, few nodes are exposed.
            return steps * (step + arcs / 60) + 1.3 * flips * math.sqrt(work.cache_misses) + 35 * work.seeds + picking
        gathering = 0.36 + 0.19 * width / 64 + 0.17 * doublings(work.nodes * width, _CACHED_BITS)
        return steps * (step + arcs * gathering * (1 + _counts_of_edges(work))) / lanes + 8 * work.seeds + picking

    def setup_nanoseconds(self, work: Workload) -> float:
        family = work.family
        return 130_000 * _tables(work) + (50 * work.nodes + 12 * family.edges) * (family.realizations is None)

    def memory_bytes(self, work: Workload) -> float:
        rows = work.nodes + work.family.edges * min(work.family.weights.distinct - 1, 2)
        layout = 70 * rows + (120 if work.family.beyond_a_graph else 10) * work.family.edges
        return self._bytes(work, self.width(work)) + layout + 800 * _tables(work)

    def options(self, work: Workload) -> dict[str, Any]:
        return {"width": self.width(work)}

    def _bytes(self, work: Workload, width: int) -> float:
        echoes = min(work.delay_steps, LONGEST_ECHO) * work.family.edges / 4 * (width == 1)
        return (work.delay_steps + 9) * (work.nodes * width / 8 + 64 * work.family.weights.distinct) + echoes


def _has_short_rows(work: Workload) -> bool:
    """Whether each node counts all of its neighbours in one row, and has a degree that it can divide by."""
    family, most = work.family, 2**DEGREE_DIGITS - 1
    if built := work.contacts or family.given:
        return not family.beyond_a_graph and bool(built.graph.degrees.max() <= most)
    return family.degree_bins[-1].degree <= (most if family.degree else _SAFE_DEGREE)


def _tables(work: Workload) -> int:
    """Count the pairs of tables of probabilities: one for each weight, at each change of the timetable."""
    return work.family.weights.distinct * len(work.policy.times)


def _rows(degree: float, weights: int) -> float:
    return max(weights * (1 - (1 - 1 / weights) ** degree), degree / LONGEST_ROW, 1)


def _counts_of_edges(work: Workload) -> float:
    """Count them for a mean step. Each costs about as much as counting the infectious neighbours twice."""
    kinds = work.probes.kinds
    counts = 3 * (Probe.PAIRS in kinds) + work.forecast.infectious_period * (Probe.LATE_PAIRS in kinds)
    return 2 * counts * work.edge_samples
