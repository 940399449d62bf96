"""Other simulators, each given a point and the very graphs that Epiphase builds. Only their simulation is timed."""

import importlib
import json
import random
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.plain import plain_prevalence
from epiphase.core.networks.contacts import Contacts, Graph
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.experiment import Point

SEED = 1
_SYSTEM_PYTHON = "/usr/bin/python3"


class Missing(Exception):
    """The peer is not installed."""


class Timing(NamedTuple):
    seconds: float
    prevalences: list[float]


Peer = Callable[[Point, int], Timing]


def optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise Missing(f"{module.partition('.')[0]} is not installed") from None


def _graph(point: Point, replica: int) -> Graph:
    family = family_of(point.network)
    return family.build(SEED, replica % (family.realizations or replica + 1))


def edges_of(graph: Graph) -> list[list[int]]:
    pairs = np.stack([graph.owners, graph.neighbors], axis=1)
    return pairs[pairs[:, 0] < pairs[:, 1]].tolist()


def networkx_of(graph: Graph) -> Any:
    converted = optional("networkx").empty_graph(graph.nodes)
    converted.add_edges_from(edges_of(graph))
    return converted


def _seeds(point: Point, graph: Graph, replica: int) -> list[int]:
    random.seed(replica)
    return random.sample(range(graph.nodes), point.initial.counts(graph.nodes)[0])


def _each_replica(point: Point, replicas: int, prepare: Callable[[Graph, int], Callable[[], float]]) -> Timing:
    seconds, prevalences = 0.0, []
    for replica in range(replicas):
        simulate = prepare(_graph(point, replica), replica)
        began = time.process_time()
        prevalences.append(simulate())
        seconds += time.process_time() - began
    return Timing(seconds, prevalences)


def plain_loop(point: Point, replicas: int) -> Timing:
    plain_prevalence(point.model_copy(update={"duration": 2, "burn_in": 0}), Contacts(_graph(point, 0)), 0)
    return _each_replica(point, replicas, lambda graph, seed: lambda: plain_prevalence(point, Contacts(graph), seed))


def graph_tool(point: Point, replicas: int) -> Timing:
    probe = [_SYSTEM_PYTHON, "-c", "import graph_tool"]
    if not Path(_SYSTEM_PYTHON).exists() or subprocess.run(probe, capture_output=True).returncode:
        raise Missing("graph-tool is not installed")
    job = json.dumps({"point": point.to_dict(), "edges": edges_of(_graph(point, 0)), "replicas": replicas})
    script = Path(__file__).with_name("graph_tool_peer.py")
    reply = subprocess.run([_SYSTEM_PYTHON, "-I", script], input=job, capture_output=True, text=True, check=True)
    return Timing(**json.loads(reply.stdout))


def _time_average(point: Point, times: Any, infected: Any, nodes: int) -> float:
    spans = np.diff(np.clip([*times, point.duration], point.burn_in, point.duration))
    return float(spans @ infected / (point.duration - point.burn_in) / nodes)


def eon_sis(point: Point, replicas: int) -> Timing:
    eon, model = optional("EoN"), point.model

    def prepare(graph: Graph, replica: int) -> Callable[[], float]:
        network, seeds = networkx_of(graph), _seeds(point, graph, replica)

        def simulate() -> float:
            rates = model.infection_rate, model.recovery_rate
            times, _, infected = eon.fast_SIS(network, *rates, initial_infecteds=seeds, tmax=point.duration)
            return _time_average(point, times, infected, graph.nodes)

        return simulate

    return _each_replica(point, replicas, prepare)


def eon_simple_contagion(point: Point, replicas: int) -> Timing:
    """Any Markov model."""
    eon, nx, process = optional("EoN"), optional("networkx"), process_of(point.model)
    alone, induced = nx.DiGraph(), nx.DiGraph()
    for source, period, branches in process.transitions:
        alone.add_edges_from((source, target, {"rate": period.parameters[0] * share}) for target, share in branches)
    for move in process.transmissions:
        induced.add_edges_from(((by, move.source), (by, move.target), {"rate": move.strength}) for by in move.by)

    def prepare(graph: Graph, replica: int) -> Callable[[], float]:
        network, counted = networkx_of(graph), tuple(process.infectious)
        start = dict.fromkeys(network, 0) | dict.fromkeys(_seeds(point, graph, replica), process.transmissions[0].by[0])

        def simulate() -> float:
            times, *counts = eon.fast_simple_contagion(network, alone, induced, start, counted, tmax=point.duration)
            return _time_average(point, times, np.sum(counts, axis=0), graph.nodes)

        return simulate

    return _each_replica(point, replicas, prepare)


def eon_non_markov_sir(point: Point, replicas: int) -> Timing:
    """SIR with a gamma period. Python's own generator is the quickest for one number at a time."""
    eon, model = optional("EoN"), point.model
    shape, scale = model.infectious_period.shape, model.infectious_period.mean / model.infectious_period.shape
    delays = {
        "trans_time_fxn": lambda source, target: random.expovariate(model.infection_rate),
        "rec_time_fxn": lambda node: random.gammavariate(shape, scale),
    }

    def prepare(graph: Graph, replica: int) -> Callable[[], float]:
        network, seeds = networkx_of(graph), _seeds(point, graph, replica)

        def simulate() -> float:
            times, _, infected, _ = eon.fast_nonMarkov_SIR(
                network, initial_infecteds=seeds, tmax=point.duration, **delays
            )
            return _time_average(point, times, infected, graph.nodes)

        return simulate

    return _each_replica(point, replicas, prepare)


def ndlib_sis(point: Point, replicas: int) -> Timing:
    epidemics, configuration = optional("ndlib.models.epidemics"), optional("ndlib.models.ModelConfig").Configuration

    def prepare(graph: Graph, replica: int) -> Callable[[], float]:
        model, settings = epidemics.SISModel(networkx_of(graph), seed=replica), configuration()
        settings.add_model_parameter("beta", point.model.infection_prob)
        settings.add_model_parameter("lambda", point.model.recovery_prob)
        settings.add_model_initial_configuration("Infected", _seeds(point, graph, replica))
        model.set_initial_status(settings)

        def simulate() -> float:
            steps = model.iteration_bunch(int(point.duration) + 1, node_status=False)
            return float(np.mean([step["node_count"][1] for step in steps[int(point.burn_in) + 1 :]])) / graph.nodes

        return simulate

    return _each_replica(point, replicas, prepare)
