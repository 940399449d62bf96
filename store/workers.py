"""The workers that have reported lately, and which of them may be given work."""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, column, delete, func, select, table, update
from sqlalchemy.dialects.postgresql import insert

from epiphase.core.version import ENGINE_VERSION, versions
from epiphase.store import schema
from epiphase.store.database import ago
from epiphase.store.fairness import Worker
from epiphase.store.tables import installation, tasks, workers

_PRESENT_SECONDS = 10.0
_SUSPECT_SECONDS = 30.0
_EXPECTED_BACK_SECONDS = 120.0
_FORGOTTEN_SECONDS = 600.0


class Status(NamedTuple):
    name: str
    version: str
    engine: int
    cores: int
    memory_bytes: int
    running: int
    set_aside: str | None


_KNOWN = select(
    workers,
    func.coalesce(workers.c.missed_at > ago(_SUSPECT_SECONDS), False).label("missed"),
    select(column("version_num")).select_from(table("alembic_version")).scalar_subquery().label("server_schema"),
    select(installation.c.engine).scalar_subquery().label("server_engine"),
)
_PRESENT = _KNOWN.where(workers.c.seen_at > ago(_PRESENT_SECONDS))
_LATELY = _KNOWN.where(workers.c.seen_at > ago(_EXPECTED_BACK_SECONDS))


def report(db: Connection, worker: Worker) -> None:
    sizes = {"cores": worker.cores, "slots": worker.slots, "memory_bytes": worker.memory_bytes}
    code = {"version": versions()["epiphase"], "engine": ENGINE_VERSION, "schema": schema.revisions()[-1]}
    new = insert(workers).values(name=worker.name, **sizes, **code)
    db.execute(new.on_conflict_do_update(index_elements=[workers.c.name], set_={"seen_at": func.now()}))


def present(db: Connection) -> list[Worker]:
    """Those that are not set aside."""
    rows = [row for row in db.execute(_PRESENT) if not _why_set_aside(row)]
    return [Worker(row.name, row.cores, row.slots, row.memory_bytes, row.missed) for row in rows]


def most_memory(db: Connection) -> int:
    """That of the largest worker, counting those that may only be restarting."""
    return max((row.memory_bytes for row in db.execute(_LATELY) if not _why_set_aside(row)), default=0)


def statuses(db: Connection) -> list[Status]:
    on_a_core = (tasks.c.worker == workers.c.name) & (tasks.c.state == "running") & ~tasks.c.paused
    running = select(func.count()).where(on_a_core).correlate(workers).scalar_subquery().label("running")
    return [
        Status(row.name, row.version, row.engine, row.cores, row.memory_bytes, row.running, _why_set_aside(row))
        for row in db.execute(_PRESENT.add_columns(running).order_by(workers.c.name))
    ]


def why_set_aside(db: Connection) -> str | None:
    """For a worker with this code. It reads the schema first, since under another any table may have changed."""
    if (found := schema.current(db)) != schema.revisions()[-1]:
        return _other_schema(schema.revisions()[-1], found)
    return _other_engine(ENGINE_VERSION, db.scalar(select(installation.c.engine)))


def note_missed_message(db: Connection, names: Collection[str]) -> None:
    """A worker can reach the database and yet be deaf to the broker. For a while, the others are preferred."""
    if names:
        db.execute(update(workers).where(workers.c.name.in_(names)).values(missed_at=func.now()))


def remove(db: Connection, name: str | None) -> None:
    """Count one worker, or all, as absent from now on. `forget_silent` deletes them later, with their queues."""
    gone = update(workers).values(seen_at=func.least(workers.c.seen_at, ago(_PRESENT_SECONDS)))
    db.execute(gone.where(workers.c.name == name) if name else gone)


def forget_silent(db: Connection) -> list[str]:
    return list(
        db.scalars(delete(workers).where(workers.c.seen_at < ago(_FORGOTTEN_SECONDS)).returning(workers.c.name))
    )


def _why_set_aside(row: Row[Any]) -> str | None:
    if row.schema != row.server_schema:
        return _other_schema(row.schema, row.server_schema)
    return _other_engine(row.engine, row.server_engine)


def _other_schema(own: str, server: str | None) -> str:
    return f"It knows schema {own}, and the database now has {server}. Upgrade it, and start it again."


def _other_engine(own: int, server: int | None) -> str | None:
    if server in (own, None):
        return None
    return f"It has engine version {own}, and the server has {server}. Install the server's version of Epiphase on it."
