"""The baseline for the synchronous kernels: the loop that anyone would write first, compiled by numba."""

import numba
import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.contacts import Contacts
from epiphase.core.spec.models import Discrete
from epiphase.core.spec.point import Point


def plain_prevalence(point: Point, graph: Contacts, seed: int) -> float:
    """One replica of discrete SIRS with fixed stages, from an aligned start."""
    model = point.model
    assert isinstance(model, Discrete) and model.infectious_steps
    rng = np.random.default_rng(seed)
    clocks = np.zeros(graph.nodes, np.uint8)
    clocks[rng.choice(graph.nodes, point.initial.counts(graph.nodes)[0], replace=False)] = 1
    contacts = np.arange(graph.degrees.max() + 1)
    if model.contagion == "fraction":
        chances = model.infection_prob * contacts / np.maximum(contacts[:, None], 1)
    else:
        chances = np.tile(1 - (1 - model.infection_prob) ** contacts, (len(contacts), 1))
    stages = model.infectious_steps, model.infectious_steps + model.fixed_immune_steps
    counts = _run(graph.offsets, graph.neighbors, clocks, chances, *stages, int(point.duration), rng)
    return float(counts[int(point.burn_in) :].mean()) / graph.nodes


@numba.njit
def _run(
    offsets: NDArray[np.uint32],
    neighbors: NDArray[np.uint32],
    clocks: NDArray[np.uint8],
    chances: NDArray[np.float64],
    infectious_steps: int,
    cycle_steps: int,
    duration: int,
    rng: np.random.Generator,
) -> NDArray[np.int64]:
    counts, following = np.zeros(duration, np.int64), clocks.copy()
    for step in range(duration):
        infectious = 0
        for node in range(len(clocks)):
            clock = clocks[node]
            if clock > 0:
                clock = clock + 1 if clock < cycle_steps else 0
            else:
                contacts = 0
                for edge in range(offsets[node], offsets[node + 1]):
                    contacts += 0 < clocks[neighbors[edge]] <= infectious_steps
                if contacts and rng.random() < chances[offsets[node + 1] - offsets[node], contacts]:
                    clock = 1
            following[node] = clock
            infectious += 0 < clock <= infectious_steps
        clocks, following = following, clocks
        counts[step] = infectious
        if infectious == 0:
            break
    return counts
