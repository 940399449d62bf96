"""Gets the engines ready ahead of their first use, each by a tiny batch."""

import signal
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from loky import ProcessPoolExecutor

from epiphase.core.compiled.cache import cache_folder, is_shared
from epiphase.core.compiled.first_use import NotCompiled, only_loading
from epiphase.core.engines.choice import ENGINES
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.probes import Probe, Probes
from epiphase.core.engines.spreading.engine import SPREADING
from epiphase.core.networks.contacts import Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.groups import contacts_of
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.spec.point import Point
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.simulate import new_job, run_batch

_DISCRETE = {"type": "discrete", "compartments": "sis", "infection_prob": 0.5, "infectious_steps": 1}
_MARKOV = {"type": "continuous", "compartments": "sir", "infection_rate": 1}
_RING = {"type": "ring", "nodes": 40, "neighbors_per_side": 1}
_GROUPS = {
    "network": {"type": "stochastic_block", "sizes": [40], "mean_degrees": [[2]]},
    "population": {"group_by": "block"},
}
_ON_CONTACTS = "general, on contact data"
_JOBS: dict[str, dict[str, Any]] = {
    _ON_CONTACTS: {"model": _MARKOV, **_GROUPS},
    **{name: {"model": _DISCRETE} for name in ("general", "multispin", "frontier", "bitplanes", SPREADING)},
    **{name: {"model": _MARKOV} for name in ("Gillespie", "first-passage")},
}
"""By the engine's name, from the slowest to compile."""


def load_compiled() -> bool:
    """Load the engines that are on disk, and return whether all were."""
    missing = 0
    for job in _JOBS:
        try:
            with only_loading():
                _run(job)
        except NotCompiled:
            missing += 1
    return not missing


def warm_up(cores: int = 1) -> None:
    """Load every engine. Those not yet on disk are compiled on that many cores."""
    if not load_compiled():
        _compile_together(list(_JOBS), cores)
    for job in _JOBS:
        _run(job)


def compile_for(batches: Iterable[Batch], uploads: Uploads, cores: int) -> None:
    """Several engines take no longer than one. One alone is compiled by this thread, which hears Ctrl-C."""
    needed = {_job_of(batch, uploads) for batch in {batch.engine: batch for batch in batches if batch.engine}.values()}
    missing = [job for job in _JOBS if job in needed and not _mark(job).exists()]
    _compile_together(missing, cores)
    for job in missing:
        _run(job)


def _job_of(batch: Batch, uploads: Uploads) -> str:
    name, point = (batch.engine or "").partition(",")[0], batch.point
    ahead = name == "general" and Workload(point, batch.probes, family_of(point.network, uploads)).drawn_ahead
    return _ON_CONTACTS if ahead else name


def _mark(job: str) -> Path:
    """A hint that it has been compiled, which needs none of the engine's modules."""
    return cache_folder() / f"{job}.compiled"


def _compile_together(jobs: list[str], cores: int) -> None:
    if (cores := min(cores, len(jobs))) > 1 and is_shared():
        processes = ProcessPoolExecutor(cores, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
        try:
            list(processes.map(_run, jobs))
        finally:
            processes.shutdown(kill_workers=True)


def _run(job: str) -> None:
    if job == SPREADING:
        for model in (_DISCRETE, _MARKOV | {"compartments": "sis"}):
            run_batch(Batch(_point({"model": model}), 0, range(1), Probes(frozenset({Probe.SPREADING}), 1), SPREADING))
    else:
        _run_on_contacts(job)
    with suppress(OSError):
        _mark(job).touch()


def _point(fields: dict[str, Any]) -> Point:
    return parse_spec(
        {"kind": "run", "network": _RING, "initial": {"infected_count": 4}, "duration": 2, **fields}
    ).point({})


def _run_on_contacts(job: str) -> None:
    point = _point(_JOBS[job])
    batch, family = Batch(point, 0, range(1), Probes()), family_of(point.network)
    work = Workload(point, batch.probes, family, 1, contacts := contacts_of(family, point.population))
    engine = next(engine for engine in ENGINES if job.startswith(engine.name))
    engine.run(new_job(contacts, batch, batch.replicas, family, StopFlag()), work)
