"""Runs a batch. Every job takes this path, on a worker or in `epiphase run`."""

from collections.abc import Hashable, Iterator
from importlib import import_module

from epiphase.core.compiled.first_use import working_seconds
from epiphase.core.compiled.random import stream_key
from epiphase.core.engines.choice import engine_named
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.shared.immunization import FAILED
from epiphase.core.engines.shared.job import new_job
from epiphase.core.engines.spreading import SPREADING
from epiphase.core.errors import InputError
from epiphase.core.measurements.network import network_columns
from epiphase.core.measurements.outcome import Outcome, join
from epiphase.core.measurements.readout import read_out
from epiphase.core.models.probes import REPLICAS_PER_WORD
from epiphase.core.models.sampling import sample_count
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Contacts, Uploads, no_uploads
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.experiment import Point
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.batch import Batch

_NUMBERS_AT_ONCE = 2**20

_kept: dict[Hashable, Contacts] = {}
"""It holds the last shared network. An engine keeps its own layout of that for as long as it lives."""


def run_batch(batch: Batch, uploads: Uploads = no_uploads, stop: StopFlag | None = None) -> Outcome:
    """Raises `Stopped` soon after `stop` is set, and `InputError` if the start cannot be made on the network."""
    began, stop, points = working_seconds(), stop or StopFlag(), (batch.point, *batch.further_points)
    whole = join(outcome for point in points for outcome in _run_point(batch, point, uploads, stop))
    stop.check()
    return Outcome(whole.columns, whole.arrays, working_seconds() - began)


def forget_network() -> None:
    """Free the network that is kept from one batch for the next."""
    _kept.clear()


def _run_point(batch: Batch, point: Point, uploads: Uploads, stop: StopFlag) -> Iterator[Outcome]:
    simulation, key = resolve(point, uploads, batch.probes), batch.streams_key(point)
    if batch.engine == SPREADING:
        from epiphase.core.engines.spreading.run import run_spreading

        yield Outcome({}, run_spreading(simulation, stream_key("dynamics", key), batch.replicas, stop.word).arrays())
        return
    for replicas in _pieces(simulation, batch.replicas):
        contacts = _contacts(point, simulation, batch.seed, replicas.start)
        work, job = Workload(simulation, len(replicas), contacts), new_job(simulation, contacts, key, replicas, stop)
        engine = engine_named(batch.engine, work)
        import_module(f"epiphase.core.engines.{engine.module}").run(job, work, **engine.options(work))
        stop.check()
        if job.immunization.counts[FAILED]:
            raise InputError("interventions", "leave too few nodes to infect on this network; immunize or infect fewer")
        outcome = read_out(job, simulation)
        outcome.columns.update(network_columns(contacts.graph, batch.probes, key, replicas, stop))
        yield outcome


def _pieces(simulation: Simulation, replicas: range) -> Iterator[range]:
    """Cut the replicas wherever the graph or the start changes, or their records grow large."""
    probes, shared = simulation.probes, simulation.network.realizations
    words = _NUMBERS_AT_ONCE // (8 + probes.traced * sample_count(simulation)) // REPLICAS_PER_WORD
    size = max(words, 1) * REPLICAS_PER_WORD if shared else probes.runs_per_network or 1
    if (shared and replicas.step % shared) or simulation.initial.pair_densities:
        size = 1
    return (replicas[first : first + size] for first in range(0, len(replicas), size))


def _contacts(point: Point, simulation: Simulation, seed: int, replica: int) -> Contacts:
    family = simulation.network
    if family.realizations is None:
        return simulation.contacts(seed, replica // (simulation.probes.runs_per_network or 1))
    drawn = seed * family.random, replica % family.realizations
    if (contacts := _kept.get(key := (point.network, point.population, family.given, drawn))) is None:
        forget_network()
        contacts = _kept[key] = simulation.contacts(*drawn)
    return contacts
