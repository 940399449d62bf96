"""Runs an experiment without a server, on the same studies and batches, and so to the same numbers."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

from epiphase.core.limits import Limits
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.networks.contacts import LocalUploads, Uploads, no_uploads
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.admission import admit
from epiphase.core.studies.defaults import with_defaults
from epiphase.core.studies.pool import Pool
from epiphase.core.studies.study import advance
from epiphase.core.studies.warm_up import compile_for

__all__ = ["LocalUploads", "run_experiment"]


def run_experiment(
    spec: Spec,
    *,
    workers: int = 1,
    uploads: Uploads = no_uploads,
    limits: Limits | None = None,
    on_progress: Callable[[float], None] | None = None,
    on_interim: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """The result that the server would give.

    `on_progress` is told the share that is done, from 0 to 1, and `on_interim` a single search's interval so far.
    """
    admit(spec := with_defaults(spec, limits), uploads, limits)
    spec, finished = spec.seeded(), dict[str, Outcome]()
    report = on_progress or (lambda _: None)
    with closing(Pool(workers, uploads)) as pool:
        while (step := advance(spec, finished, uploads)).pending:
            if on_interim and step.interim:
                on_interim(step.interim)
            compile_for((planned.batch for planned in step.pending), uploads, workers)
            (begin, end), before = step.progress_range, len(finished)
            for outcomes in pool.run(step.pending):
                finished |= outcomes
                report(begin + (end - begin) * (len(finished) - before) / len(step.pending))
    result = step.result()
    report(1.0)
    return result
