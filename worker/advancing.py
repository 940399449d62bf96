"""The task between two rounds: it asks the study for the next batches, or for the result."""

import logging
from functools import partial

from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.batch import Planned
from epiphase.core.studies.study import Step, advance
from epiphase.store import experiments, outcomes, results, rounds, thresholds, workers
from epiphase.worker import bundles
from epiphase.worker.heartbeat import Heartbeat

log = logging.getLogger(__name__)


def advance_study(heartbeat: Heartbeat) -> None:
    site, lease = heartbeat.site, heartbeat.lease
    experiment, finished = site.transact(
        lambda db: (experiments.get(db, lease.experiment_id), outcomes.of_experiment(db, lease.experiment_id))
    )
    spec = parse_spec(experiment.spec)
    while (step := site.patiently(partial(advance, spec, finished, site.networks.for_one_request()))).pending:
        pending = {planned.batch.key: planned for planned in step.pending}
        requested = site.transact(partial(rounds.request, lease=lease, keys=list(pending)), stores=True)
        finished.stored.update(requested.finished)
        if new := [planned for key, planned in pending.items() if key not in requested.finished]:
            _open_round(heartbeat, step, _in_order(new, requested.contested))
            return
    result = site.patiently(step.result)
    rows = thresholds.rows_for(experiment.spec, result)
    heartbeat.commit(partial(rounds.conclude, lease=lease, parts=results.pack(result), threshold_rows=rows))
    log.info("experiment=%s succeeded", experiment.id)


def _in_order(new: list[Planned], contested: set[str]) -> list[Planned]:
    """What another experiment is working on comes last and backwards. The two then meet, and compute it once."""
    own = [planned for planned in new if planned.batch.key not in contested]
    return own + [planned for planned in reversed(new) if planned.batch.key in contested]


def _open_round(heartbeat: Heartbeat, step: Step, new: list[Planned]) -> None:
    cores = sum(worker.cores for worker in heartbeat.site.transact(workers.present))
    packed = list(bundles.bundle(new, max(cores, 1)))
    start, end = step.progress_range
    start += (end - start) * (1 - len(new) / len(step.pending))
    heartbeat.commit(partial(rounds.open_round, lease=heartbeat.lease, bundles=packed, progress=(start, end)))
    log.debug("experiment=%s starts a round of %d batches", heartbeat.lease.experiment_id, len(new))
