"""The time and memory of theory on large networks, and of the infection propagator on timed contacts.

Each case runs in a process of its own, so that its peak memory is its own. To time the propagator, set
EPIPHASE_TIMED_CONTACTS to a file of contacts of 20 s, with the time in its first column.
"""

import os
import time
from typing import Any

import numpy as np

from benchmarks.memory import in_a_new_process, peak_bytes
from epiphase.core.networks.contacts import LabelledGraph, LocalUploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.theory import answers, replies

SIR = {
    "type": "continuous",
    "compartments": "sir",
    "infectious_period": {"distribution": "gamma", "mean": 1, "shape": 2},
}
NETWORKS: dict[str, dict[str, Any]] = {
    "Erdős–Rényi, ⟨k⟩ 5": {"type": "erdos_renyi", "mean_degree": 5},
    "Barabási–Albert, ⟨k⟩ 10": {"type": "barabasi_albert", "edges_per_node": 5},
}


def on_an_upload(fields: dict[str, Any], nodes: int, weighted: bool, route: str) -> str:
    graph = family_of(NETWORK_TYPES[fields["type"]].model_validate(fields | {"nodes": nodes})).build(1)
    # Every arc has a weight of its own, so the network is also directed.
    weights = np.random.default_rng(1).exponential(size=len(graph.neighbors)) if weighted else None
    uploads = LocalUploads({"own": LabelledGraph(graph, [str(node) for node in range(nodes)], weights, weighted)})
    request = {"model": SIR | {"infection_rate": 0.5}, "network": {"type": "uploaded", "id": "own"}}
    before, began = peak_bytes(), time.perf_counter()
    reply = getattr(answers, route)(request, uploads)
    seconds, added = time.perf_counter() - began, peak_bytes() - before
    if isinstance(reply, replies.CriticalRates):
        assert "message_passing" in {estimate.method for estimate in reply.estimates}, reply.omitted
    else:
        assert reply.converged, reply.note
    return f"{seconds:.1f} s, {added / graph.edges:.0f} B"


def propagator(path: str, unit: int, recovery_prob: float) -> str:
    network = {"type": "uploaded", "path": path, "time": 1, "resolution": 20, "time_unit": unit, "loop_period": "span"}
    model = {"type": "discrete", "compartments": "sis", "recovery_prob": recovery_prob}
    began = time.perf_counter()
    reply = answers.critical_rates({"model": model, "network": network})
    assert isinstance(reply, replies.CriticalRates)
    return f"λ = {reply.estimates[0].value:.6g} in {time.perf_counter() - began:.2f} s, with the reading of the file"


def main() -> None:
    on_an_upload(NETWORKS["Erdős–Rényi, ⟨k⟩ 5"], 1000, True, "outbreak")  # Compiles.
    print("| Network | Nodes | `critical-rates` | `outbreak` |\n|---|---|---|---|")
    for name, fields in NETWORKS.items():
        for weighted in (False, True):
            for nodes in (10**5, 10**6):
                routes = ("critical_rates", "outbreak")
                cells = [in_a_new_process(on_an_upload, fields, nodes, weighted, route) for route in routes]
                print(f"| {name}{', weighted' * weighted} | {nodes:,} | {' | '.join(cells)} |", flush=True)
    if path := os.environ.get("EPIPHASE_TIMED_CONTACTS"):
        for unit, recovery_prob in ((3600, 0.01), (20, 0.001)):
            print(f"Propagator, steps of {unit} s, μ = {recovery_prob}: {propagator(path, unit, recovery_prob)}")


if __name__ == "__main__":
    main()
