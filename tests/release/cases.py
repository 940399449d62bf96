"""Experiments whose numbers a release fixes: each engine, kind of study, threshold method and measurement."""

from pathlib import Path

FIRST, SECOND = (Path(__file__).parent / commit for commit in ("2a48062", "774592b"))
"""What each release wrote, by its commit. Both called themselves 0.1.0."""
EDGES = b"ann bob\nbob cy\ncy ann\ncy dee\ndee eve\n"

RING = {"type": "ring", "nodes": 300, "neighbors_per_side": 2}
REGULAR = {"type": "random_regular", "nodes": 400, "degree": 4}
POISSON = {"type": "erdos_renyi", "nodes": 300, "mean_degree": 4}
SMALL_WORLD = RING | {"type": "watts_strogatz", "rewiring_prob": 0.2, "realizations": 2}
HUBS = {"type": "scale_free", "nodes": 400, "exponent": 2.2, "min_degree": 2, "max_degree": 90}
SIRS = {"type": "discrete", "compartments": "sirs", "infection_prob": 0.2, "infectious_steps": 4, "immune_steps": 3}
SIR = {"type": "discrete", "compartments": "sir", "infection_prob": 0.3, "infectious_steps": 1}
GEOMETRIC = {"type": "discrete", "compartments": "sis", "infection_prob": 0.2, "recovery_prob": 0.3}
AUTOMATON = {"type": "automaton", "infection_prob": 0.8, "waning_prob": 0.7}
MARKOV = {"type": "continuous", "compartments": "sirs", "infection_rate": 1.5, "waning_rate": 0.5}
PROB = "model.infection_prob"


def spec(kind, model, network, **more):
    return {"kind": kind, "model": model, "network": network, "duration": 24, "replicas": 6, "seed": 3} | more


def axis(parameter, *values):
    return {"parameter": parameter, "values": list(values)}


def sweep(model, network, **more):
    name = "model.infection_rate" if "infection_rate" in model else PROB
    return spec("sweep", model, network, axes=[axis(name, 0.15, 0.9)], **more)


def search(model, network, method, low, high, parameter=PROB, **more):
    found = {"parameter": parameter, "low": low, "high": high, "method": method, "tolerance": 0.08}
    return spec("threshold", model, network, search=found, **more)


EDGE_MEASURES = ["pair_densities", "reinfection_probability", "susceptible_neighbors", "attack_rate"]
NETWORK_MEASURES = ["degree_moments", "kappa", "clustering", "components", "largest_component", "path_length"]
IMMUNE = {"infected_count": 9, "recovered_fraction": 0.2}
SPECS = {
    "run": spec("run", SIRS, RING, measure=["synchrony", "spectrum", "period", "amplitude", "replica_series"]),
    "run on edges": spec("run", SIRS, RING | {"nodes": 30}, measure=[*EDGE_MEASURES, "late_pairs", "space_time"]),
    "continuous run": spec("run", MARKOV, POISSON, sample_interval=2, measure=["pair_densities"], initial=IMMUNE),
    "random phases": sweep(SIRS | {"contagion": "fraction"}, SMALL_WORLD, initial=IMMUNE | {"phases": "random"}),
    "hubs": sweep(GEOMETRIC, HUBS, measure=NETWORK_MEASURES),
    "named seeds": sweep(SIR, {"type": "tree", "branching": 2, "depth": 5}, initial={"infected_nodes": [5, 0]}),
    "lower": sweep(AUTOMATON | {"variant": "lower_susceptibility"}, {"type": "lattice", "side": 12}, initial=IMMUNE),
    "latent": sweep(AUTOMATON | {"variant": "incubation_latent"}, RING, initial=IMMUNE, measure=EDGE_MEASURES),
    "sick": sweep(AUTOMATON | {"variant": "incubation_sick", "waning": "next_step"}, {"type": "complete", "nodes": 9}),
    "basic": sweep(AUTOMATON, RING | {"type": "newman_watts", "shortcut_prob": 0.1}),
    "closures": sweep(MARKOV, REGULAR, measure=["peak_prevalence", "outbreak_probability", "outbreak_variability"]),
    "traced": sweep(MARKOV, {"type": "barabasi_albert", "nodes": 200, "edges_per_node": 2}, measure=EDGE_MEASURES),
    "given pairs": sweep(MARKOV, REGULAR, initial=IMMUNE | {"pair_densities": {"si": 0.015, "sr": 0.14, "ri": 0.005}}),
    "quasi-stationary": sweep(SIRS, POISSON, quasi_stationary=True, measure=["susceptibility", "moment_ratio"]),
    "phases": spec(
        "phase_diagram", SIRS, RING, refine=1, axes=[axis(PROB, 0.02, 0.3), axis("model.infectious_steps", 2, 6)]
    ),
    "survival": search(GEOMETRIC, POISSON, "survival", 0.01, 0.3),
    "scaling": search(SIR, REGULAR | {"nodes": 20_000}, "scaling", 0.2, 0.5, duration=64),
    "peak": search(MARKOV, {"type": "complete", "nodes": 20}, "peak", 0.02, 0.6, "model.infection_rate", duration=200),
}
UNFINISHED = spec(
    "sweep", SIRS, RING | {"nodes": 20_000}, duration=10_000, replicas=16, axes=[axis(PROB, 0.2, 0.22, 0.24, 0.26)]
)

TIMED = b"""a,b,begin,end,closeness
ann,bob,2026-03-02 09:00,2026-03-02 11:00,2
bob,cy,2026-03-02 10:00,2026-03-02 12:00,1
cy,dee,2026-03-02 09:00,2026-03-02 10:00,0.5
dee,eve,2026-03-02 11:00,2026-03-02 13:00,1
"""
TIMED_OPTIONS = {"time": "begin", "end": "end", "weight": "closeness", "directed": True}
OUTBREAK = {"type": "continuous", "compartments": "sir", "infection_rate": 1}


def custom(compartments, transmissions, transitions):
    return {
        "type": "custom",
        "time": "continuous",
        "compartments": compartments.split(),
        "transmissions": [dict(zip(("from", "to", "by", "rate"), move, strict=True)) for move in transmissions],
        "transitions": [dict(zip(("from", "to", "rate"), move, strict=True)) for move in transitions],
    }


def minimal(kind, model, network=REGULAR, **more):
    brief = {"duration": 40, "sample_interval": 4} if kind == "run" else {}
    return {"kind": kind, "model": model, "network": network, "seed": 3} | brief | more


def one_point(model, **more):
    """A run's theory would take a megabyte."""
    return minimal("sweep", model, axes=[axis("network.nodes", 400)], **more)


def looped(network_id):
    network = {"type": "uploaded", "id": network_id, "time_unit": 3600, "loop": True}
    return minimal("run", OUTBREAK | {"infection_rate": 0.2, "recovery_rate": 0.1}, network, replicas=400)


STRAINS = custom("S A B R", [("S", "A", "A", 1), ("S", "B", "B", 2)], [("A", "R", 1), ("B", "R", 0.5)])
CARRIERS = custom(
    "S E A I R",
    [("S", "E", "A", 0.1), ("S", "E", "I", 2)],
    [("E", "A", 1), ("E", "I", 1), ("A", "R", 1), ("I", "R", 1)],
)
TWO_RISKS = custom("S T I R", [("S", "I", "I", 1), ("T", "I", "I", 2)], [("I", "R", 1)])
HALF_AT_RISK = {"infected_fraction": 0.01, "compartments": {"T": 0.5}}
SEARCH = {"parameter": PROB, "low": 0.05, "high": 0.9, "tolerance": 0.05}
LEFT_OUT = {
    "outbreak": one_point(OUTBREAK | {"infection_rate": 0.2}),
    "more cases": one_point(
        OUTBREAK | {"compartments": "seir", "onset_rate": 1}, initial={"compartments": {"I": 0.01}}
    ),
    "strains": one_point(STRAINS, measure=["final_A", "fraction_B"], duration=3),
    "carriers": one_point(CARRIERS, initial={"infected_count": 1}, replicas=400),
    "immunized": minimal("run", TWO_RISKS, initial=HALF_AT_RISK, interventions=[{"type": "immunize", "fraction": 0.6}]),
    "rings": minimal("run", TWO_RISKS, initial=HALF_AT_RISK, interventions=[{"type": "ring_vaccination"}]),
    "outbreak phases": minimal("phase_diagram", SIR, axes=[axis(PROB, 0.02, 0.25), axis("network.degree", 3, 4)]),
    "search": minimal("threshold", SIR, search=SEARCH),
    "scaling among the immune": minimal(
        "threshold",
        SIR,
        REGULAR | {"nodes": 20_000},
        initial={"recovered_fraction": 0.5},
        search=SEARCH | {"method": "scaling"},
    ),
    "peak of one network": minimal("threshold", SIR, HUBS, search=SEARCH | {"method": "peak", "low": 0.01}),
}
"""The second release's specs, each of which leaves out a field whose default has changed since."""
