"""What a batch records beyond the counts that every replica keeps. Each probe costs time, so none is on by default."""

import math
from enum import StrEnum
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from epiphase.core.models.build import process_of
from epiphase.core.models.course import course_of, time_scale
from epiphase.core.models.interventions import interventions_of
from epiphase.core.spec.base import canonical
from epiphase.core.spec.point import Point

MAX_DEFAULT_SAMPLES = 10_000
_SPECTRAL_SAMPLES, _FEWEST_SEASONS = 2**14, 16
"""A spectrum of a long run comes from its last samples, which are that many and cover at least that many seasons."""
ABREAST = 64
"""The most replicas that an engine runs together."""
SURVIVORS, INFECTED_NODES, SQUARE_DISTANCES = range(SPREADING_OBSERVABLES := 3)
"""What an outbreak from one seed adds at each sample: 1 if it is alive, its cases, and Σ r² of those from the seed."""
PICTURE_NODES = PICTURE_SAMPLES = 1000
MOST_EVENTS = 500_000
"""The rows of a list of transmissions, or of changes of state."""
GENERATIONS = 1000
"""Those that have a reproduction number of their own."""
DRAWN_NODES, DRAWN_EDGES = 500, 5000
CHANNELS = ("infected", "recovered", "unavailable", "si", "sr", "ri", "late_pairs")
"""What a sample counts: nodes in a state, nodes that are not susceptible, and edges of a kind."""
COMPARTMENT_CHANNELS = ("incidence", "exposed")
"""What the series of compartments holds before the compartments themselves."""


class Probe(StrEnum):
    ATTACK = "attack"  # which nodes were ever infected
    PEAK = "peak"  # the highest infectious count
    TRACING = "tracing"  # who infected whom
    SYNCHRONY = "synchrony"
    PAIRS = "pairs"
    LATE_PAIRS = "late_pairs"
    PERIOD = "period"
    SPECTRUM = "spectrum"
    SERIES = "series"  # summed over replicas
    COMPARTMENT_SERIES = "compartment_series"  # and incidence; it needs SERIES
    COMPARTMENT_MEANS = "compartment_means"  # over time, and at the end
    GROUPS = "groups"  # their prevalence and attack rate, and with SERIES their curves
    REPLICA_SERIES = "replica_series"
    SPACE_TIME = "space_time"
    SPREADING = "spreading"  # the infected count after `sample_interval`, twice that, four times, ...
    DISTANCES = "distances"  # of those nodes from the seed, on a ring or a periodic lattice
    RISK = "risk"  # each node's first infections
    EDGES = "edges"  # of a network that is small enough to draw
    INFLUENCE = "influence"  # outbreaks from each node in turn; it needs `runs_per_node`
    SIZES = "sizes"  # of the outbreaks, summed for each network, and nothing else
    TRANSMISSIONS = "transmissions"  # up to MOST_EVENTS, where it is `listed`
    HISTORIES = "histories"  # likewise
    OFFSPRING = "offspring"  # of the cases of each generation and sample
    DEGREES = "degrees"
    CLUSTERING = "clustering"
    COMPONENTS = "components"
    PATHS = "paths"


SAMPLED = frozenset(
    {Probe.PAIRS, Probe.LATE_PAIRS, Probe.PERIOD, Probe.SPECTRUM, Probe.SERIES, Probe.REPLICA_SERIES, Probe.SPACE_TIME}
)
SPECTRAL = frozenset({Probe.PERIOD, Probe.SPECTRUM})
LISTS = frozenset({Probe.TRANSMISSIONS, Probe.HISTORIES})
OF_CASES = LISTS | {Probe.OFFSPRING}


class Probes(NamedTuple):
    kinds: frozenset[Probe] = frozenset()
    sample_interval: float | None = None
    halt_at: int | None = None
    """End a replica once its infections, seeds aside, reach this number."""
    listed: frozenset[Probe] = frozenset()
    """Those of the `kinds` in LISTS whose events are written down. It changes no replica."""
    runs_per_node: int | None = None
    """The only seed of replica r is node r // `runs_per_node`."""
    runs_per_network: int | None = None
    """Where each replica would have a network of its own, replica r runs on realization r // `runs_per_network`."""

    def to_dict(self) -> dict[str, Any]:
        """The last three fields are left out at their defaults, and so change no batch's key."""
        data = self._asdict() | {"kinds": sorted(self.kinds), "listed": sorted(self.listed)}
        return {name: value for name, value in data.items() if value or name not in self._fields[-3:]}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        sets: dict[str, Any] = {name: frozenset(map(Probe, data.get(name, ()))) for name in ("kinds", "listed")}
        return cls(**data | sets)

    @property
    def traced(self) -> bool:
        """Whether each replica's own series is kept, if only until its batch ends."""
        return bool(self.kinds & {Probe.PERIOD, Probe.SPECTRUM, Probe.REPLICA_SERIES, Probe.SPREADING})

    def interval(self, point: Point) -> float:
        """Return the time between samples."""
        if self.sample_interval is not None:
            return self.sample_interval
        return _spectral_interval(point) if self._only_the_end(point) else _usual_interval(point)

    def too_coarse_for_a_spectrum(self, point: Point) -> bool:
        """Whether samples over the whole run would lie so far apart that an oscillation could show a false period."""
        return self.sample_interval is None and _usual_interval(point) > _spectral_interval(point) * (1 + 1e-6)

    def _only_the_end(self, point: Point) -> bool:
        sampled = self.kinds & SAMPLED
        return bool(sampled) and sampled <= SPECTRAL and self.too_coarse_for_a_spectrum(point)

    def sample_count(self, point: Point) -> int:
        if Probe.SPREADING in self.kinds:
            return 1 + round(math.log2(point.duration / self.interval(point)))
        if not self.kinds & SAMPLED:
            return 0
        if self._only_the_end(point):
            return min(math.floor((point.duration - point.burn_in) / self.interval(point)), _SPECTRAL_SAMPLES)
        return math.floor(min(point.duration / self.interval(point), 1e15) * (1 + 1e-12)) + 1

    def sample_times(self, point: Point) -> NDArray[np.float64]:
        if Probe.SPREADING in self.kinds:
            return point.duration / 2.0 ** np.arange(self.sample_count(point) - 1, -1, -1)
        times = np.arange(self.sample_count(point), dtype=np.float64) * float(self.interval(point))
        if self._only_the_end(point):
            return point.duration - times[::-1]
        for time in interventions_of(point).times[1:]:  # A sample at 3 × 0.3 sees what was done at 0.9.
            times[np.isclose(times, time, 1e-12, 0)] = time
        return times.clip(max=point.duration)


def _usual_interval(point: Point) -> float:
    """It is every step, or a quarter of the infectious period, within bounds on the number of samples."""
    process = process_of(point.model)
    if process.discrete:
        return math.ceil(point.duration / MAX_DEFAULT_SAMPLES)
    # Rounding keeps the last digit of a mean, which is 1 over a rate, from adding a thousand samples.
    wanted = 1000 * math.ceil(canonical(4 * point.duration / course_of(process).infectious / 1000))
    return point.duration / min(max(wanted, 1000), MAX_DEFAULT_SAMPLES)


def _spectral_interval(point: Point) -> float:
    """An epidemic oscillates with a period of about 2π √(τI τ / (R − 1)), where τ is the time scale of the model."""
    process = process_of(point.model)
    seasons = [_FEWEST_SEASONS * one.period / _SPECTRAL_SAMPLES for one in interventions_of(point).seasons.values()]
    interval = canonical(max([math.sqrt(course_of(process).infectious * time_scale(process)) / 4, *seasons]))
    return max(math.floor(interval), 1) if process.discrete else interval
