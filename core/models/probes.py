"""What a batch records beyond the counts that every replica keeps. Each probe costs time, so none is on by default."""

from enum import StrEnum
from typing import Any, NamedTuple, Self

REPLICAS_PER_WORD = 64
"""An engine runs at most this many replicas together."""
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
OF_EDGES = frozenset({Probe.PAIRS, Probe.LATE_PAIRS})
SPECTRAL = frozenset({Probe.PERIOD, Probe.SPECTRUM})
SEE_EVERY_NODE = OF_EDGES | {Probe.SPACE_TIME, Probe.TRACING, Probe.HISTORIES}
"""These must tell an immunized node from a susceptible one, even where no outbreak has met it."""
LISTS = frozenset({Probe.TRANSMISSIONS, Probe.HISTORIES})
ONLY_COLUMNS = OF_EDGES | {Probe.ATTACK, Probe.PEAK, Probe.TRACING, Probe.PERIOD, Probe.COMPARTMENT_MEANS, Probe.GROUPS}
"""These leave a few numbers for each replica, and no arrays."""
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
        return self._asdict() | {"kinds": sorted(self.kinds), "listed": sorted(self.listed)}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        sets: dict[str, Any] = {name: frozenset(map(Probe, data[name])) for name in ("kinds", "listed")}
        return cls(**data | sets)

    @property
    def traced(self) -> bool:
        """Whether each replica's own series is kept, if only until its batch ends."""
        return bool(self.kinds & {Probe.PERIOD, Probe.SPECTRUM, Probe.REPLICA_SERIES, Probe.SPREADING})
