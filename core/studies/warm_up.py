"""Gets the engines ready ahead of their first use, each by a tiny batch."""

import signal
from collections.abc import Iterable
from functools import cache
from typing import Any

from loky import ProcessPoolExecutor

from epiphase.core.compiled.cache import is_shared
from epiphase.core.compiled.first_use import NotCompiled, only_loading
from epiphase.core.engines.spreading import SPREADING
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.simulate import run_batch

_DISCRETE = {"type": "discrete", "compartments": "sis", "infection_prob": 0.5, "infectious_steps": 1}
_MARKOV = {"type": "continuous", "compartments": "sis", "infection_rate": 1}
_RING = {"type": "ring", "nodes": 40, "neighbors_per_side": 1}
_MODELS: dict[str, list[dict[str, Any]]] = {
    **{engine: [_DISCRETE] for engine in ("general", "direct", "multispin")},
    SPREADING: [_DISCRETE, _MARKOV],
}
"""These models reach each engine's kernels. The slowest to compile come first."""


def load_compiled() -> bool:
    """Load the engines that are on disk, and return whether all were."""
    return not _not_on_disk(_MODELS)


def warm_up(cores: int = 1, engines: Iterable[str] = _MODELS) -> None:
    """Load the engines. Those not yet on disk are compiled on that many cores, and one alone by this thread."""
    missing = _not_on_disk(engines)
    if (cores := min(cores, len(missing))) > 1 and is_shared():
        processes = ProcessPoolExecutor(cores, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN))
        try:
            list(processes.map(_load, missing))
        finally:
            processes.shutdown(kill_workers=True)
    for engine in missing:
        _load(engine)


def compile_for(batches: Iterable[Batch], cores: int) -> None:
    """Get their engines ready in the thread that hears Ctrl-C."""
    needed = {(batch.engine or "").partition(",")[0] for batch in batches}
    warm_up(cores, [engine for engine in _MODELS if engine in needed])


def _not_on_disk(engines: Iterable[str]) -> list[str]:
    missing = []
    for engine in engines:
        try:
            with only_loading():
                _load(engine)
        except NotCompiled:
            missing.append(engine)
    return missing


@cache
def _load(engine: str) -> None:
    probes = Probes(frozenset({Probe.SPREADING}), 1) if engine == SPREADING else Probes()
    for model in _MODELS[engine]:
        spec = parse_spec(
            {"kind": "run", "model": model, "network": _RING, "initial": {"infected_count": 4}, "duration": 2}
        )
        run_batch(Batch(spec.point({}), 0, range(1), probes, engine))
