"""The task between two rounds: it asks the study for the next batches, or for the result."""

import logging
from functools import partial
from typing import Any
from uuid import UUID

from epiphase.core.limits import MIB
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.batch import Planned
from epiphase.core.studies.kinds import study_of
from epiphase.core.studies.study import Step, Study
from epiphase.store import experiments, outcomes, results, rounds, thresholds, workers
from epiphase.worker import bundles
from epiphase.worker.heartbeat import Heartbeat
from epiphase.worker.site import Site

_KEPT_BYTES, _KEPT_STUDIES = 64 * MIB, 16
"""A process keeps studies between their rounds, up to this size of their results. Any other is replayed."""

_kept: dict[UUID, tuple[Study, int]] = {}
log = logging.getLogger(__name__)


def advance_study(heartbeat: Heartbeat) -> None:
    site, lease = heartbeat.site, heartbeat.lease
    experiment = site.transact(partial(experiments.get, experiment_id=lease.experiment_id))
    study, size = _kept.pop(experiment.id, None) or (_begin(site, experiment.spec), experiment.estimate["result_bytes"])
    step = study.advance({})
    while step.pending:
        keys = [planned.batch.key for planned in step.pending]
        finished = site.transact(partial(outcomes.of_experiment, experiment_id=experiment.id, keys=keys))
        if lacking := [key for key in keys if key not in finished]:
            requested = site.transact(partial(rounds.request, lease=lease, keys=lacking), stores=True)
            finished.stored.update(requested.finished)
            if new := [planned for planned in step.pending if planned.batch.key not in finished]:
                _open_round(heartbeat, step, _in_order(new, requested.contested))
                _keep(experiment.id, study, size)
                return
        step = study.advance(finished)
    result = step.result()
    rows = thresholds.rows_for(experiment.spec, result)
    heartbeat.commit(partial(rounds.conclude, lease=lease, parts=results.pack(result), threshold_rows=rows))
    log.info("experiment=%s succeeded", experiment.id)


def _begin(site: Site, stored_spec: dict[str, Any]) -> Study:
    """Its network is loaded first, since a study cannot go on after an outage has interrupted it."""
    spec, uploads = parse_spec(stored_spec), site.networks.for_one_request()
    if spec.network_id:
        site.patiently(partial(uploads, spec.network_id))
    return study_of(spec, uploads)


def _keep(experiment_id: UUID, study: Study, size: int) -> None:
    _kept[experiment_id] = study, size
    while len(_kept) > _KEPT_STUDIES or sum(size for _, size in _kept.values()) > _KEPT_BYTES:
        del _kept[next(iter(_kept))]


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
