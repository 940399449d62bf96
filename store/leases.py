"""A process works on a task under a lease, and what it reports counts only with the lease's token."""

from typing import NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import ColumnElement, Connection, bindparam, func, select, update

from epiphase.store import experiments as experiment_store
from epiphase.store.database import ago
from epiphase.store.errors import LeaseLostError
from epiphase.store.tables import experiments, tasks


class Lease(NamedTuple):
    task_id: int
    token: UUID
    experiment_id: UUID
    owner: str
    batches: bytes | None


_LOCK_EXPERIMENT = (
    select(*experiments.c["id", "owner", "status"])
    .where(experiments.c.id == select(tasks.c.experiment_id).where(tasks.c.id == bindparam("task")).scalar_subquery())
    .with_for_update(key_share=True)
)


def claim(db: Connection, task_id: int, worker: str, pid: int, token: UUID | None = None) -> Lease | None:
    """The lease on a task that was sent to this worker. A late or repeated message gets none."""
    if (experiment := db.execute(_LOCK_EXPERIMENT, {"task": task_id}).first()) is None:
        return None
    token = token or uuid4()
    taken = update(tasks).where(tasks.c.id == task_id, tasks.c.state == "sent", tasks.c.worker == worker)
    taken = taken.values(state="running", token=token, pid=pid, renewed_at=func.now())
    if (task := db.execute(taken.returning(tasks.c.batches)).first()) is None:
        return None
    if experiment.status == "queued":
        started = func.coalesce(experiments.c.started_at, func.now())
        experiment_store.change(db, experiment.id, status="running", started_at=started)
    return Lease(task_id, token, experiment.id, experiment.owner, task.batches)


def renew(db: Connection, lease: Lease) -> bool:
    """Extend the lease, and say whether the task should be paused."""
    renewed = update(tasks).where(leased(lease.task_id, lease.token)).values(renewed_at=func.now())
    paused = db.scalar(renewed.returning(tasks.c.paused))
    if paused is None:
        raise LeaseLostError
    return bool(paused)


def lapsing(db: Connection, worker: str, seconds: float) -> list[tuple[int, UUID, int]]:
    """The task, token and pid of each of that worker's leases that has gone so long without renewal."""
    stale = (tasks.c.worker == worker) & (tasks.c.state == "running") & (tasks.c.renewed_at < ago(seconds))
    return [(row.id, row.token, row.pid) for row in db.execute(select(*tasks.c["id", "token", "pid"]).where(stale))]


def extend(db: Connection, worker: str, token: UUID) -> None:
    """Renew a lease on its holder's behalf, unless the holder is busy with its row."""
    free = select(tasks.c.id).where(tasks.c.worker == worker, tasks.c.token == token).with_for_update(skip_locked=True)
    db.execute(update(tasks).where(tasks.c.id.in_(free)).values(renewed_at=func.now()))


def hold(db: Connection, lease: Lease) -> None:
    """Make sure that the lease is current, and stays so until the transaction ends."""
    db.execute(_LOCK_EXPERIMENT, {"task": lease.task_id})
    renew(db, lease)


def leased(task_id: int, token: UUID) -> ColumnElement[bool]:
    return (tasks.c.id == task_id) & (tasks.c.token == token)
