"""Runs an experiment without a server, on the same studies and batches, and so to the same numbers."""

import signal
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from typing import Any

from loky import ProcessPoolExecutor

from epiphase.core.limits import Limits
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.spec.experiment import Spec
from epiphase.core.stopping import StopFlag
from epiphase.core.studies.admission import admit
from epiphase.core.studies.batch import Planned
from epiphase.core.studies.kinds import study_of, with_defaults
from epiphase.core.studies.simulate import run_batch
from epiphase.core.studies.warm_up import compile_for


def run_experiment(
    spec: Spec,
    *,
    workers: int = 1,
    uploads: Uploads = no_uploads,
    limits: Limits | None = None,
    on_progress: Callable[[float], None] | None = None,
    on_interim: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Return the result that the server would give.

    `on_progress` is told the share that is done, from 0 to 1, and `on_interim` a single search's interval so far.
    """
    admit(spec := with_defaults(spec, limits), uploads, limits)
    study, finished = study_of(spec.seeded(), uploads), dict[str, Outcome]()
    report = on_progress or (lambda _: None)
    with closing(_Pool(workers, uploads)) as pool:
        while (step := study.advance(finished)).pending:
            if on_interim and step.interim:
                on_interim(step.interim)
            compile_for((planned.batch for planned in step.pending), workers)
            (begin, end), finished = step.progress_range, {}
            for outcomes in pool.run(step.pending):
                finished |= outcomes
                report(begin + (end - begin) * len(finished) / len(step.pending))
    result = step.result()
    report(1.0)
    return result


_START_SECONDS = 1.5
"""For a process to import its libraries and load an engine."""
_BUNDLE_SECONDS = 0.25
_BUNDLES_PER_WORKER = 8
_process_uploads: Uploads = no_uploads

Outcomes = dict[str, Outcome]


class _Pool:
    """Runs batches on one thread at first, and in processes once the work pays for starting them.

    Even one worker runs beside the main thread, which must stay free to hear Ctrl-C.
    """

    def __init__(self, workers: int, uploads: Uploads) -> None:
        self._workers, self._uploads = workers, uploads
        self._thread, self._stop = ThreadPoolExecutor(1), StopFlag()
        self._processes: ProcessPoolExecutor | None = None
        self._spent = 0.0

    def run(self, pending: list[Planned]) -> Iterator[Outcomes]:
        """The outcomes by their batches' keys, some at a time."""
        bundles, left = deque(_bundles(pending, self._workers)), _seconds(pending)
        while bundles and not self._processes:
            # What has been spent counts too: the estimates may be low, and a search that has gone on will go on.
            if (self._spent + left) * (1 - 1 / min(self._workers, len(bundles))) > _START_SECONDS:
                self._processes = ProcessPoolExecutor(self._workers, initializer=_prepare, initargs=(self._uploads,))
                break
            bundle = bundles.popleft()
            outcomes = self._thread.submit(_run_bundle, bundle, self._uploads, self._stop).result()
            self._spent += sum(outcome.cpu_seconds for outcome in outcomes.values())
            left -= _seconds(bundle)
            yield outcomes
        if self._processes:
            for future in as_completed([self._processes.submit(_run_bundle, bundle) for bundle in bundles]):
                yield future.result()

    def close(self) -> None:
        self._stop.set()
        self._thread.shutdown(cancel_futures=True)
        if self._processes:
            self._processes.shutdown(kill_workers=True)


def _seconds(batches: list[Planned]) -> float:
    return sum(planned.seconds for planned in batches)


def _bundles(pending: list[Planned], workers: int) -> Iterator[list[Planned]]:
    """Small batches travel together, in enough bundles to keep every worker busy."""
    full = min(_BUNDLE_SECONDS, _seconds(pending) / (_BUNDLES_PER_WORKER * workers))
    bundle, seconds = [], 0.0
    for planned in pending:
        bundle.append(planned)
        seconds += planned.seconds
        if seconds >= full:
            yield bundle
            bundle, seconds = [], 0.0
    if bundle:
        yield bundle


def _prepare(uploads: Uploads) -> None:
    global _process_uploads
    _process_uploads = uploads
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C too, and ends the pool.


def _run_bundle(bundle: list[Planned], uploads: Uploads | None = None, stop: StopFlag | None = None) -> Outcomes:
    return {batch.key: run_batch(batch, uploads or _process_uploads, stop) for batch, _ in bundle}
