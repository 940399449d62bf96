"""Runs a batch. Every job takes this path, on a worker or in `epiphase run`."""

from collections.abc import Iterator
from functools import lru_cache

from epiphase.core.compiled.first_use import working_seconds
from epiphase.core.compiled.random import new_rng, stream_key
from epiphase.core.engines.agenda import agenda_of
from epiphase.core.engines.arrangement import arrange
from epiphase.core.engines.cases import new_cases
from epiphase.core.engines.choice import engine_named
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.immunization import FAILED, new_immunization
from epiphase.core.engines.job import Job, Streams
from epiphase.core.engines.probes import ABREAST, OF_CASES, Probe
from epiphase.core.engines.recorder import new_recorder
from epiphase.core.engines.spreading.engine import SPREADING
from epiphase.core.engines.start import new_start
from epiphase.core.errors import InputError
from epiphase.core.measurements.network import network_columns
from epiphase.core.measurements.outcome import Outcome, join
from epiphase.core.measurements.readout import read_out
from epiphase.core.networks.contacts import Contacts, LabelledGraph, Uploads, no_uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import contacts_of
from epiphase.core.spec.networks import AnyNetwork
from epiphase.core.spec.population import Population
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.batch import Batch

_NUMBERS_AT_ONCE = 2**20
_NOT_BARE = OF_CASES | {Probe.RISK, Probe.INFLUENCE}


@lru_cache(maxsize=1)
def _shared_contacts(
    network: AnyNetwork, population: Population | None, given: LabelledGraph | None, seed: int, realization: int
) -> Contacts:
    """An engine keeps its own layout of them for as long as they live."""
    return contacts_of(family_of(network, (lambda _: given) if given else no_uploads), population, seed, realization)


def run_batch(batch: Batch, uploads: Uploads = no_uploads, stop: StopFlag | None = None) -> Outcome:
    """Raises `Stopped` soon after `stop` is set, and `InputError` if the start cannot be made on the network."""
    began, stop = working_seconds(), stop or StopFlag()
    if batch.engine == SPREADING:
        whole = _run_without_network(batch, stop)
    else:
        whole = join(_run_on(contacts, batch, own, uploads, stop) for contacts, own in _pieces(batch, uploads))
    return Outcome(whole.columns, whole.arrays, working_seconds() - began)


def forget_network() -> None:
    """Free the network that is kept from one batch for the next."""
    _shared_contacts.cache_clear()


def _run_without_network(batch: Batch, stop: StopFlag) -> Outcome:
    from epiphase.core.engines.spreading.run import run_spreading

    sums = run_spreading(batch.point, batch.probes, batch.streams_key, batch.replicas, stop.word)
    stop.check()
    return Outcome({}, sums.arrays())


def _pieces(batch: Batch, uploads: Uploads) -> Iterator[tuple[Contacts, range]]:
    """The batch's replicas in order, cut wherever the graph or the start changes, or their records grow large."""
    point, replicas, network = batch.point, batch.replicas, batch.point.network
    family = family_of(network, uploads)
    shared = family.realizations
    size = max(_NUMBERS_AT_ONCE // (8 + batch.probes.traced * batch.probes.sample_count(point)) // ABREAST, 1) * ABREAST
    each = batch.probes.runs_per_network or 1
    if shared is None:
        size = each
    if (shared and replicas.step % shared) or point.initial.pair_densities:
        size = 1
    for first in range(0, len(replicas), size):
        if shared is None:
            contacts = contacts_of(family, point.population, batch.seed, replicas[first] // each)
        else:
            seed = batch.seed * family.random
            contacts = _shared_contacts(network, point.population, family.given, seed, replicas[first] % shared)
        yield contacts, replicas[first : first + size]


def _run_on(contacts: Contacts, batch: Batch, replicas: range, uploads: Uploads, stop: StopFlag) -> Outcome:
    point, probes, graph = batch.point, batch.probes, contacts.graph
    work = Workload(point, probes, family_of(point.network, uploads), len(replicas), contacts)
    job = new_job(contacts, batch, replicas, work.family, stop)
    engine_named(batch.engine, work).run(job, work)
    stop.check()
    if job.immunization.counts[FAILED]:
        raise InputError("interventions", "leave too few nodes to infect on this network; immunize or infect fewer")
    columns, arrays = read_out(job, point, probes, contacts.timing)
    columns |= network_columns(graph, probes, ~job.streams.key, replicas, stop)
    stop.check()
    return Outcome(columns, arrays)


def new_job(contacts: Contacts, batch: Batch, replicas: range, family: Family, stop: StopFlag) -> Job:
    point, probes, graph = batch.point, batch.probes, contacts.graph
    start = new_start(point, family, contacts.groups, probes.runs_per_node or 0)
    if point.initial.pair_densities:
        rng = stream_key("arrangement", batch.seed, batch.dynamics, replicas.start)
        start = arrange(graph, start, point.initial.pair_densities, rng, stop)
    recorder = new_recorder(point, probes, replicas, contacts)
    return Job(
        not (point.interventions or probes.kinds & _NOT_BARE),
        graph,
        start,
        agenda_of(point),
        new_immunization(point, probes, family, contacts),
        recorder,
        new_cases(probes, graph.nodes, len(recorder.times)),
        Streams(batch.streams_key, replicas.start, replicas.step, new_rng()),
        point.quasi_stationary,
        stop.word,
    )
