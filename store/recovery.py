"""Takes back the tasks whose message, process or worker was lost."""

import logging
from typing import Any
from uuid import UUID

from sqlalchemy import BigInteger, ColumnElement, Connection, case, cast, exists, func, select, update

from epiphase.store import experiments as experiment_store
from epiphase.store import workers
from epiphase.store.database import ago
from epiphase.store.fairness import Worker
from epiphase.store.leases import Lease, leased
from epiphase.store.tables import experiments, tasks
from epiphase.store.tables import workers as worker_rows

# A lost lease is no fault of its task, with one exception: a batch that exhausts a container's memory can take one
# worker after another with it. So each worker that falls silent under a task counts, once, as part of an attempt,
# and the task then prefers a larger worker.
_ATTEMPT_PER_LOST_WORKER = 0.25
# A worker with less than this much more memory is not worth waiting for.
_LARGER = 1.25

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
    if not db.scalar(select(exists().where(tasks.c.worker.is_not(None), expired))):
        return
    reporting = exists().where(worker_rows.c.name == tasks.c.worker, worker_rows.c.seen_at > ago(lease_seconds / 2))
    forgiven = reporting | (tasks.c.worker == func.any(tasks.c.lost_workers))
    own = select(worker_rows.c.memory_bytes).where(worker_rows.c.name == tasks.c.worker).scalar_subquery()
    needed = cast(_LARGER * own, BigInteger)
    moves = ~forgiven & (needed <= max((worker.memory_bytes for worker in workers.present(db)), default=0))
    charge = {
        "least_worker_bytes": func.greatest(tasks.c.least_worker_bytes, case((moves, needed), else_=0)),
        "attempts": tasks.c.attempts + case((forgiven, 0.0), else_=_ATTEMPT_PER_LOST_WORKER),
        "lost_workers": case(
            (forgiven, tasks.c.lost_workers), else_=func.array_append(tasks.c.lost_workers, tasks.c.worker)
        ),
    }
    _retry(db, expired, "its worker stopped answering", max_attempts, charge, wait=False)


def report_error(db: Connection, lease: Lease, reason: str, max_attempts: int) -> None:
    _retry(db, leased(lease.task_id, lease.token), reason, max_attempts, {"attempts": tasks.c.attempts + 1})


def report_crash(db: Connection, task_id: int, token: UUID, worker: Worker, reason: str, max_attempts: int) -> None:
    """The process with that token died, or ran out of memory. If a larger worker is there, the task moves for free."""
    needed = int(_LARGER * worker.memory_bytes)
    has_larger = workers.most_memory(db) >= needed
    moves = (tasks.c.least_worker_bytes < needed) & has_larger
    charge = {
        "attempts": tasks.c.attempts + case((moves, 0.0), else_=1.0),
        "least_worker_bytes": func.greatest(tasks.c.least_worker_bytes, needed),
    }
    _retry(db, leased(task_id, token), reason, max_attempts, charge)


def hand_back(db: Connection, worker: str | None = None) -> None:
    """Free the tasks of one worker, or those of all, at no cost in attempts."""
    held = tasks.c.worker == worker if worker else tasks.c.worker.is_not(None)
    if _lock_experiments(db, held, wait=True):
        db.execute(update(tasks).where(held).values(_WAITING))


def retire(db: Connection, worker: str | None = None) -> None:
    """Remove a worker that is shutting down, or all workers."""
    workers.remove(db, worker)
    hand_back(db, worker)


def _retry(
    db: Connection,
    which: ColumnElement[bool],
    reason: str,
    max_attempts: int,
    charge: dict[str, Any],
    wait: bool = True,
) -> None:
    """Let the chosen tasks wait for another attempt, or fail the experiment of one that has had them all."""
    which &= tasks.c.worker.is_not(None)
    for experiment_id in _lock_experiments(db, which, wait):
        again = update(tasks).where(which, tasks.c.experiment_id == experiment_id)
        attempts = db.scalars(again.values(**charge, **_WAITING).returning(tasks.c.attempts)).all()
        if max(attempts, default=0) >= max_attempts:
            error = f"A batch failed every time it was tried: {reason}. Resume the experiment to try again."
            experiment_store.close(db, experiment_id, "failed", error)
            log.error("experiment=%s failed: %s", experiment_id, reason)
        elif attempts:
            log.warning("experiment=%s will retry a task: %s", experiment_id, reason)


def _lock_experiments(db: Connection, which: ColumnElement[bool], wait: bool) -> list[Any]:
    affected = select(experiments.c.id).where(experiments.c.id.in_(select(tasks.c.experiment_id).where(which)))
    return list(db.scalars(affected.order_by(experiments.c.id).with_for_update(key_share=True, skip_locked=not wait)))
