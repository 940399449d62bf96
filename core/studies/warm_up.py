"""Gets the engines ready ahead of their first use, each by a tiny batch."""

import math
import signal
from collections.abc import Sequence
from typing import Any

from loky import ProcessPoolExecutor

from epiphase.core.compiled.first_use import NotCompiled, only_loading, was_compiled
from epiphase.core.engines.choice import ENGINES, engine_for
from epiphase.core.engines.engine import Engine, Workload
from epiphase.core.engines.probes import Probes
from epiphase.core.networks.contacts import Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.simulate import contacts_of, new_job

_DISCRETE = {"type": "discrete", "compartments": "sis", "infection_prob": 0.5, "infectious_steps": 1}
_MARKOV = {"type": "continuous", "compartments": "sir", "infection_rate": 1}
_RING = {"type": "ring", "nodes": 40, "neighbors_per_side": 1}
_GROUPS = {
    "network": {"type": "stochastic_block", "sizes": [40], "mean_degrees": [[2]]},
    "population": {"group_by": "block"},
}
_JOBS: dict[str, dict[str, Any]] = {
    "general, on contact data": {"model": _MARKOV, **_GROUPS},
    **{name: {"model": _DISCRETE} for name in ("general", "multispin", "frontier", "bitplanes")},
    **{name: {"model": _MARKOV} for name in ("Gillespie", "first-passage")},
}
"""By the engine's name, from the slowest to compile."""
_BATCHES_ASKED = 64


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


def compile_for(batches: Sequence[Batch], uploads: Uploads, cores: int) -> None:
    """If these need several engines that have never been compiled, that takes no longer than for one."""
    missing = [job for job in _JOBS if "," not in job and not was_compiled(job)]
    if min(len(missing), len(batches), cores) > 1:
        works = [
            Workload.of_all(batch.point, batch.probes, family_of(batch.point.network, uploads), len(batch.replicas))
            for batch in batches[:: math.ceil(len(batches) / _BATCHES_ASKED)]
        ]
        needed = {_kernel(engine_for(work)) for work in works if work.plain}
        _compile_together([job for job in missing if job in needed], cores)


def _kernel(engine: Engine) -> str:
    return engine.name.partition(",")[0]


def _compile_together(jobs: list[str], cores: int) -> None:
    if (cores := min(cores, len(jobs))) > 1:
        processes = ProcessPoolExecutor(cores, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
        try:
            list(processes.map(_run, jobs))
        finally:
            processes.shutdown(kill_workers=True)


def _run(job: str) -> None:
    point = parse_spec({"kind": "run", "network": _RING, "duration": 2, **_JOBS[job]}).point({})
    batch, family = Batch(point, 0, range(1), Probes()), family_of(point.network)
    work = Workload(point, batch.probes, family, 1, contacts := contacts_of(family, point.population))
    engine = next(engine for engine in ENGINES if job.startswith(engine.name))
    engine.run(new_job(contacts, batch, batch.replicas, family, StopFlag()), work)
