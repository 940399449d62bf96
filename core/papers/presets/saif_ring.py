"""Saif 2019: SIRS with fixed stages on a ring, which dies out at both low and high λ."""

from functools import partial
from typing import Any

from epiphase.core.papers.preset import RATE, TAU, Fields, axis, preset, search, span

PAPER = "saif-2019"

_preset = partial(preset, PAPER)
_SIRS = {"type": "discrete", "compartments": "sirs"}
_MODEL = _SIRS | {"infectious_steps": 11, "immune_steps": 12}
_RING = {"type": "ring", "nodes": 10_000, "neighbors_per_side": 3}
_SETTING = {"network": _RING, "initial": {"infected_fraction": 0.1}, "duration": 10_000}
_TWO_SIZES = {"network": {"type": "ring", "neighbors_per_side": 3}, "axes": [axis("network.nodes", 10_000, 100_000)]}


def _thresholds(model: Fields, low: float, high: float, tolerance: float, **changes: Any) -> Fields:
    """Return the spec of a search for the λ at which half of the replicas survive."""
    spec = {"kind": "threshold", "model": model, **_SETTING, "replicas": 10, **changes}
    return spec | {"search": search(RATE, low, high, tolerance=tolerance)}


PREVALENCE = _preset(
    "prevalence",
    "Prevalence between two thresholds",
    "Fig. 4. With immunity longer than infection, the epidemic lives only in a band of λ.",
    {
        "kind": "sweep",
        "model": _MODEL,
        **_SETTING,
        "burn_in": 8000,
        "replicas": 24,
        "axes": [span(RATE, 0.04, 0.24, 41)],
    },
    full={"network": {"nodes": 100_000}, "replicas": 100},
)

THRESHOLDS = _preset(
    "thresholds",
    "Both thresholds at two sizes",
    "Fig. 4. The ends of the endemic band. The upper one moves with the size of the ring.",
    _thresholds(_MODEL, 0.03, 0.31, tolerance=0.025, **_TWO_SIZES),
    full={"search": {"tolerance": 0.005, "budget": 1e11}},
)

LOWER_THRESHOLD = _preset(
    "lower-threshold",
    "The lower threshold, closely",
    "Fig. 4. The lower end of the endemic band at two sizes, to a small part of the paper's margin.",
    _thresholds(_MODEL, 0.047, 0.055, tolerance=0.003, **_TWO_SIZES),
)

CRITICAL_POINT = _preset(
    "critical-point",
    "The lower threshold of the infinite ring",
    "Where outbreaks from one node begin to last for ever, with the exponents that name the transition's class.",
    {
        "kind": "threshold",
        "model": _MODEL,
        "network": _RING | {"nodes": 100_000},
        "search": search(RATE, 0.035, 0.09, method="scaling", tolerance=0.001, exponents=True),
    },
)

CRITICAL_LINES = _preset(
    "critical-lines",
    "Critical lines in λ and τI",
    "Fig. 1. Both thresholds against the infectious time, with τR = τI + 1, and power laws through them.",
    _thresholds(_SIRS | {"immune_excess_steps": 1}, 0.01, 0.9, tolerance=0.025, axes=[axis(TAU, 3, 5, 8, 12, 20, 30)]),
    full={"axes": [span(TAU, 3, 30, 28)], "search": {"tolerance": 0.005}},
)

SHORT_IMMUNITY = _preset(
    "short-immunity",
    "Immunity shorter than infection",
    "Section 3.2. Looks for an upper threshold at τI = 11 and τR = 5, where the paper expects none.",
    _thresholds(_MODEL | {"immune_steps": 5}, 0.01, 1, tolerance=0.025),
)

TREE = _preset(
    "tree",
    "No persistence without loops",
    "Section 3.1. From one case on a tree the infection only moves outward, and so ends at any λ.",
    {
        "kind": "sweep",
        "model": _MODEL,
        "network": {"type": "tree", "branching": 5, "depth": 5},
        "initial": {"infected_nodes": [0]},
        "duration": 1000,
        "replicas": 64,
        "axes": [axis(RATE, 0.03, 0.06, 0.1, 0.2, 0.5, 1)],
        "measure": ["survival", "attack_rate"],
    },
)

PRESETS = (PREVALENCE, THRESHOLDS, LOWER_THRESHOLD, CRITICAL_POINT, CRITICAL_LINES, SHORT_IMMUNITY, TREE)
