"""Starting points for a lab's own model, or its study of interventions.

Each is also a file in `examples/`, and none is a reproduction.
"""

from functools import partial

from epiphase.core.papers.preset import Fields, axis, preset, span

_model = partial(preset, "models")
_intervention = partial(preset, "interventions")
_POISSON = {"type": "erdos_renyi", "nodes": 10_000, "mean_degree": 6}


def _gamma(mean: float, shape: float) -> Fields:
    return {"distribution": "gamma", "mean": mean, "shape": shape}


_MODELS = (
    _model(
        "seir-gamma",
        "SEIR with gamma periods",
        "The attack rate against the infection rate, for a broad and a narrow infectious period of the same mean.",
        {
            "kind": "sweep",
            "model": {
                "type": "continuous",
                "compartments": "seir",
                "latent_period": _gamma(3, 4),
                "infectious_period": {"distribution": "gamma", "mean": 5},
            },
            "network": _POISSON,
            "initial": {"infected_fraction": 0.005},
            "measure": ["attack_rate", "peak_prevalence"],
            "axes": [
                span("model.infection_rate", 0.01, 0.12, 12),
                axis("model.infectious_period.shape", 1, 8),
            ],
        },
    ),
    _model(
        "silent-carriers",
        "Silent carriers",
        "Four cases in ten never show symptoms, and are half as infectious.",
        {
            "kind": "run",
            "model": {
                "type": "custom",
                "time": "continuous",
                "parameters": {"beta": 0.6, "silent": 0.4},
                "compartments": ["S", "E", "A", "I", "R"],
                "transmissions": [
                    {"from": "S", "to": "E", "by": "I", "rate": "beta"},
                    {"from": "S", "to": "E", "by": "A", "rate": "beta / 2"},
                ],
                "transitions": [
                    {"from": "E", "to": {"A": "silent", "I": "1 - silent"}, "after": _gamma(2, 3)},
                    {"from": "A", "to": "R", "rate": 1},
                    {"from": "I", "to": "R", "after": 1.5},
                ],
            },
            "network": {"type": "random_regular", "nodes": 10_000, "degree": 4},
            "initial": {"infected_fraction": 0.01},
            "duration": 80,
            "measure": ["attack_rate"],
        },
    ),
    _model(
        "two-strains",
        "Two strains",
        "A variant that spreads half as fast again replaces the resident strain. Either gives immunity to both.",
        {
            "kind": "run",
            "model": {
                "type": "custom",
                "time": "continuous",
                "parameters": {"beta": 0.4, "advantage": 1.5},
                "compartments": ["S", "resident", "variant", "R"],
                "transmissions": [
                    {"from": "S", "to": "resident", "by": "resident", "rate": "beta"},
                    {"from": "S", "to": "variant", "by": "variant", "rate": "advantage * beta"},
                ],
                "transitions": [
                    {"from": "resident", "to": "R", "rate": 1},
                    {"from": "variant", "to": "R", "rate": 1},
                    {"from": "R", "to": "S", "rate": 0.5},
                ],
            },
            "network": _POISSON,
            "initial": {"infected_fraction": 0.1, "compartments": {"variant": 0.002}},
            "duration": 40,
            "measure": ["final_resident", "final_variant"],
        },
    ),
    _model(
        "rumour",
        "A rumour",
        "A spreader stops on meeting someone who has heard it, so some never do, however dense the network.",
        {
            "kind": "sweep",
            "model": {
                "type": "custom",
                "time": "continuous",
                "compartments": ["ignorant", "spreader", "stifler"],
                "transmissions": [
                    {"from": "ignorant", "to": "spreader", "by": "spreader", "rate": 1},
                    {"from": "spreader", "to": "stifler", "by": ["spreader", "stifler"], "rate": 1},
                ],
                "infectious": ["spreader"],
            },
            "network": {"type": "random_regular", "nodes": 2000},
            "initial": {"infected_count": 10},
            "measure": ["final_ignorant"],
            "axes": [axis("network.degree", 3, 4, 5, 6, 8, 12, 20, 40)],
        },
    ),
    _model(
        "watts-cascade",
        "Watts's cascade",
        "A node adopts once 18% of its neighbours have. One case can set off all, in a window of degrees.",
        {
            "kind": "sweep",
            "model": {
                "type": "custom",
                "time": "discrete",
                "compartments": ["S", "I"],
                "transmissions": [
                    {"from": "S", "to": "I", "by": "I", "prob": 1, "contagion": "threshold", "at_least_fraction": 0.18}
                ],
            },
            "network": {"type": "erdos_renyi", "nodes": 10_000},
            "initial": {"infected_count": 1},
            "replicas": 100,
            "measure": ["outbreak_probability", "attack_rate"],
            "axes": [span("network.mean_degree", 0.5, 7.5, 15)],
        },
    ),
)


_INTERVENTIONS = (
    _intervention(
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
    _intervention(
        "lockdown",
        "A lockdown and its second wave",
        "Six weeks at 30% of the transmission break the first wave, and leave enough susceptible for a second.",
        {
            "kind": "run",
            "model": {
                "type": "continuous",
                "compartments": "seir",
                "infection_rate": 0.06,
                "latent_period": _gamma(3, 4),
                "infectious_period": _gamma(5, 4),
            },
            "network": {"type": "erdos_renyi", "nodes": 50_000, "mean_degree": 8},
            "initial": {"infected_count": 50},
            "interventions": [{"type": "scale_transmission", "at": 35, "until": 77, "factor": 0.3}],
            "duration": 400,
            "sample_interval": 1,
            "measure": ["attack_rate", "peak_prevalence", "reproduction_number"],
        },
    ),
    _intervention(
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


PRESETS = (*_MODELS, *_INTERVENTIONS)
