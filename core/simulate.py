"""Runs a batch. Every job takes this path, on a worker or in `epiphase run`."""

import time
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from epiphase.core.dynamics.arrangement import arrange
from epiphase.core.dynamics.bitplanes.run import fits_bitplanes, run_bitplanes
from epiphase.core.dynamics.choice import suits_bitplanes
from epiphase.core.dynamics.continuous.run import run_continuous
from epiphase.core.dynamics.continuous.state import rates_of
from epiphase.core.dynamics.cycle import cycle_of
from epiphase.core.dynamics.frontier.run import run_frontier
from epiphase.core.dynamics.job import Job, Streams
from epiphase.core.dynamics.recorder import new_recorder
from epiphase.core.dynamics.start import new_start
from epiphase.core.kernels.random import new_rng, stream_key
from epiphase.core.measurements.probes import Probe, Probes
from epiphase.core.measurements.readout import network_columns, read_out
from epiphase.core.networks.build import build_network
from epiphase.core.networks.extent import named_seeds, no_uploads, realizations
from epiphase.core.networks.graph import Graph, Uploads
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.spec.models import Continuous
from epiphase.core.spec.networks import Random, Uploaded
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.outcome import Outcome, join

_NUMBERS_AT_ONCE = 2**20
_shared_network = lru_cache(maxsize=1)(build_network)


def run_batch(batch: Batch, uploads: Uploads = no_uploads, stop: StopFlag | None = None) -> Outcome:
    """Raises `Stopped` soon after `stop` is set, and `InputError` if the start cannot be made on the network."""
    began, stop = time.thread_time(), stop or StopFlag()
    whole = join(_run_on(graph, batch, replicas, uploads, stop) for graph, replicas in _pieces(batch, uploads))
    return Outcome(whole.columns, whole.arrays, time.thread_time() - began)


def forget_network() -> None:
    """Free the graph that is kept from one batch for the next."""
    _shared_network.cache_clear()


def _pieces(batch: Batch, uploads: Uploads) -> Iterator[tuple[Graph, range]]:
    """The batch's replicas in order, cut wherever the graph or the start changes, or their records grow large."""
    point, replicas, network = batch.point, batch.replicas, batch.point.network
    shared = realizations(network)
    size = max(1, _NUMBERS_AT_ONCE // (16 + batch.probes.traced * batch.probes.sample_count(point)))
    if shared is None or replicas.step % shared or point.initial.pair_densities:
        size = 1
    for first in range(0, len(replicas), size):
        if isinstance(network, Uploaded):
            graph = Graph(*(np.require(part, np.uint32, ["C", "A", "W"]) for part in uploads(network.id).graph))
        elif shared is None:
            graph = build_network(network, batch.seed, replicas[first])
        else:
            graph = _shared_network(network, batch.seed * isinstance(network, Random), replicas[first] % shared)
        yield graph, replicas[first : first + size]


def _run_on(graph: Graph, batch: Batch, replicas: range, uploads: Uploads, stop: StopFlag) -> Outcome:
    point, probes, model = batch.point, batch.probes, batch.point.model
    job = new_job(graph, batch, replicas, uploads, stop)
    if isinstance(model, Continuous):
        run_continuous(job, rates_of(model))
    elif suits_bitplanes(point, probes, graph.nodes) and fits_bitplanes(graph):
        run_bitplanes(job, cycle_of(model))
    else:
        run_frontier(job, cycle_of(model))
    stop.check()
    columns, arrays = read_out(job.recorder, point, probes, graph)
    columns |= network_columns(graph, probes, ~job.streams.key, replicas, stop)
    stop.check()
    return Outcome(columns, arrays)


def new_job(graph: Graph, batch: Batch, replicas: range, uploads: Uploads, stop: StopFlag) -> Job:
    point, initial = batch.point, batch.point.initial
    description = point.model_dump(exclude={"burn_in"}, exclude_none=True)
    start = new_start(
        graph.nodes, *initial.counts(graph.nodes), initial.phases == "random", named_seeds(point, uploads)
    )
    if initial.pair_densities:
        rng = stream_key("arrangement", batch.seed, description, replicas.start)
        start = arrange(graph, start, initial.pair_densities, rng, stop)
    streams = Streams(stream_key("dynamics", batch.seed, description), replicas.start, replicas.step, new_rng())
    recorder = new_recorder(point, batch.probes, replicas, graph.nodes)
    return Job(graph, start, recorder, streams, point.quasi_stationary, stop.word)


def warm_up() -> None:
    """Load the three simulation kernels, or compile them if this install has not yet."""
    discrete = {"type": "discrete", "compartments": "sis", "infection_prob": 0.5, "infectious_steps": 1}
    continuous = {"type": "continuous", "compartments": "sis", "infection_rate": 1}
    ring = {"type": "ring", "nodes": 40, "neighbors_per_side": 1}
    for model, kinds in ((discrete, ()), (discrete, (Probe.TRACING,)), (continuous, ())):
        point = parse_spec({"kind": "run", "model": model, "network": ring, "duration": 2}).point({})
        run_batch(Batch(point, 0, range(1), Probes(frozenset(kinds))))
