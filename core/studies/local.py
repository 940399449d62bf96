"""Runs an experiment without a server, on the same studies and batches, and so to the same numbers."""

import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from functools import partial
from typing import Any

from loky import ProcessPoolExecutor

from epiphase.core.limits import Limits
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.networks.contacts import LabelledGraph, Uploads, no_uploads
from epiphase.core.spec.experiment import Spec
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.admission import admit
from epiphase.core.studies.batch import Batch, Planned
from epiphase.core.studies.simulate import run_batch
from epiphase.core.studies.study import advance

Runner = Callable[[list[Batch]], list[Outcome]]

_BUNDLE_SECONDS = 0.25
_BUNDLES_PER_WORKER = 8
_process_uploads: Uploads = no_uploads


class LocalUploads:
    """Networks in memory, by the ids that a spec gives them."""

    def __init__(self, networks: Mapping[str, LabelledGraph]) -> None:
        self._networks = dict(networks)

    def __call__(self, network_id: str) -> LabelledGraph:
        return self._networks.get(network_id) or no_uploads(network_id)


def run_experiment(
    spec: Spec,
    *,
    workers: int = 1,
    uploads: Uploads = no_uploads,
    limits: Limits | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """The result that the server would give. `on_progress` is told the share that is done, from 0 to 1."""
    admit(spec, uploads, limits)
    spec, finished = spec.seeded(), dict[str, Outcome]()
    report = on_progress or (lambda _: None)
    with _pool(workers, uploads) as (pool, runner):
        while (step := advance(spec, finished, uploads)).pending:
            futures = {pool.submit(runner, bundle): bundle for bundle in _bundles(step.pending, workers)}
            (begin, end), before = step.progress_range, len(finished)
            for future in as_completed(futures):
                finished |= {
                    batch.key: outcome for batch, outcome in zip(futures[future], future.result(), strict=True)
                }
                report(begin + (end - begin) * (len(finished) - before) / len(step.pending))
    result = step.result()
    report(1.0)
    return result


def _bundles(pending: list[Planned], workers: int) -> Iterator[list[Batch]]:
    """Small batches travel together, in enough bundles to keep every worker busy."""
    full = min(_BUNDLE_SECONDS, sum(planned.seconds for planned in pending) / (_BUNDLES_PER_WORKER * workers))
    bundle, seconds = [], 0.0
    for planned in pending:
        bundle.append(planned.batch)
        seconds += planned.seconds
        if seconds >= full:
            yield bundle
            bundle, seconds = [], 0.0
    if bundle:
        yield bundle


@contextmanager
def _pool(workers: int, uploads: Uploads) -> Iterator[tuple[Executor, Runner]]:
    """Even one worker runs beside the main thread, which must stay free to hear Ctrl-C."""
    if workers == 1:
        stop, thread = StopFlag(), ThreadPoolExecutor(1)
        try:
            yield thread, partial(_run_bundle, uploads=uploads, stop=stop)
        finally:
            stop.set()
            thread.shutdown(cancel_futures=True)
        return
    processes = ProcessPoolExecutor(workers, initializer=_prepare_process, initargs=(uploads,))
    try:
        yield processes, _run_bundle
    finally:
        processes.shutdown(kill_workers=True)


def _prepare_process(uploads: Uploads) -> None:
    global _process_uploads
    _process_uploads = uploads
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C too, and ends the pool.


def _run_bundle(bundle: list[Batch], uploads: Uploads | None = None, stop: StopFlag | None = None) -> list[Outcome]:
    return [run_batch(batch, uploads or _process_uploads, stop) for batch in bundle]
