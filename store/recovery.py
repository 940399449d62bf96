"""Takes back the tasks whose message, process or worker was lost."""

import logging
from typing import Any

from sqlalchemy import ColumnElement, Connection, select, update

from epiphase.store import experiments as experiment_store
from epiphase.store import workers
from epiphase.store.database import ago
from epiphase.store.leases import Lease
from epiphase.store.tables import experiments, tasks

# A whole worker mostly vanishes through no fault of its tasks, so that counts as only part of an attempt. It must
# count for something, since a batch that exhausts a container's memory can take its worker with it.
_ATTEMPT_PER_LOST_WORKER = 0.25

_WAITING = {"state": "waiting", "worker": None, "pid": None, "token": None, "paused": False}

log = logging.getLogger(__name__)


def resend_unclaimed(db: Connection, seconds: float) -> None:
    late = select(tasks.c.id, tasks.c.worker).where(tasks.c.worker.is_not(None), tasks.c.state == "sent")
    rows = db.execute(late.where(tasks.c.sent_at < ago(seconds)).with_for_update(skip_locked=True)).all()
    if rows:
        db.execute(update(tasks).where(tasks.c.id.in_([row.id for row in rows])).values(_WAITING))
        workers.note_missed_message(db, {row.worker for row in rows})


def expire_leases(db: Connection, lease_seconds: float, max_attempts: int) -> None:
    expired = (tasks.c.state == "running") & (tasks.c.renewed_at < ago(lease_seconds))
    reason = "its worker stopped answering, and may have run out of memory"
    _retry(db, expired, reason, max_attempts, cost=_ATTEMPT_PER_LOST_WORKER, wait=False)


def report_error(db: Connection, lease: Lease, reason: str, max_attempts: int) -> None:
    _retry(db, (tasks.c.id == lease.task_id) & (tasks.c.token == lease.token), reason, max_attempts)


def report_crash(db: Connection, task_id: int, worker: str, reason: str, max_attempts: int) -> None:
    crashed = (tasks.c.id == task_id) & (tasks.c.worker == worker) & (tasks.c.state == "running")
    _retry(db, crashed, reason, max_attempts)


def retire(db: Connection, worker: str | None = None) -> None:
    """Hand back the tasks of a worker that is shutting down, or those of all workers, at no cost in attempts."""
    workers.remove(db, worker)
    held = tasks.c.worker == worker if worker else tasks.c.worker.is_not(None)
    _lock_experiments(db, held, wait=True)
    db.execute(update(tasks).where(held).values(_WAITING))


def _retry(
    db: Connection, which: ColumnElement[bool], reason: str, max_attempts: int, cost: float = 1.0, wait: bool = True
) -> None:
    """Let the chosen tasks wait for another attempt, or fail the experiment of one that has had them all."""
    which &= tasks.c.worker.is_not(None)
    for experiment_id in _lock_experiments(db, which, wait):
        again = update(tasks).where(which, tasks.c.experiment_id == experiment_id)
        attempts = db.scalars(again.values(attempts=tasks.c.attempts + cost, **_WAITING).returning(tasks.c.attempts))
        if (most := max(attempts, default=0)) >= max_attempts:
            error = f"A batch failed every time it was tried: {reason}. Resume the experiment to try again."
            experiment_store.close(db, experiment_id, "failed", error)
            log.error("experiment=%s failed: %s", experiment_id, reason)
        elif most:
            log.warning("experiment=%s will retry a task: %s", experiment_id, reason)


def _lock_experiments(db: Connection, which: ColumnElement[bool], wait: bool) -> list[Any]:
    affected = select(experiments.c.id).where(experiments.c.id.in_(select(tasks.c.experiment_id).where(which)))
    return list(db.scalars(affected.order_by(experiments.c.id).with_for_update(key_share=True, skip_locked=not wait)))
