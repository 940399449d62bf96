"""The baseline for the synchronous kernels: the loop that anyone would write first, compiled by numba."""

import numba
import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.contacts import Contacts
from epiphase.core.spec.experiment import Point
from epiphase.core.spec.models import Discrete


def plain_prevalence(point: Point, network: Contacts, seed: int) -> float:
    """One replica of discrete SIRS, SEIR or SEIRS with fixed stages, from an aligned start. Weights go both ways."""
    model, graph = point.model, network.graph
    assert isinstance(model, Discrete) and model.infectious_steps
    latent = model.latent_steps or 0
    rng = np.random.default_rng(seed)
    clocks = np.zeros(graph.nodes, np.uint8)
    clocks[rng.choice(graph.nodes, point.initial.counts(graph.nodes)[0], replace=False)] = latent + 1
    contacts = np.arange(graph.degrees.max() + 1)
    if model.contagion == "fraction":
        chances = model.infection_prob * contacts / np.maximum(contacts[:, None], 1)
    else:
        chances = np.broadcast_to(1 - (1 - model.infection_prob) ** contacts, (len(contacts),) * 2)
    ill, wanes = latent + model.infectious_steps, model.fixed_immune_steps is not None
    # Where immunity is for good, a clock stays at its last value.
    stages = (latent, ill, ill + model.fixed_immune_steps, 0) if wanes else (latent, ill, ill + 1, ill + 1)
    escapes = None if network.weights is None else (1 - model.infection_prob) ** network.weights
    counts = _run(graph.offsets, graph.neighbors, escapes, clocks, chances, *stages, int(point.duration), rng)
    return float(counts[int(point.burn_in) :].mean()) / graph.nodes


@numba.njit
def _run(
    offsets: NDArray[np.uint32],
    neighbors: NDArray[np.uint32],
    escapes: NDArray[np.float64] | None,
    clocks: NDArray[np.uint8],
    chances: NDArray[np.float64],
    last_latent: int,
    last_infectious: int,
    last_immune: int,
    afterwards: int,
    duration: int,
    rng: np.random.Generator,
) -> NDArray[np.int64]:
    counts, following = np.zeros(duration, np.int64), clocks.copy()
    for step in range(duration):
        infectious = infected = 0
        for node in range(len(clocks)):
            clock = clocks[node]
            if clock > 0:
                clock = clock + 1 if clock < last_immune else afterwards
            elif escapes is not None:
                escape = 1.0
                for edge in range(offsets[node], offsets[node + 1]):
                    escape *= escapes[edge] if last_latent < clocks[neighbors[edge]] <= last_infectious else 1.0
                if escape < 1 and rng.random() >= escape:
                    clock = 1
            else:
                contacts = 0
                for edge in range(offsets[node], offsets[node + 1]):
                    contacts += last_latent < clocks[neighbors[edge]] <= last_infectious
                if contacts and rng.random() < chances[offsets[node + 1] - offsets[node], contacts]:
                    clock = 1
            following[node] = clock
            infectious += last_latent < clock <= last_infectious
            infected += 0 < clock <= last_infectious
        clocks, following = following, clocks
        counts[step] = infectious
        if infected == 0:
            break
    return counts
