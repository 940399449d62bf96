"""Counts of the work in the database, for monitoring."""

from typing import NamedTuple

from sqlalchemy import Connection, case, func, select

from epiphase.store import workers
from epiphase.store.tables import experiments, tasks


class Census(NamedTuple):
    experiments_by_status: dict[str, int]
    tasks_by_state: dict[str, int]
    waiting_cpu_seconds: float
    workers: int
    workers_set_aside: int
    cores: int
    database_bytes: int


def take(db: Connection) -> Census:
    state = case((tasks.c.paused, "paused"), else_=tasks.c.state).label("shown_state")
    by_status = db.execute(select(experiments.c.status, func.count()).group_by(experiments.c.status))
    by_state = db.execute(select(state, func.count(), func.sum(tasks.c.seconds)).group_by(state)).all()
    reporting = workers.statuses(db)
    present = [worker for worker in reporting if not worker.set_aside]
    return Census(
        experiments_by_status={row.status: row[1] for row in by_status},
        tasks_by_state={state: count for state, count, _ in by_state},
        waiting_cpu_seconds=sum(seconds for state, _, seconds in by_state if state == "waiting"),
        workers=len(present),
        workers_set_aside=len(reporting) - len(present),
        cores=sum(worker.cores for worker in present),
        database_bytes=db.execute(select(func.pg_database_size(func.current_database()))).scalar_one(),
    )
