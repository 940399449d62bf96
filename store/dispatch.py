"""Puts the fair plan into effect. The broker never holds more than the few tasks that have a core waiting for them."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, Engine, bindparam, false, func, null, or_, select, true, update

from epiphase.store import fairness, usage, workers
from epiphase.store.broker import Broker
from epiphase.store.database import ago, bookkeeping, lock
from epiphase.store.tables import experiments, tasks

_FRESH_SECONDS = 2.0

_ABOUT = (tasks.c.id, tasks.c.experiment_id, experiments.c.owner, tasks.c.seconds, tasks.c.memory_bytes)
_FRESH = or_(tasks.c.state == "sent", tasks.c.sent_at > ago(_FRESH_SECONDS))
_PLACED = select(*_ABOUT, tasks.c.worker, tasks.c.paused, _FRESH).join(experiments).where(tasks.c.worker.is_not(None))
_HEADS = (
    select(*_ABOUT, null(), false(), false(), tasks.c.least_worker_bytes)
    .where(tasks.c.experiment_id == experiments.c.id, tasks.c.state == "waiting")
    .order_by(tasks.c.id)
    .limit(bindparam("each"))
    .correlate(experiments)
    .lateral()
)
_WAITING = select(_HEADS).select_from(experiments.join(_HEADS, true())).where(experiments.c.finished_at.is_(None))


def dispatch(engine: Engine, broker: Broker) -> None:
    """Call this after anything that frees a core or adds a task. A call that is missed costs only time."""
    with bookkeeping(engine) as db:
        lock(db, "dispatch")
        plan = _plan(db)
        _change(db, plan.pause, "running", paused=True)
        _change(db, plan.resume, "running", paused=False)
        sent = [
            task_id
            for task_id, worker in plan.send.items()
            if _change(db, [task_id], "waiting", state="sent", worker=worker, sent_at=func.now())
        ]
    broker.send({task_id: plan.send[task_id] for task_id in sent})


def _plan(db: Connection) -> fairness.Plan:
    present = workers.present(db)
    names = {worker.name for worker in present}
    known = [fairness.Task(*row) for row in db.execute(_PLACED)]
    cores_to_deal = sum(worker.cores for worker in present) - sum(task.fresh for task in known if task.worker in names)
    if cores_to_deal > 0:
        known += [fairness.Task(*row) for row in db.execute(_WAITING, {"each": cores_to_deal})]
    if not known:
        return fairness.Plan({}, set(), set())
    return fairness.share(present, known, usage.recent(db), workers.most_memory(db))


def _change(db: Connection, ids: Collection[int], expected: str, **values: Any) -> int:
    """Tasks that someone is finishing or cancelling are skipped, so the dispatcher never waits for a row."""
    if not ids:
        return 0
    free = select(tasks.c.id).where(tasks.c.id.in_(ids), tasks.c.state == expected).with_for_update(skip_locked=True)
    return db.execute(update(tasks).where(tasks.c.id.in_(free)).values(values)).rowcount
