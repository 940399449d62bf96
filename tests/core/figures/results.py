"""Small results of each kind, each computed once."""

from functools import cache

from epiphase import core

SIR = {"type": "continuous", "compartments": "sir", "infection_rate": 0.6}
NETWORK = {"type": "erdos_renyi", "nodes": 300, "mean_degree": 6}
RUN = {"kind": "run", "model": SIR, "network": NETWORK, "initial": {"infected_count": 5}, "replicas": 16, "seed": 1}
COVERAGE = {"parameter": "interventions.0.fraction", "start": 0, "stop": 0.8, "num": 5}
RATE = {"parameter": "model.infection_rate", "start": 0.1, "stop": 2, "num": 4, "scale": "log"}
SEARCH = {"parameter": "model.infection_rate", "low": 0.05, "high": 1, "tolerance": 0.2, "method": "survival"}
SPECS = {
    "run": RUN,
    "slow run": RUN | {"model": SIR | {"infection_rate": 0.3}},
    "endemic": RUN | {"model": SIR | {"compartments": "sis"}, "duration": 60, "measure": ["spectrum", "space_time"]},
    "cases": RUN
    | {
        "name": "A long name, " * 7 + "with $5 and $6",
        "network": {"type": "stochastic_block", "sizes": [20, 20], "mean_degrees": [[4, 1], [1, 4]], "realizations": 1},
        "population": {"group_by": "block"},
        "measure": ["node_risk", "transmissions", "reproduction_number", "outbreak_sizes"],
    },
    "random": RUN | {"kind": "sweep", "interventions": [{"type": "immunize"}], "axes": [COVERAGE]},
    "degree": RUN | {"kind": "sweep", "interventions": [{"type": "immunize", "target": "degree"}], "axes": [COVERAGE]},
    "rates": RUN | {"kind": "sweep", "axes": [RATE]},
    "phases": RUN
    | {
        "kind": "phase_diagram",
        "interventions": [{"type": "immunize"}],
        "axes": [RATE, COVERAGE],
        "refine": 2,
        "cutoffs": {},
    },
    "threshold": RUN | {"kind": "threshold", "search": SEARCH},
    "line": RUN
    | {"kind": "threshold", "search": SEARCH, "axes": [{"parameter": "network.mean_degree", "values": [4, 8]}]},
}


@cache
def result(name):
    return core.run(SPECS[name], workers=1)
