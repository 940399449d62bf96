"""Rozhnova and Nunes 2009: continuous SIRS on a random regular network, against the pair closure."""

from epiphase.core.papers.preset import Fields, Preset, preset

PAPER = "rozhnova-2009"

_PAPERS_NODES = 1_000_000


def _run(name: str, title: str, description: str, waning: float, nodes: int, rest: Fields) -> Preset:
    spec = {
        "kind": "run",
        "model": {"type": "continuous", "compartments": "sirs", "infection_rate": 2.5, "waning_rate": waning},
        "network": {"type": "random_regular", "nodes": nodes, "degree": 4},
    }
    full = {"network": {"nodes": _PAPERS_NODES}, "replicas": 1000}
    return preset(PAPER, name, title, description, spec | rest, full)


def _from(s: float, i: float, **pairs: float) -> Fields:
    """Return the setting of Fig. 3, from those densities of nodes and of pairs."""
    initial = {"infected_fraction": i, "recovered_fraction": round(1 - s - i, 4), "pair_densities": pairs}
    return {"initial": initial, "duration": 400, "sample_interval": 0.25}


# The paper says only that Fig. 2 starts from few infected nodes.
_FEW = {"infected_fraction": 0.01}

FAST_WANING = _run(
    "fast-waning",
    "Short immunity, γ = 2.5",
    "Fig. 2a. Far from the oscillating region, the simulation follows the pair closure.",
    2.5,
    100_000,
    {"initial": _FEW, "duration": 16, "replicas": 12},
)
SLOW_WANING = _run(
    "slow-waning",
    "Long immunity, γ = 0.1",
    "Fig. 2b. Nearer the oscillating region, the simulation begins to part from the pair closure.",
    0.1,
    100_000,
    {"initial": _FEW, "duration": 200, "replicas": 12},
)
START_A = _run(
    "start-a",
    "Damped oscillation from start A, γ = 0.025",
    "Fig. 3a. From near the pair closure's limit cycle, the simulation spirals in to a steady state.",
    0.025,
    250_000,
    {
        **_from(0.4889, 0.0287, si=0.0104, sr=0.2369, ri=0.0129),
        "replicas": 6,
        "measure": ["amplitude", "replica_series"],
    },
)
START_B = _run(
    "start-b",
    "Extinction from start B, γ = 0.025",
    "Fig. 3b. The first wave leaves too few susceptible nodes, and the simulation dies where the closure recovers.",
    0.025,
    _PAPERS_NODES,
    {
        **_from(0.9240, 0.0731, si=0.0558, sr=0.0024, ri=0.0005),
        "replicas": 16,
        "measure": ["replica_series"],
    },
)

PRESETS = (FAST_WANING, SLOW_WANING, START_A, START_B)
