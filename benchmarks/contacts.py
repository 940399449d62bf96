"""Timed contacts beside their peers, and the cost of weights and directions. Timed as in `kernels`.

EPIPHASE_REAL_CONTACTS names a folder with SocioPatterns' SFHH_tij.dat.gz. Without it, a generated conference of that
size stands in. EPIPHASE_TSIR names the program of Holme's tsir, if you have it.
"""

import math
import os
import resource
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
from numpy.typing import NDArray

from benchmarks.kernels import CONTINUOUS_SIRS, OWN, REGULAR, Fields, once, one_point
from benchmarks.models import GAMMA_SEIR, SIR
from benchmarks.peers import SEED
from epiphase.core.networks.contacts import LabelledGraph, Times
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network
from epiphase.core.spec.experiment import Spec

_RESOLUTION = 20
_OUTBREAKS = ((0.01, 2.0), (0.05, 2.0), (0.5, 2.0), (0.5, 20.0))
"""The probability for each contact, and how many mean infectious periods the data spans."""
_TURNS = 3
Counts = NDArray[np.int64]


def _conference() -> LabelledGraph:
    file = Path(os.environ.get("EPIPHASE_REAL_CONTACTS", ""), "SFHH_tij.dat.gz")
    if file.is_file():
        data = file.read_bytes()
    else:
        print("On a generated conference; set EPIPHASE_REAL_CONTACTS for the real one")
        rng = np.random.default_rng(SEED)
        pairs = np.unique(np.sort(rng.integers(403, size=(10_000, 2))), axis=0)
        meetings = pairs[rng.integers(len(pairs), size=26_000)]
        begins, lengths = rng.integers(5700, size=len(meetings)), rng.geometric(0.37, len(meetings))
        rows = {(t + k, i, j) for t, (i, j), n in zip(begins, meetings, lengths, strict=True) for k in range(n)}
        data = "".join(f"{t * _RESOLUTION} {i} {j}\n" for t, i, j in sorted(rows)).encode()
    return read_network(data, file.name, ReadOptions(columns="2,3", time="1", resolution=_RESOLUTION)).network


def _in_turns(*runs: tuple[Spec, LabelledGraph]) -> list[tuple[float, Fields]]:
    """The least time of each, with its observables. They take turns, because a shared machine's speed drifts."""
    turns = [[once(*run) for run in runs] for _ in range(_TURNS + 1)][1:]
    return [min(timings, key=lambda timing: timing[0]) for timings in zip(*turns, strict=True)]


@numba.njit
def _plain_loop(
    steps: Counts, ones: Counts, others: Counts, chance: float, recovery: float, runs: int, rng: np.random.Generator
) -> Counts:
    """Each outbreak goes through the contacts in the order of time, from its start until its last case recovers."""
    nodes, sizes = max(ones.max(), others.max()) + 1, np.ones(runs, np.int64)
    for run in range(runs):
        infected, recovers = np.full(nodes, -1), np.full(nodes, -1)
        seed, start = rng.integers(0, nodes), rng.integers(0, steps[-1] + 1)
        infected[seed] = start
        last = recovers[seed] = start + rng.geometric(recovery)
        for row in range(np.searchsorted(steps, start), len(steps)):
            step = steps[row]
            if step >= last:
                break
            for source, target in ((ones[row], others[row]), (others[row], ones[row])):
                if infected[source] <= step < recovers[source] and infected[target] < 0 and rng.random() < chance:
                    infected[target], recovers[target] = step + 1, step + 1 + rng.geometric(recovery)
                    last, sizes[run] = max(last, recovers[target]), sizes[run] + 1
    return sizes


def _plain(times: Times, chance: float, recovery: float) -> tuple[float, float, float]:
    """The seconds for one outbreak, and the mean size with its error."""
    order, rng = np.argsort(times.begins), np.random.default_rng(SEED)
    rows = [part[order].astype(np.int64) for part in (times.begins / _RESOLUTION, times.sources, times.targets)]
    _plain_loop(*rows, chance, recovery, 1, rng)
    began = time.process_time()
    sizes = _plain_loop(*rows, chance, recovery, 20_000, rng)
    return (time.process_time() - began) / len(sizes), sizes.mean(), sizes.std() / math.sqrt(len(sizes))


def _tsir(program: str, network: LabelledGraph, chance: float, periods: float) -> tuple[float, float]:
    """The seconds for one of its 10⁶ outbreaks, and their mean size. It reads each node's neighbours, latest first."""
    times, lines = network.times, []
    assert times is not None
    near: list[list[tuple[list[int], int]]] = [[] for _ in network.labels]
    for first, steps in zip(times.firsts, np.split(times.begins // _RESOLUTION + 1, times.firsts[1:-1]), strict=False):
        for one, other in ((times.sources[first], times.targets[first]), (times.targets[first], times.sources[first])):
            near[one].append((steps.astype(int).tolist(), other))
    for contacts in near:
        lines.append(str(len(contacts)))
        for own, other in sorted(contacts, key=lambda contact: -contact[0][-1]):
            lines += [f"{other} {len(own)}", *map(str, own)]
    text = "\n".join([f"{len(near)} {times.span // _RESOLUTION:.0f}", *lines, ""])
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    printed = subprocess.check_output([program, str(chance), str(periods), str(SEED)], input=text, text=True)
    return (resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before) / 1e6, float(printed.split()[0])


def _timed_outbreaks() -> bool:
    network, agreed = _conference(), True
    assert network.times is not None
    steps = network.times.span / _RESOLUTION
    for chance, periods in _OUTBREAKS:
        model = {"type": "discrete", "compartments": "sir", "infection_prob": chance, "recovery_prob": periods / steps}
        spec = one_point(model, OWN | {"start": "random"}, steps, 30_000, initial={"infected_count": 1})
        ((seconds, observables),) = _in_turns((spec, network))
        each, found = seconds / spec.replicas, observables["total_infections"]
        plain, size, error = _plain(network.times, chance, periods / steps)
        agreed &= abs(found["mean"] - size) < 4 * math.hypot(found["stderr"], error)
        line = f"{plain / each:.1f}× the plain loop (target: 20); sizes {found['mean']:.2f} and {size:.2f}"
        if program := os.environ.get("EPIPHASE_TSIR"):
            theirs, size = _tsir(program, network, chance, periods)
            line += f"; {theirs / each:.2f}× tsir (target: 1), whose size is {size:.2f}"
        print(f"Timed SIR, λ = {chance}, {periods:g} periods in the data: {each * 1e6:.1f} µs; {line}", flush=True)
    return agreed


def _weights_and_directions() -> None:
    """The weights are exponential with mean 1. A one-way edge has weight 2, so that the epidemic stays as strong."""
    rng, outbreak = np.random.default_rng(SEED), {"burn_in": 0, "initial": {"infected_fraction": 0.01}}
    scale_free = {"type": "scale_free", "nodes": 10_000, "exponent": 2.5, "min_degree": 3}
    sis = {"type": "continuous", "compartments": "sis", "infection_rate": 0.15}
    cases = {
        "SIRS, k = 4": (CONTINUOUS_SIRS, REGULAR, 10, 64, {}),
        "SIR, k = 4": (SIR, REGULAR, 100, 256, outbreak),
        "SIS, scale-free": (sis, scale_free, 50, 64, {}),
        "Gamma SEIR, k = 4": (GAMMA_SEIR, REGULAR, 100, 128, outbreak),
        "Gamma SIS, scale-free": (sis | {"infectious_period": GAMMA_SEIR["infectious_period"]}, scale_free, 50, 32, {}),
    }
    for title, (model, generated, duration, replicas, more) in cases.items():
        graph = family_of(one_point(model, generated, 1, 1).network).build(SEED)
        graph = graph._replace(neighbors=graph.neighbors[np.lexsort((graph.neighbors, graph.owners))])
        plain, back = (
            LabelledGraph(graph, [*map(str, range(graph.nodes))]),
            graph.entries(graph.neighbors, graph.owners),
        )
        drawn, upward = rng.exponential(size=len(back)), graph.neighbors > graph.owners
        one_way = np.where(drawn > drawn[back], 2.0, 0.0)
        halves = np.where(np.minimum(drawn, drawn[back]) < math.log(2) / 2, one_way, 1.0)
        networks = {
            "weights": replace(plain, weights=np.where(upward, drawn, drawn[back])),
            "half of the edges one-way": replace(plain, weights=halves, directed=True),
            "all one-way": replace(plain, weights=one_way, directed=True),
        }
        spec = one_point(model, OWN, duration, replicas, **more)
        base, *others = (
            seconds / observables["total_infections"]["mean"]
            for seconds, observables in _in_turns(*((spec, network) for network in (plain, *networks.values())))
        )
        ratios = ", ".join(f"{other / base:.2f} with {name}" for name, other in zip(networks, others, strict=True))
        print(f"{title}: the time for an infection over that on the plain network is {ratios} (target: 2)", flush=True)


def main() -> None:
    agreed = _timed_outbreaks()
    _weights_and_directions()
    if not agreed:
        raise SystemExit("The plain loop found another size, so its ratio means nothing")
