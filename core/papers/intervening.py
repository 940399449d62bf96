"""Starting points for a study of interventions. Each is also a file in `examples/`, and none is a reproduction."""

from functools import partial

from epiphase.core.papers.preset import axis, preset, span

_preset = partial(preset, "interventions")

PRESETS = (
    _preset(
        "vaccination",
        "Random against targeted vaccination",
        "On a scale-free network, immunizing a tenth from the hubs down does more than seven tenths at random.",
        {
            "kind": "sweep",
            "model": {"type": "continuous", "compartments": "sir", "infection_rate": 1},
            "network": {"type": "scale_free", "nodes": 20_000, "exponent": 2.5, "min_degree": 2},
            "initial": {"infected_fraction": 0.005},
            "interventions": [{"type": "immunize", "target": "random"}, {"type": "immunize", "target": "degree"}],
            "measure": ["attack_rate"],
            "axes": [
                span("interventions.0.fraction", 0, 0.9, 10),
                axis("interventions.1.fraction", 0, 0.01, 0.03, 0.1),
            ],
        },
    ),
    _preset(
        "lockdown",
        "A lockdown and its second wave",
        "Six weeks at 30% of the transmission break the first wave, and leave enough susceptible for a second.",
        {
            "kind": "run",
            "model": {
                "type": "continuous",
                "compartments": "seir",
                "infection_rate": 0.06,
                "latent_period": {"distribution": "gamma", "mean": 3, "shape": 4},
                "infectious_period": {"distribution": "gamma", "mean": 5, "shape": 4},
            },
            "network": {"type": "erdos_renyi", "nodes": 50_000, "mean_degree": 8},
            "initial": {"infected_count": 50},
            "interventions": [{"type": "scale_transmission", "at": 35, "until": 77, "factor": 0.3}],
            "duration": 400,
            "sample_interval": 1,
            "measure": ["attack_rate", "peak_prevalence", "reproduction_number"],
        },
    ),
    _preset(
        "ring-vaccination",
        "Ring vaccination in Agiza's automaton",
        "Agiza et al. end on this control, and do not simulate it. How many cases must be found, and how fast?",
        {
            "kind": "sweep",
            "model": {"type": "automaton", "variant": "basic", "infection_prob": 0.9, "waning_prob": 0.5},
            "network": {"type": "newman_watts", "nodes": 1000, "neighbors_per_side": 2, "shortcut_prob": 0.05},
            "initial": {"infected_count": 1},
            "interventions": [{"type": "ring_vaccination", "coverage": 0.9}],
            "duration": 500,
            "replicas": 200,
            "measure": ["attack_rate", "final_immunized"],
            "axes": [span("interventions.0.detection_prob", 0, 1, 11), axis("interventions.0.delay", 0, 1, 2)],
        },
    ),
)
