"""The workers that have reported lately."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, func, select, update
from sqlalchemy.dialects.postgresql import insert

from epiphase.store.database import ago
from epiphase.store.fairness import Worker
from epiphase.store.tables import workers

_PRESENT_SECONDS = 10.0
_SUSPECT_SECONDS = 30.0
_FORGOTTEN_SECONDS = 600.0

_PRESENT = select(
    workers.c.name,
    workers.c.cores,
    workers.c.slots,
    workers.c.memory_bytes,
    func.coalesce(workers.c.missed_at > ago(_SUSPECT_SECONDS), False),
).where(workers.c.seen_at > ago(_PRESENT_SECONDS))


def report(db: Connection, worker: Worker) -> None:
    new = insert(workers).values(
        name=worker.name, cores=worker.cores, slots=worker.slots, memory_bytes=worker.memory_bytes
    )
    db.execute(new.on_conflict_do_update(index_elements=[workers.c.name], set_={"seen_at": func.now()}))


def present(db: Connection) -> list[Worker]:
    return [Worker(*row) for row in db.execute(_PRESENT)]


def note_missed_message(db: Connection, names: Collection[str]) -> None:
    """A worker can reach the database and yet be deaf to the broker. For a while, the others are preferred."""
    if names:
        db.execute(update(workers).where(workers.c.name.in_(names)).values(missed_at=func.now()))


def remove(db: Connection, name: str | None) -> None:
    """Remove one worker, or all."""
    db.execute(delete(workers).where(workers.c.name == name) if name else delete(workers))


def forget_silent(db: Connection) -> list[str]:
    return list(
        db.scalars(delete(workers).where(workers.c.seen_at < ago(_FORGOTTEN_SECONDS)).returning(workers.c.name))
    )
