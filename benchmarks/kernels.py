"""Each kernel beside its peer, in CPU time on one core, without compilation.

Epiphase's time is that of a whole one-point sweep: admission, networks, default measurements, theory and the result.
"""

import math
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks import peers
from benchmarks.peers import SEED, Missing, Peer
from benchmarks.specs import fixed_spec
from epiphase.core.networks.contacts import LabelledGraph, LocalUploads, Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.networks import RandomRegular, ScaleFree
from epiphase.core.studies.local import run_experiment
from epiphase.core.theory.networks.spectra import adjacency_eigenvalue

Fields = dict[str, Any]

OWN = {"type": "uploaded", "id": "own"}
RING = {"type": "ring", "nodes": 10_000, "neighbors_per_side": 3}
SMALL_WORLD = RING | {"type": "watts_strogatz", "rewiring_prob": 0.2}
REGULAR = {"type": "random_regular", "nodes": 10_000, "degree": 4, "realizations": 1}
SCALE_FREE = {"type": "scale_free", "nodes": 100_000, "exponent": 2.3, "min_degree": 2, "realizations": 1}
SAIF = {"type": "discrete", "compartments": "sirs", "infection_prob": 0.1, "infectious_steps": 11, "immune_steps": 12}
FRACTION = SAIF | {"contagion": "fraction", "infection_prob": 1, "infectious_steps": 4, "immune_steps": 9}
GEOMETRIC_SIS = {"type": "discrete", "compartments": "sis", "infection_prob": 0.1, "recovery_prob": 1 / 11}
GEOMETRIC_SIRS = GEOMETRIC_SIS | {"compartments": "sirs", "waning_prob": 1 / 12}
CONTINUOUS_SIRS = {"type": "continuous", "compartments": "sirs", "infection_rate": 2.5, "waning_rate": 2.5}
_REPEATS = 3


def one_point(model: Fields, network: Fields, duration: float, replicas: int, **more: Any) -> Spec:
    numbers = {f"parameters.{name}": value for name, value in model.get("parameters", {}).items()} or model
    name = next(name for name in ("infection_rate", "infection_prob", "parameters.beta") if name in numbers)
    axes = [{"parameter": f"model.{name}", "values": [numbers[name]]}]
    fields = {"model": model, "network": network, "duration": duration, "replicas": replicas, "axes": axes}
    return fixed_spec({"kind": "sweep", "seed": SEED, **fields, **more})


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The median of a few tries, after one that compiles and builds what is shared."""
    times, value = [], work()
    for _ in range(_REPEATS):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return statistics.median(times), value


def uploads_of(network: LabelledGraph | None) -> Uploads:
    return LocalUploads({OWN["id"]: network} if network else {})


def once(spec: Spec, network: LabelledGraph | None) -> tuple[float, Fields]:
    """The time of a one-point sweep whose `network` may be `OWN`, and its observables."""
    began = time.process_time()
    result = run_experiment(spec, uploads=uploads_of(network))
    return time.process_time() - began, result["points"][0]["observables"]


def ours(spec: Spec) -> tuple[float, Fields]:
    seconds, result = timed(lambda: run_experiment(spec))
    return seconds, result["points"][0]["observables"]


class Race(NamedTuple):
    """A slow peer runs fewer replicas of the same point, and the ratio is that of the times for one replica."""

    title: str
    spec: Spec
    peer: Peer
    peer_replicas: int
    target: int | None


def _twice_threshold() -> Fields:
    graph = family_of(ScaleFree(**SCALE_FREE)).build(SEED)
    return {"type": "continuous", "compartments": "sis", "infection_rate": 2 / adjacency_eigenvalue(graph)}


def races() -> list[Race]:
    near_threshold = SAIF | {"infection_prob": 0.053}
    return [
        Race("Saif's ring, λ = 0.1", one_point(SAIF, RING, 10_000, 64), peers.plain_loop, 64, 40),
        Race("Saif's ring, λ = 0.053", one_point(near_threshold, RING, 10_000, 64), peers.plain_loop, 64, 80),
        Race("`fraction` on fresh small worlds", one_point(FRACTION, SMALL_WORLD, 3000, 64), peers.plain_loop, 64, 12),
        Race("Geometric SIRS on the ring", one_point(GEOMETRIC_SIRS, RING, 2000, 64), peers.graph_tool, 64, 60),
        Race("Geometric SIS on the ring", one_point(GEOMETRIC_SIS, RING, 300, 512), peers.ndlib_sis, 2, None),
        Race(
            "Continuous SIRS, k = 4", one_point(CONTINUOUS_SIRS, REGULAR, 10, 256), peers.eon_simple_contagion, 2, 200
        ),
        Race("Continuous SIS, scale-free", one_point(_twice_threshold(), SCALE_FREE, 60, 64), peers.eon_sis, 2, 100),
    ]


def run_race(race: Race) -> bool:
    """Print the race's row, and return whether both sides found the same prevalence."""
    try:
        theirs = race.peer(race.spec.point({}), race.peer_replicas)
    except Missing as missing:
        print(f"{race.title}: skipped, {missing}")
        return True
    seconds, observables = ours(race.spec)
    each, their_each = seconds / race.spec.replicas, theirs.seconds / race.peer_replicas
    mean, stderr = (observables["prevalence"][part] for part in ("mean", "stderr"))
    their_mean = statistics.mean(theirs.prevalences)
    spread = max(
        stderr * math.sqrt(race.spec.replicas), statistics.stdev(theirs.prevalences) * (race.peer_replicas > 8)
    )
    same = abs(mean - their_mean) < 4 * math.hypot(stderr, spread / math.sqrt(race.peer_replicas))
    print(
        f"{race.title}: {their_each / each:.1f}× {race.peer.__name__} (target: {race.target or 'none'}); "
        f"a replica takes {each * 1e3:.1f} against {their_each * 1e3:.0f} ms; "
        f"prevalence {mean:.4f} and {their_mean:.4f}" + ("" if same else ", WHICH DIFFER"),
        flush=True,
    )
    return same


def _large_continuous() -> None:
    rates = []
    for nodes, replicas in ((10**4, 100), (10**6, 1)):
        seconds, observables = ours(one_point(CONTINUOUS_SIRS, REGULAR | {"nodes": nodes}, 20, replicas))
        rates.append(3 * observables["total_infections"]["mean"] * replicas / seconds)
    print(
        f"Continuous SIRS at N = 10⁶: {rates[1] / rates[0]:.2f} of the rate at 10⁴ (target: 0.5); "
        f"{rates[1] / 1e6:.1f} and {rates[0] / 1e6:.1f} million events a second"
    )


def _generation() -> None:
    seconds, _ = timed(family_of(RandomRegular(type="random_regular", nodes=10**6, degree=4)).build)
    began = time.process_time()
    peers.optional("networkx").random_regular_graph(4, 10**6, seed=SEED)
    theirs = time.process_time() - began
    print(
        f"A regular network of 10⁶ nodes: {theirs / seconds:.0f}× networkx (target: 20); "
        f"{seconds:.2f} against {theirs:.1f} s"
    )


def _small_outbreaks() -> None:
    model = {"type": "discrete", "compartments": "sis", "infection_prob": 0.08, "infectious_steps": 2}
    times = []
    for nodes in (10**4, 10**6):
        network = {"type": "erdos_renyi", "nodes": nodes, "mean_degree": 4, "realizations": 1}
        times.append(ours(one_point(model, network, 1000, 100_000, initial={"infected_count": 1}))[0])
    print(
        f"10⁵ outbreaks below the threshold: {times[1] / times[0]:.2f} times the cost at N = 10⁶ as at 10⁴ "
        f"(target: under 3); {times[1] * 1e3:.0f} and {times[0] * 1e3:.0f} ms, on a network already built"
    )


def main() -> None:
    agreed = [run_race(race) for race in races()]
    _large_continuous()
    _generation()
    _small_outbreaks()
    if not all(agreed):
        raise SystemExit("A peer found another prevalence, so its ratio means nothing")
