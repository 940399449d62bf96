"""The engine that is chosen against the quickest, over degree, size, replicas and λ. No ratio should exceed 1.5."""

import itertools
import time
from collections.abc import Iterator
from importlib import import_module
from typing import NamedTuple

from benchmarks import lab_networks
from benchmarks.discrete import RANDOM, SCALE_FREE, sirs
from benchmarks.kernels import GEOMETRIC_SIS, OWN, SMALL_WORLD, Fields, one_point, uploads_of
from benchmarks.peers import SEED
from epiphase.core.engines.choice import ENGINES, engine_for
from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.shared.job import new_job
from epiphase.core.models.probes import REPLICAS_PER_WORD
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.experiment import Spec
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.kinds import study_of

_TARGET = 1.5
_SECONDS, _TURNS = 0.02, 3
"""Each engine runs new replicas for at least so long, in each turn."""
_HOPELESS = 4
"""An engine that is so many times slower than the best gets no further turn."""
_EXCESS = (0.5, 1, 1.3, 2, 5)
"""λ over the threshold that the forecast gives."""


class Case(NamedTuple):
    title: str
    spec: Spec
    network: LabelledGraph | None


def _networks() -> Iterator[tuple[str, Fields, LabelledGraph | None]]:
    for nodes, degree in ((200, 4), (200, 60), (5000, 3), (5000, 10), (5000, 40), (100_000, 4)):
        yield f"Erdős–Rényi {nodes} × {degree}", RANDOM | {"nodes": nodes, "mean_degree": degree}, None
    for nodes in (100, 10_000):
        yield f"ring {nodes}", {"type": "ring", "nodes": nodes, "neighbors_per_side": 3}, None
    yield "lattice", {"type": "lattice", "side": 100}, None
    yield "small world", SMALL_WORLD | {"realizations": 1}, None
    yield "Barabási–Albert", {"type": "barabasi_albert", "nodes": 3000, "edges_per_node": 4, "realizations": 1}, None
    yield "scale-free", SCALE_FREE, None
    yield "co-authors", OWN, lab_networks.coauthors()
    yield "conference", OWN, lab_networks.conference()
    yield "star", OWN, lab_networks.star(2000)


def _threshold(model: Fields, name: str, fields: Fields, network: LabelledGraph | None) -> float:
    low, high = 1e-5, 1.0
    for _ in range(16):
        middle = (low * high) ** 0.5
        spec = one_point(model | {name: middle}, fields, 100, 1)
        work = Workload(resolve(spec.point({}), uploads_of(network)))
        low, high = (middle, high) if work.forecast.reproduction < 1 else (low, middle)
    return high


def cases() -> Iterator[Case]:
    one, sir = {"initial": {"infected_count": 1}}, {"compartments": "sir", "immune_steps": None}
    markov = {"type": "continuous", "compartments": "sir", "infection_rate": 1}
    settings = [
        *((f"SIRS, {replicas} replicas", sirs(1), replicas, {}) for replicas in (1, 4, 16, 64)),
        ("SIR from one seed", sirs(1) | sir, 1024, one),
        ("geometric SIS", GEOMETRIC_SIS | {"recovery_prob": 0.2}, 8, {}),
        ("Markov SIR", markov, 16, {}),
        ("Markov SIR from one seed", markov, 1024, one),
    ]
    for (place, fields, network), (title, model, replicas, more) in itertools.product(_networks(), settings):
        name = "infection_rate" if model is markov else "infection_prob"
        threshold = _threshold(model, name, fields, network)
        for value in sorted({min(float(f"{threshold * excess:.2g}"), 0.9) for excess in _EXCESS}):
            spec = one_point(model | {name: value}, fields, 300, replicas, **more)
            yield Case(f"{place}, {title}, λ = {value}", spec, network)


def _run(engine: Engine, work: Workload, replicas: range) -> float:
    run = import_module(f"epiphase.core.engines.{engine.module}").run
    job, began = new_job(work.simulation, work.contacts, str(SEED), replicas, StopFlag()), time.process_time()
    run(job, work, **engine.options(work))
    return time.process_time() - began


def _seconds(engine: Engine, work: Workload) -> float:
    """Time one replica, in batches of up to the case's size, once the engine has laid the network out."""
    _run(engine, work, range(1))
    size = min(work.replicas, REPLICAS_PER_WORD) if engine.together or work.seeds == 1 else 1
    spent, done = 0.0, 0
    while spent < _SECONDS:
        spent += _run(engine, work, range(done, done + size))
        done, size = done + size, min(2 * size, work.replicas)
    return spent / done


def timings(case: Case) -> tuple[Workload, dict[Engine, float]]:
    simulation = resolve(case.spec.point({}), uploads_of(case.network), study_of(case.spec).probes)
    work = Workload(simulation, case.spec.replicas, simulation.contacts(SEED))
    least = {engine: float("inf") for engine in ENGINES.values() if engine.accepts(work)}
    for turn, engine in itertools.product(range(_TURNS), least):
        if turn == 0 or least[engine] < _HOPELESS * min(least.values()):
            least[engine] = min(least[engine], _seconds(engine, work))
    return work, least


def main() -> None:
    ratios, leads = [], {}
    for case in cases():
        work, seconds = timings(case)
        chosen, best = engine_for(work), min(seconds, key=seconds.__getitem__)
        ratios.append(seconds[chosen] / seconds[best])
        lead = sorted(seconds.values())[1] / seconds[best], case.title
        leads[best.name] = max(leads.get(best.name, lead), lead)
        if ratios[-1] > _TARGET:
            print(f"{case.title}: {chosen.name} takes {ratios[-1]:.2f} times as long as {best.name}", flush=True)
    within = sum(ratio <= _TARGET for ratio in ratios)
    print(f"{within} of {len(ratios)} cases are within {_TARGET} times the quickest; the worst is {max(ratios):.2f}")
    for name, (lead, title) in leads.items():
        print(f"{name} is up to {lead:.1f} times as fast as the next best (target: 2), on {title}")
