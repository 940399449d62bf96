"""Run by the system's Python, which has graph-tool. It reads a point and its edges, and prints its time, as JSON."""

import json
import sys
import time

import graph_tool
import numpy as np
from graph_tool.dynamics import SIRSState

SAMPLE_EVERY = 20


def main() -> None:
    job = json.load(sys.stdin)
    point, model, rng = job["point"], job["point"]["model"], np.random.default_rng(0)
    graph_tool.openmp_set_num_threads(1)
    graph_tool.seed_rng(1)
    graph = graph_tool.Graph(directed=False)
    graph.add_edge_list(job["edges"])
    prevalences, seconds = [], 0.0
    for _ in range(job["replicas"]):
        start = graph.new_vertex_property("int32_t")
        start.a[
            rng.choice(len(start.a), round(point["initial"]["infected_fraction"] * len(start.a)), replace=False)
        ] = 1
        rates = {"beta": model["infection_prob"], "gamma": model["recovery_prob"], "mu": model["waning_prob"]}
        state, samples = SIRSState(graph, s=start, **rates), []
        for step in range(SAMPLE_EVERY, int(point["duration"]) + 1, SAMPLE_EVERY):
            began = time.process_time()
            state.iterate_sync(niter=SAMPLE_EVERY)
            seconds += time.process_time() - began
            if step > point["burn_in"]:
                samples.append(np.mean(state.get_state().a == 1))
        prevalences.append(float(np.mean(samples)))
    json.dump({"seconds": seconds, "prevalences": prevalences}, sys.stdout)


if __name__ == "__main__":
    main()
