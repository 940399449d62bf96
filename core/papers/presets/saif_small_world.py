"""Saif on small worlds: SIRS in which the risk is the infectious fraction of a node's neighbours."""

from functools import partial

from epiphase.core.papers.preset import Fields, Preset, axis, preset, search, span

PAPER = "saif-small-world"

_preset = partial(preset, PAPER)
_SIRS = {"type": "discrete", "compartments": "sirs", "contagion": "fraction"}
_SMALL_WORLD = {"type": "watts_strogatz", "nodes": 10_000, "neighbors_per_side": 3}
_START = {"infected_fraction": 0.1}
# No shorter run will do: an aligned start rings on for over a thousand steps, which would pass for oscillation.
_PAPERS_DURATION = 6000


def _sirs(infectious: int, immune: int) -> Fields:
    return _SIRS | {"infectious_steps": infectious, "immune_steps": immune}


def _rewired(rewiring: float) -> Fields:
    return _SMALL_WORLD | {"rewiring_prob": rewiring}


def _spec(kind: str, model: Fields, network: Fields, duration: int = _PAPERS_DURATION) -> Fields:
    return {"kind": kind, "model": model, "network": network, "initial": _START, "duration": duration}


def _first_waves(infectious: int) -> Preset:
    return _preset(
        f"ring-{infectious}",
        f"First waves on the ring, τI = {infectious}",
        "Figs. 1 and 2. The prevalence, and the neighbours infected more than τR apart, which start the next wave.",
        {
            **_spec("run", _sirs(infectious, infectious + 1), _SMALL_WORLD | {"type": "ring"}, duration=200),
            "replicas": 200,
            "measure": ["late_pairs", "peak_prevalence"],
        },
        full={"duration": 500, "replicas": 2000},
    )


def _series(rewiring: float, immune: int, replicas: int) -> Preset:
    return _preset(
        f"series-{rewiring}-{immune}",
        f"Prevalence over time, p = {rewiring}, τR = {immune}",
        "Fig. 3. Single replicas beside their mean, in which oscillations cancel as the replicas drift apart.",
        {
            **_spec("run", _sirs(6, immune), _rewired(rewiring)),
            "replicas": replicas,
            "measure": ["amplitude", "period", "replica_series"],
        },
    )


def _phases(rewiring: float) -> Preset:
    return _preset(
        f"phases-{rewiring}",
        f"Phases in τI and Δτ, p = {rewiring}",
        "Fig. 4. Where the epidemic dies out, fluctuates or oscillates, with Δτ = τR − τI.",
        {
            **_spec("phase_diagram", _SIRS, _rewired(rewiring)),
            "replicas": 20,
            "axes": [span("model.infectious_steps", 3, 11, 9), span("model.immune_excess_steps", 1, 14, 14)],
        },
        full={"replicas": 100},
    )


REWIRED_WAVE = _preset(
    "rewired-10",
    "First wave at p = 0.05, τI = 10",
    "Fig. 1, on the network that its caption names. The paper's text names the ring.",
    {
        **_spec("run", _sirs(10, 11), _rewired(0.05), duration=30),
        "replicas": 200,
        "measure": ["peak_prevalence"],
    },
)

FIRST_WAVES = {infectious: _first_waves(infectious) for infectious in (6, 8, 10)}
# Where most replicas die in the first wave, it takes more of them to leave enough whose amplitude can be measured.
_SERIES_REPLICAS = {(0.2, 9): 20, (0.2, 11): 80, (0.2, 12): 80, (0.8, 7): 20, (0.8, 10): 80}
SERIES = {case: _series(*case, replicas) for case, replicas in _SERIES_REPLICAS.items()}
PHASES = {rewiring: _phases(rewiring) for rewiring in (0.1, 0.2, 0.8)}

EXTINCTION = _preset(
    "extinction",
    "The immunity that ends the epidemic",
    "The τR at which half of the replicas die, at τI = 9. The paper puts it at τI + τR ≈ 21 for every p.",
    {
        **_spec("threshold", _SIRS | {"infectious_steps": 9}, _SMALL_WORLD, duration=500),
        "axes": [axis("network.rewiring_prob", 0, 0.2, 0.8)],
        "search": search("model.immune_steps", 5, 21, budget=3e8),
    },
    full={"duration": _PAPERS_DURATION, "search": {"budget": 1e10}},
)

SURVIVAL = _preset(
    "survival",
    "Survival on either side of τI + τR = 21",
    "By the paper, at τI = 9 the epidemic lasts with τR = 10 and dies out with τR = 12, at any rewiring.",
    {
        **_spec("sweep", _SIRS | {"infectious_steps": 9}, _SMALL_WORLD, duration=500),
        "replicas": 200,
        "axes": [axis("network.rewiring_prob", 0, 0.8), axis("model.immune_steps", 10, 12)],
        "measure": ["survival"],
    },
    full={"duration": _PAPERS_DURATION},
)

ONSET = _preset(
    "onset",
    "Onset of oscillation",
    "The rewiring at which τI = 7, τR = 13 begins to oscillate. Most aligned starts die there, so half of the "
    "nodes start at random phases.",
    {
        **_spec("threshold", _sirs(7, 13), _SMALL_WORLD),
        "initial": {"infected_fraction": 0.5, "phases": "random"},
        "search": search("network.rewiring_prob", 0.04, 0.28, criterion="oscillation", tolerance=0.025),
    },
    full={"search": {"tolerance": 0.01}},
)

KUPERMAN_ABRAMSON = _preset(
    "kuperman-abramson",
    "Kuperman and Abramson's transition",
    "Synchrony against rewiring at τI = 4, with the τR = 5 that Saif quotes and with τR = 9.",
    {
        **_spec("sweep", _SIRS | {"infectious_steps": 4}, _SMALL_WORLD),
        "axes": [axis("network.rewiring_prob", 0.01, 0.2, 0.4, 0.8), axis("model.immune_steps", 5, 9)],
        "replicas": 6,
        "measure": ["synchrony", "amplitude", "period"],
    },
    full={"replicas": 20},
)

PRESETS = (
    *FIRST_WAVES.values(),
    REWIRED_WAVE,
    *SERIES.values(),
    *PHASES.values(),
    EXTINCTION,
    SURVIVAL,
    ONSET,
    KUPERMAN_ABRAMSON,
)
