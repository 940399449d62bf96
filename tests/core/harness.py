"""Short ways to write a spec, and to run it whole or on one chosen kernel."""

import math

import networkx as nx
import numpy as np

from epiphase.core.engines.bitplanes.run import run_bitplanes
from epiphase.core.engines.cycle import cycle_of
from epiphase.core.engines.first_passage.run import run_first_passage
from epiphase.core.engines.frontier.run import run_frontier
from epiphase.core.engines.general.run import run_general
from epiphase.core.engines.gillespie.run import run_gillespie
from epiphase.core.engines.gillespie.state import rates_of
from epiphase.core.engines.multispin.run import run_multispin
from epiphase.core.measurements.catalog import measured
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.measurements.readout import read_out
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.build import process_of
from epiphase.core.models.initial import with_cases
from epiphase.core.models.stages import markov_rates
from epiphase.core.networks.contacts import Graph, LabelledGraph
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.groups import contacts_of
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.defaults import with_defaults
from epiphase.core.studies.local import LocalUploads, run_experiment
from epiphase.core.studies.planner import Planner
from epiphase.core.studies.points import PointRun, probes_of
from epiphase.core.studies.simulate import new_job

OWN = {"type": "uploaded", "id": "own"}
KERNELS = {
    "frontier": lambda job, process, _: run_frontier(job, cycle_of(process)),
    "bitplanes": lambda job, process, _: run_bitplanes(job, cycle_of(process)),
    **{
        f"multispin {width}": lambda job, process, contacts, width=width: run_multispin(
            job, cycle_of(process), contacts, width
        )
        for width in (1, 8, 16, 32, 64)
    },
    "first passage": lambda job, process, _: run_first_passage(job, markov_rates(process)),
    "rejection": lambda job, process, contacts: run_gillespie(job, rates_of(process), contacts, crowded=math.inf),
    "uniformization": lambda job, process, contacts: run_gillespie(job, rates_of(process), contacts, crowded=0.0),
    "changing": lambda job, process, contacts: run_gillespie(job, rates_of(process), contacts, crowded=0.35),
}
SYNCHRONOUS = ("frontier", "bitplanes", "general", "next_reaction")
CONTINUOUS = ("rejection", "uniformization", "changing", "general", "next_reaction")
MULTISPIN = ("multispin 1", "multispin 64")


def kernels_for(model, multispin=MULTISPIN):
    """Every kernel that runs that built-in model or automaton."""
    if model["type"] == "continuous":
        return (*CONTINUOUS, "first passage") if model["compartments"] == "sir" else CONTINUOUS
    apart = model.get("contagion") == "fraction" or model.get("variant") == "lower_susceptibility"
    return SYNCHRONOUS if apart else (*SYNCHRONOUS, *multispin)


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
    spec = spec_of(model, OWN | (timing or {}), **fields)
    sample = sample_on(kernel, spec, network, probes_of(spec))
    request = [Batch(sample.point, spec.seed, range(spec.replicas), sample.probes)]
    return PointRun(Planner(spec, {}, uploads_of(network)), request).summary(sample, measured(spec))


def sample_on(kernel, spec, network, probes):
    """What that kernel records of each replica."""
    batch = Batch(spec.point({}), spec.seed, range(spec.replicas), probes)
    family = family_of(spec.network, uploads_of(network))
    contacts = contacts_of(family, spec.population)
    job = new_job(contacts, batch, batch.replicas, family, StopFlag())
    if kernel in KERNELS:
        KERNELS[kernel](job, process_of(batch.point.model), contacts)
    else:
        run_general(job, batch.point, {"general": None, "next_reaction": contacts}[kernel])
    parts = [(batch.replicas, Outcome(*read_out(job, batch.point, batch.probes, contacts.timing)))]
    groups = contacts.groups and contacts.groups.sizes
    return Sample(batch.point, batch.probes, parts, family.nodes, groups)


def at(series, name, index):
    """One sample of a series, as an estimate."""
    return {"mean": series[name][index], "stderr": series[f"{name}_stderr"][index]}


def means(result):
    return {name: estimate["mean"] for name, estimate in result["observables"].items()}
