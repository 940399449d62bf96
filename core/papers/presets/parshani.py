"""Parshani, Carmi and Havlin 2010: reinfection, and the SIS threshold on random networks."""

from functools import partial

from epiphase.core.papers.preset import RATE, TAU, Fields, Preset, axis, preset, search, span

PAPER = "parshani-2010"

_preset = partial(preset, PAPER)
_SIS = {"type": "discrete", "compartments": "sis"}
_HUBS = {"type": "scale_free", "nodes": 100_000, "exponent": 3.6, "min_degree": 2, "realizations": 8}
_ONE_SEED = {"infected_count": 1}


def _outbreaks(model: Fields, mean_degree: float, duration: int) -> Fields:
    return {
        "model": _SIS | model,
        "network": {"type": "erdos_renyi", "nodes": 50_000, "mean_degree": mean_degree, "realizations": 32},
        "initial": _ONE_SEED,
        "duration": duration,
        "replicas": 48_000,
        "measure": ["reinfection_probability", "susceptible_neighbors"],
    }


def _reinfection(panel: str, mean_degree: float, model: Fields, across: Fields, duration: int) -> Preset:
    symbol = "τ" if across["parameter"] == TAU else "r"
    return _preset(
        f"reinfection-{panel}",
        f"Reinfection against {symbol}, κ = {mean_degree + 1:g}",
        f"Fig. 2{panel}. How often a node infects the node that infected it, beside three approximations.",
        {"kind": "sweep", **_outbreaks(model, mean_degree, duration), "axes": [across]},
        full={"network": {"nodes": 1_000_000}, "replicas": 200_000},
    )


def _along_tau(compartments: str, network: Fields) -> Fields:
    return {
        "kind": "threshold",
        "model": _SIS | {"compartments": compartments},
        "network": network,
        "initial": _ONE_SEED,
        "duration": 10_000,
        "axes": [axis(TAU, 2, 4, 10)],
    }


def _critical_line(name: str, title: str, compartments: str, mean_degree: float, **more: float) -> Preset:
    spec = _along_tau(compartments, {"type": "erdos_renyi", "nodes": 1_000_000, "mean_degree": mean_degree})
    return _preset(
        name,
        title,
        "Fig. 3. The critical infection probability of the infinite network, against the infectious time.",
        spec | {"search": search(RATE, 0.01, 0.5, method="scaling", **more)},
        full={"axes": [span(TAU, 2, 10, 9)], "search": {"tolerance": more["tolerance"] / 4}},
    )


REINFECTION = {
    "a": _reinfection("a", 1.1, {"infection_prob": 0.15}, span(TAU, 1, 8, 8), 200),
    "b": _reinfection("b", 1.1, {"infectious_steps": 2}, span(RATE, 0.05, 0.45, 9), 60),
    "c": _reinfection("c", 4, {"infection_prob": 0.03}, span(TAU, 1, 9, 9), 200),
    "d": _reinfection("d", 4, {"infectious_steps": 2}, span(RATE, 0.02, 0.12, 6), 60),
}

VARIABLE_RECOVERY = _preset(
    "variable-recovery",
    "Reinfection with a variable infectious time",
    "With a geometric infectious time, Eq. 6 at the mean time is said to bound the reinfection probability.",
    {"kind": "run", **_outbreaks({"infection_prob": 0.03, "recovery_prob": 0.2}, 4, 400)},
)

SIS_SPARSE = _critical_line("sis-2", "SIS threshold, ⟨k⟩ = 2", "sis", 2, tolerance=0.001, exponents=True)
SIS_DENSE = _critical_line("sis-4", "SIS threshold, ⟨k⟩ = 4", "sis", 4, tolerance=0.001, exponents=True)
SIR_SPARSE = _critical_line("sir-2", "SIR threshold, ⟨k⟩ = 2", "sir", 2, tolerance=0.001)

SCALE_FREE = _preset(
    "scale-free",
    "SIS threshold on a scale-free network",
    "Fig. 3a. Where one outbreak in a hundred reaches 0.05 N infections. The paper gives only the exponent, 3.6.",
    {
        **_along_tau("sis", _HUBS),
        "cutoffs": {"survival": 0.01},
        "search": search(RATE, 0.01, 0.3, criterion="outbreak", tolerance=0.03),
    },
    full={"axes": [span(TAU, 2, 10, 9)], "search": {"tolerance": 0.005}},
)

PRESETS = (*REINFECTION.values(), VARIABLE_RECOVERY, SIS_SPARSE, SIS_DENSE, SIR_SPARSE, SCALE_FREE)
