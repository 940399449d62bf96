"""What interventions and the measurements of nodes and cases cost. Timed as in `kernels`, and in turns."""

import math
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import lab_networks
from benchmarks.continuous import at_commit
from benchmarks.kernels import CONTINUOUS_SIRS, OWN, REGULAR, RING, SAIF, Fields, one_point, uploads_of
from benchmarks.peers import SEED, Missing, networkx_of, optional
from benchmarks.specs import fixed_spec
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.kinds import advance
from epiphase.core.studies.local import run_experiment

_BEFORE = "20e103b"
"""The last commit without interventions."""
_TURNS = 21
_SIR = {"type": "continuous", "compartments": "sir", "infection_rate": 1}
_DISCRETE_SIR = {"type": "discrete", "compartments": "sir", "infection_prob": 0.25, "infectious_steps": 4}
_GAMMA = {"latent_period": {"distribution": "gamma", "mean": 1, "shape": 2}, "compartments": "seir"}
_LARGE = REGULAR | {"nodes": 100_000}
_ONE_SEED = {"infected_count": 1}
_SEEDS_OF_EON = 1500


class Case(NamedTuple):
    title: str
    model: Fields
    network: Fields
    duration: float
    replicas: int
    initial: Fields
    boost: float = 1.5
    """On transmission, so that an epidemic with a fifth immunized is about as lively."""

    def spec(self, **more: Any) -> Spec:
        return one_point(self.model, self.network, self.duration, self.replicas, initial=self.initial, **more)


_FEW = {"infected_fraction": 0.01}
_WAVES = SAIF | {"infectious_steps": 6, "immune_steps": 2, "infection_prob": 0.2}
_DYING = _DISCRETE_SIR | {"infection_prob": 0.085}, _SIR | {"infection_rate": 0.42}
CASES = (
    Case("Discrete SIRS, ring", _WAVES, RING, 3000, 8, {}),
    Case("Discrete SIRS, random regular", _WAVES, REGULAR, 400, 64, {}),
    Case("Discrete SIR, random regular", _DISCRETE_SIR, REGULAR, 100, 1024, _FEW),
    Case("Discrete SIR below the threshold, N = 10⁵", _DYING[0], _LARGE, 1000, 200_000, _ONE_SEED, 1.29),
    Case("Markov SIR", _SIR, REGULAR, 100, 60, _FEW),
    Case("Markov SIR below the threshold, N = 10⁵", _DYING[1], _LARGE, 1000, 100_000, _ONE_SEED, 1.39),
    Case("Markov SIRS", CONTINUOUS_SIRS, REGULAR, 30, 8, {}),
    Case("SEIR with a gamma period", _SIR | _GAMMA, REGULAR, 100, 30, _FEW),
)


def _seconds(spec: Spec, network: LabelledGraph | None = None) -> tuple[float, Fields]:
    began = time.process_time()
    result = run_experiment(spec, uploads=uploads_of(network))
    return time.process_time() - began, result


def _infections(result: Fields) -> float:
    return float(result.get("points", [result])[0]["observables"]["total_infections"]["mean"])


def _ratio(one: Callable[[], float], other: Callable[[], float]) -> float:
    """The first turn compiles, and builds what is shared."""
    return statistics.median([one() / other() for _ in range(_TURNS + 1)][1:])


def _engine(spec: Spec) -> str:
    return str(advance(spec, {}).pending[0].batch.engine)


def _beside(spec: Spec, plain: Spec) -> str:
    ratio = _ratio(lambda: _seconds(spec)[0], lambda: _seconds(plain)[0])
    infections = _infections(_seconds(spec)[1]) / _infections(_seconds(plain)[1])
    same = "" if _engine(spec) == _engine(plain) else f", on {_engine(spec)}"
    return f"{ratio:.2f}× the time for {infections:.2f}× the infections{same}"


def _as_run(spec: Spec, measure: list[str]) -> Spec:
    """With few samples, so that a series hides no cost."""
    point = spec.point({}).to_dict()
    del point["quasi_stationary"]
    fields = {"replicas": spec.replicas, "sample_interval": spec.duration, "measure": measure}
    return fixed_spec({"kind": "run", "seed": SEED} | point | fields)


def _faster(model: Fields, factor: float) -> Fields:
    if "infection_rate" in model:
        return model | {"infection_rate": model["infection_rate"] * factor}
    return model | {"infection_prob": model["infection_prob"] * factor}


def _of_interventions(case: Case) -> None:
    plain, third = case.spec(), case.duration // 30
    print(f"{case.title}, on {_engine(plain)}")
    boosted = case._replace(model=_faster(case.model, case.boost))
    immunized = boosted.spec(interventions=[{"type": "immunize", "fraction": 0.2}])
    print(f"  immunize: {_beside(immunized, plain)} (target: 1.3)")
    lockdown = [{"type": "scale_transmission", "at": third, "until": 2 * third, "factor": 0.9}]
    print(f"  scale_transmission: {_beside(case.spec(interventions=lockdown), plain)} (target: 1.3)")
    print(f"  node_risk: {_beside(_as_run(plain, ['node_risk']), _as_run(plain, []))} (target: 1.5)", flush=True)


def _of_plain_runs() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        at_commit(_BEFORE, Path(folder, "before")) as before,
        at_commit("HEAD", Path(folder, "now")) as now,
    ):
        for spec, case in ((case.spec(), case) for case in CASES):
            ratio = _ratio(lambda spec=spec: now(spec, None)[0], lambda spec=spec: before(spec, None)[0])
            print(f"{case.title}, left alone: {ratio:.2f}× its time at commit {_BEFORE} (target: 1)", flush=True)


def _of_seed_influence(rate: float) -> None:
    """EoN would take up to half an hour, so it runs once from each of some nodes, and its time is scaled up."""
    network, fields = lab_networks.coauthors(), {"replicas": 100, "measure": ["seed_influence"], "initial": _ONE_SEED}
    spec = fixed_spec({"kind": "run", "seed": SEED, "model": _SIR | {"infection_rate": rate}, "network": OWN} | fields)
    eon, graph, nodes = optional("EoN"), networkx_of(network.graph), network.graph.nodes
    seeds = [turn * nodes // _SEEDS_OF_EON for turn in range(_SEEDS_OF_EON)]
    _seconds(spec.model_copy(update={"replicas": 1}), network)
    began = time.process_time()
    sizes = [eon.fast_SIR(graph, rate, 1, initial_infecteds=[seed])[3][-1] for seed in seeds]
    theirs, (ours, result) = (time.process_time() - began) / len(seeds) * nodes * 100, _seconds(spec, network)
    gaps = [size - result["nodes"]["outbreak_size"][seed] for seed, size in zip(seeds, sizes, strict=True)]
    if abs(statistics.mean(gaps)) > 4 * statistics.stdev(gaps) / math.sqrt(len(gaps)):
        raise SystemExit("EoN found other sizes, so its ratio means nothing")
    batches = len(advance(spec, {}, uploads_of(network)).pending) - 1
    print(
        f"seed_influence of {nodes:,} nodes, 100 replicas each, λ = {rate}: {ours:.2f} s in {batches} batches, "
        f"{theirs / ours:.0f}× EoN (target: 50); "
        f"the mean size is {statistics.mean(result['nodes']['outbreak_size']):.1f}",
        flush=True,
    )


def _of_lists() -> None:
    for replicas in (100, 1000, 10_000):
        fields = {"replicas": replicas, "measure": ["transmissions", "histories"], "sample_interval": 100}
        spec = fixed_spec({"kind": "run", "seed": SEED, "model": _SIR, "network": REGULAR} | fields)
        tracemalloc.start()
        run_experiment(spec)
        print(
            f"Both lists of events, {replicas:,} replicas: a peak of {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB"
        )
        tracemalloc.stop()


def main() -> None:
    _of_plain_runs()
    for case in CASES:
        _of_interventions(case)
    try:
        for rate in (0.05, 0.2):
            _of_seed_influence(rate)
    except Missing as missing:
        print(f"Skipped seed_influence: {missing}")
    _of_lists()
