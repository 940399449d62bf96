"""Agiza, Elgazzar and Youssef 2003: four automata on a ring with shortcuts."""

from functools import partial

from epiphase.core.papers.preset import Fields, Preset, axis, merged, preset, search, span

PAPER = "agiza-2003"

VARIANTS = {
    "basic": "Basic automaton",
    "lower_susceptibility": "Lower susceptibility",
    "incubation_latent": "Incubation and latency",
    "incubation_sick": "Incubation and sickness",
}
"""In the order of the paper's Figs. 1 to 4."""
PUBLISHED = dict(zip(VARIANTS, (0.61, 0.71, 0.61, 0.41), strict=True))
"""The critical p1 in their captions."""

SETTINGS: dict[str, tuple[str, Fields]] = {
    "ring": ("plain ring", {"network": {"shortcut_prob": 0}}),
    "k1": ("small world, k = 1", {}),
    "k2": ("small world, k = 2", {"network": {"neighbors_per_side": 2}}),
    "inhomogeneous": ("inhomogeneous", {"model": {"contagion": "per_contact"}}),
}
"""The columns of the paper's Table 1, and what each changes."""

_preset = partial(preset, PAPER)
# With latency the epidemic lives only between p1 = 0.9 and 1, which a grid of tenths would step over.
_COARSE = [axis("model.infection_prob", *(n / 10 for n in range(10)), 0.95, 1), span("model.waning_prob", 0, 1, 11)]
_FINE = [span("model.infection_prob", 0, 1, 101), span("model.waning_prob", 0, 1, 101)]
_SEARCH = search("model.infection_prob", 0.12, 1, tolerance=0.005)


def _setting(variant: str) -> Fields:
    return {
        "model": {"type": "automaton", "variant": variant},
        "network": {"type": "newman_watts", "nodes": 1000, "neighbors_per_side": 1, "shortcut_prob": 0.05},
        "initial": {"infected_fraction": 0.3},
        "duration": 10_000,
    }


def _phases(number: int, variant: str) -> Preset:
    return _preset(
        f"phases-{variant.replace('_', '-')}",
        f"{VARIANTS[variant]}: phases",
        f"Fig. {number}. Where the epidemic lasts, in the plane of infection (p1) and loss of immunity (p2).",
        {"kind": "phase_diagram", **_setting(variant), "replicas": 8, "axes": _COARSE, "refine": 2},
        full={"axes": _FINE, "refine": 0},
    )


def _threshold(variant: str, name: str, words: str, changes: Fields, source: str = "Table 1.") -> Preset:
    spec = merged(_setting(variant), {"model": {"waning_prob": 1}})
    share = f"{changes['cutoffs']['survival']:.0%}" if "cutoffs" in changes else "half"
    return _preset(
        f"{variant.replace('_', '-')}-{name}",
        f"{VARIANTS[variant]}: threshold, {words}",
        f"{source} The critical p1 at p2 = 1, where {share} of the replicas survive.",
        {"kind": "threshold", **merged(spec, changes), "replicas": 10, "search": _SEARCH},
        full={"search": {"tolerance": 0.001}},
    )


PHASES = {variant: _phases(number, variant) for number, variant in enumerate(VARIANTS, 1)}
THRESHOLDS = {
    (variant, name): _threshold(variant, name, *setting) for variant in VARIANTS for name, setting in SETTINGS.items()
}
LITERAL_WANING = _threshold(
    "basic", "next-step", "waning a step later", {"model": {"waning": "next_step"}}, "Eq. 7, read literally."
)
NO_LATENCY = _threshold(
    "incubation_latent", "instant", "no latent step", {"model": {"latent_steps": 0}}, "Fig. 3, without its latency."
)

NEARLY_ALL = 0.95
"""The survival of a stricter test for an epidemic, since the paper does not give its own."""
STRICT = {
    variant: _threshold(variant, "strict", "nearly all survive", {"cutoffs": {"survival": NEARLY_ALL}}, "Figs. 1 to 4.")
    for variant in ("basic", "lower_susceptibility", "incubation_sick")
}

PRESETS = (*PHASES.values(), *THRESHOLDS.values(), LITERAL_WANING, NO_LATENCY, *STRICT.values())
