"""Short ways to write a spec, and to run it whole or on one chosen kernel."""

import math
from importlib import import_module

import networkx as nx
import numpy as np

from epiphase.core.engines.choice import ENGINES
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.shared.job import new_job
from epiphase.core.measurements.readout import read_out
from epiphase.core.measurements.sample import Sample
from epiphase.core.networks.contacts import Graph, LabelledGraph, LocalUploads
from epiphase.core.resolve.initial import with_cases
from epiphase.core.resolve.model import process_of
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.kinds import study_of, with_defaults
from epiphase.core.studies.local import run_experiment
from epiphase.core.studies.points import PointRun

OWN = {"type": "uploaded", "id": "own"}
KERNELS = {
    **{f"multispin {width}": ("multispin", {"width": width}) for width in (1, 8, 16, 32, 64)},
    "rejection": ("direct", {"crowded": math.inf}),
    "uniformization": ("direct", {"crowded": 0.0}),
    "changing": ("direct", {"crowded": 0.35}),
    "direct": ("direct", {}),
    "general": ("general", {}),
}
"""Each is an engine, with the options that force it one way."""
MULTISPIN = ("multispin 1", "multispin 64")
SYNCHRONOUS = ("direct", "general", *MULTISPIN)
CONTINUOUS = ("rejection", "uniformization", "changing", "general")


def kernels_for(model, *more):
    """Every kernel that runs that built-in model or automaton. `more` are further ones for discrete time."""
    return CONTINUOUS if model["type"] == "continuous" else (*SYNCHRONOUS, *more)


def discrete(compartments, infection_prob, infectious_steps=None, immune_steps=None, **more):
    fields = {"infection_prob": infection_prob, "infectious_steps": infectious_steps, "immune_steps": immune_steps}
    given = {name: value for name, value in fields.items() if value is not None}
    return {"type": "discrete", "compartments": compartments, **given, **more}


def automaton(variant, infection_prob, waning_prob, **more):
    return {
        "type": "automaton",
        "variant": variant,
        "infection_prob": infection_prob,
        "waning_prob": waning_prob,
    } | more


def continuous(compartments, infection_rate, **more):
    return {"type": "continuous", "compartments": compartments, "infection_rate": infection_rate, **more}


def ring(nodes, neighbors_per_side=1):
    return {"type": "ring", "nodes": nodes, "neighbors_per_side": neighbors_per_side}


def axis(parameter, *values):
    return {"parameter": parameter, "values": list(values)}


def spec_of(model, network, **fields):
    """A spec that leaves nothing to be chosen, unless `fields` do: a tenth infected, 16 replicas, and 1000 of time."""
    kind = "sweep" if "axes" in fields else "run"
    plain = {"duration": 1000, "burn_in": "half", "replicas": 16}
    spec = parse_spec({"kind": kind, "seed": 1, "model": model, "network": network} | plain | fields)
    return with_defaults(spec.model_copy(update={"initial": with_cases(process_of(spec.model), spec.initial, True)}))


def neighbors_of(network):
    return [list(network[node]) for node in range(len(network))]


def graph_of(network):
    """A networkx graph on the nodes 0 to N − 1, in the kernels' form."""
    lists = neighbors_of(network)
    offsets = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    return Graph(offsets, np.array([node for near in lists for node in near], np.uint32))


def networkx_of(graph):
    network = nx.empty_graph(graph.nodes)
    network.add_edges_from(
        zip(np.repeat(range(graph.nodes), graph.degrees).tolist(), graph.neighbors.tolist(), strict=True)
    )
    return network


def uploads_of(network):
    if isinstance(network, LabelledGraph):
        return LocalUploads({OWN["id"]: network})
    return LocalUploads({OWN["id"]: LabelledGraph(graph_of(network), [str(node) for node in range(len(network))])})


def experiment(model, network, timing=None, **fields):
    """The result of a whole experiment. `network` is a spec's section, a networkx graph, or an upload."""
    if isinstance(network, nx.Graph | LabelledGraph):
        return run_experiment(spec_of(model, OWN | (timing or {}), **fields), uploads=uploads_of(network))
    return run_experiment(spec_of(model, network, **fields))


def on_kernel(kernel, model, network, timing=None, **fields):
    """The body of a run's result, from that kernel whatever the simulator would have chosen."""
    study = study_of(spec_of(model, OWN | (timing or {}), **fields), uploads_of(network))
    sample = sample_on(kernel, study.spec, network, study.probes)
    return PointRun(study, [study.spec.point({})], study.probes).summary(sample)


def sample_on(kernel, spec, network, probes):
    """What that kernel records of each replica."""
    batch = Batch(spec.point({}), spec.seed, range(spec.replicas), probes)
    simulation, (engine, options) = resolve(batch.point, uploads_of(network), probes), KERNELS[kernel]
    work = Workload(simulation, spec.replicas, simulation.contacts())
    job = new_job(simulation, work.contacts, batch.streams_key(batch.point), batch.replicas, StopFlag())
    import_module(f"epiphase.core.engines.{ENGINES[engine].module}").run(job, work, **options)
    return Sample(simulation, [(batch.replicas, read_out(job, simulation))])


def at(series, name, index):
    """One sample of a series, as an estimate."""
    return {"mean": series[name][index], "stderr": series[f"{name}_stderr"][index]}


def means(result):
    return {name: estimate["mean"] for name, estimate in result["observables"].items()}
