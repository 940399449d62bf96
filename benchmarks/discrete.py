"""Discrete time on the networks that labs bring, beside the plain loop. Timed as in `kernels`, and in turns."""

import math
import statistics
import time
from typing import NamedTuple

from benchmarks import lab_networks
from benchmarks.kernels import OWN, Fields, once, one_point, uploads_of
from benchmarks.peers import SEED
from benchmarks.plain import plain_prevalence
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.admission import admit

SCALE_FREE = {"type": "scale_free", "nodes": 20_000, "exponent": 2.5, "min_degree": 3, "realizations": 1}
RANDOM = {"type": "erdos_renyi", "nodes": 20_000, "mean_degree": 4, "realizations": 1}
_TURNS = 7
_PLAIN_SECONDS = 0.15
"""The plain loop runs as many replicas as fill this time, in each turn."""


class Case(NamedTuple):
    title: str
    target: int
    spec: Spec
    network: LabelledGraph | None = None


def sirs(prob: float) -> Fields:
    stages = {"infectious_steps": 4, "immune_steps": 2}
    return {"type": "discrete", "compartments": "sirs", "infection_prob": prob, **stages}


def cases() -> list[Case]:
    coauthors, seirs = lab_networks.coauthors(), sirs(0.1) | {"compartments": "seirs", "latent_steps": 2}
    pairs = {"measure": ["pair_densities"], "sample_interval": 20}
    ring, dense = {"type": "ring", "nodes": 100, "neighbors_per_side": 3}, {"type": "complete", "nodes": 100}
    return [
        Case("Scale-free", 60, one_point(sirs(0.08), SCALE_FREE, 600, 64)),
        Case("Co-authors", 60, one_point(sirs(0.1), OWN, 2000, 64), coauthors),
        Case("Conference", 30, one_point(sirs(0.05), OWN, 5000, 256), lab_networks.conference()),
        Case("Erdős–Rényi, ⟨k⟩ = 4", 80, one_point(sirs(0.15), RANDOM, 600, 64)),
        Case("The same with pair densities", 30, one_point(sirs(0.15), RANDOM, 600, 64, **pairs)),
        Case("Erdős–Rényi, ⟨k⟩ = 30", 25, one_point(sirs(0.02), RANDOM | {"nodes": 10**4, "mean_degree": 30}, 600, 64)),
        Case("A ring of 100", 60, one_point(sirs(0.15), ring, 2000, 1024)),
        Case("A star", 25, one_point(sirs(0.3), OWN, 2000, 64), lab_networks.star(5000)),
        Case("A complete network of 100", 15, one_point(sirs(0.01), dense, 5000, 64)),
        Case("Scale-free, 16 replicas", 20, one_point(sirs(0.08), SCALE_FREE, 600, 16)),
        Case("Co-authors, 16 replicas", 20, one_point(sirs(0.1), OWN, 2000, 16), coauthors),
        Case("Fresh scale-free networks", 8, one_point(sirs(0.08), SCALE_FREE | {"realizations": None}, 600, 16)),
        Case("SEIRS on the co-authors", 40, one_point(seirs, OWN, 2000, 64), coauthors),
        Case(
            "With three weights", 20, one_point(seirs, OWN, 2000, 64), lab_networks.with_weights(coauthors, (0.5, 1, 2))
        ),
    ]


def _plain_turn(case: Case, prevalences: list[float]) -> float:
    """The seconds for one replica. Building its network is not counted."""
    point, seconds, before = case.spec.point({}), 0.0, len(prevalences)
    family = family_of(point.network, uploads_of(case.network))
    while seconds < _PLAIN_SECONDS:
        contacts = family.contacts(SEED, len(prevalences) * (family.realizations is None))
        began = time.process_time()
        prevalences.append(plain_prevalence(point, contacts, len(prevalences)))
        seconds += time.process_time() - began
    return seconds / (len(prevalences) - before)


def run_case(case: Case) -> bool:
    """Print its row, and return whether both sides found the same prevalence."""
    prevalences, replicas = list[float](), case.spec.replicas
    turns = [(_plain_turn(case, prevalences), *once(case.spec, case.network)) for _ in range(_TURNS + 1)][1:]
    ratios = sorted(plain * replicas / seconds for plain, seconds, _ in turns)
    seconds, found = statistics.median(turn[1] for turn in turns), turns[0][2]["prevalence"]
    gap, error = statistics.mean(prevalences) - found["mean"], found["stderr"]
    same = abs(gap) < 4 * error * math.sqrt(1 + replicas / len(prevalences))
    print(
        f"{case.title}: {statistics.median(ratios):.1f}× the plain loop, from {ratios[0]:.1f} to {ratios[-1]:.1f} "
        f"(target: {case.target}); a replica takes {seconds / replicas * 1e3:.3g} ms; "
        f"the estimate is {admit(case.spec, uploads_of(case.network)).cpu_seconds / seconds:.2f} of the time; "
        f"prevalence {found['mean']:.4f}" + ("" if same else f", WHICH DIFFERS by {gap:.4f}"),
        flush=True,
    )
    return same


def main() -> None:
    if not all([run_case(case) for case in cases()]):  # noqa: C419
        raise SystemExit("The plain loop found another prevalence, so its ratio means nothing")
