"""Models, networks and graphs that the theory's tests share."""

import networkx as nx
import numpy as np

from epiphase.core.networks.contacts import Graph, LabelledGraph

RING = {"type": "ring", "nodes": 1000, "neighbors_per_side": 3}
REGULAR = {"type": "random_regular", "nodes": 10_000, "degree": 4}
POISSON = {"type": "erdos_renyi", "nodes": 10_000, "mean_degree": 4}
BLOCKS = {"type": "stochastic_block", "sizes": [12_000, 8_000], "mean_degrees": [[3, 2], [3, 6]]}
FACTORS = {"group_by": "block", "susceptibility": {"1": 0.3}, "infectivity": {"0": 1.5}}
CLOSURES = ("mean_field", "pair", "master_equation")
"""Those for a regular network."""
START_A = {
    "infected_fraction": 0.0287,
    "recovered_fraction": 0.4824,
    "pair_densities": {"si": 0.0104, "sr": 0.2369, "ri": 0.0129},
}


def discrete(compartments, **fields):
    return {"type": "discrete", "compartments": compartments, **fields}


def continuous(compartments, **fields):
    return {"type": "continuous", "compartments": compartments, **fields}


def sirs(infection_rate, waning_rate, **fields):
    return continuous("sirs", infection_rate=infection_rate, waning_rate=waning_rate, **fields)


def gamma(mean, shape):
    return {"distribution": "gamma", "mean": mean, "shape": shape}


def custom(compartments, transmissions, transitions, time="continuous"):
    """From tuples of (from, to, by, strength, perhaps more fields), and of (from, to, a strength or its fields)."""
    strength = "rate" if time == "continuous" else "prob"
    return {
        "type": "custom",
        "time": time,
        "compartments": list(compartments),
        "transmissions": [
            {"from": old, "to": new, "by": by, strength: value, **dict(*more)}
            for old, new, by, value, *more in transmissions
        ],
        "transitions": [
            {"from": old, "to": new, **(how if isinstance(how, dict) else {strength: how})}
            for old, new, how in transitions
        ],
    }


CARRIERS = custom(
    "SEAIR",
    [("S", "E", "I", "beta"), ("S", "E", "A", "beta / 2")],
    [("E", {"A": 0.4, "I": 0.6}, {"after": gamma(2, 3)}), ("A", "R", 1), ("I", "R", {"after": 1.5})],
) | {"parameters": {"beta": 0.6}}


def own(graph, **options):
    return {"type": "uploaded", "graph": graph, **options}


def weighted(graph, seed=1):
    generator = np.random.default_rng(seed)
    for _, _, data in graph.edges(data=True):
        data["weight"] = generator.exponential(2)
    return graph


def axis(parameter, start, stop, num):
    return {"parameter": parameter, "start": start, "stop": stop, "num": num}


def graph_of(network: nx.Graph) -> Graph:
    matrix = nx.to_scipy_sparse_array(network, format="csr")
    return Graph(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32))


def uploads_of(network: nx.Graph):
    return lambda _id: LabelledGraph(graph_of(network), [str(node) for node in network])
