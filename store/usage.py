"""How much time on a core each experiment has had lately."""

from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, Double, cast, delete, extract, func, select
from sqlalchemy.dialects.postgresql import insert

from epiphase.store.database import ago
from epiphase.store.tables import usage

# Use fades by a factor e in this time. So a newcomer goes first, but shuts nobody out for long.
_MEMORY_SECONDS = 10.0
_FORGOTTEN_SECONDS = 10 * _MEMORY_SECONDS


def _faded() -> ColumnElement[Any]:
    age = cast(extract("epoch", func.now() - usage.c.charged_at), Double)
    return usage.c.seconds * func.exp(-func.least(func.abs(age), _FORGOTTEN_SECONDS) / _MEMORY_SECONDS)


_NEW = insert(usage)
_CHARGE = _NEW.on_conflict_do_update(
    index_elements=[usage.c.experiment_id],
    set_={"seconds": _faded() + _NEW.excluded.seconds, "charged_at": func.now()},
)
_RECENT = select(usage.c.experiment_id, usage.c.owner, _faded())


def charge(db: Connection, experiment_id: UUID, owner: str, seconds: float) -> None:
    if seconds > 0:
        db.execute(_CHARGE, {"experiment_id": experiment_id, "owner": owner, "seconds": seconds})


def recent(db: Connection) -> dict[str | UUID, float]:
    """Seconds by experiment id, and by owner."""
    totals: dict[str | UUID, float] = {}
    for experiment_id, owner, seconds in db.execute(_RECENT):
        totals[experiment_id] = seconds
        totals[owner] = totals.get(owner, 0.0) + seconds
    return totals


def forget_old(db: Connection) -> None:
    old = select(usage.c.experiment_id).where(usage.c.charged_at < ago(_FORGOTTEN_SECONDS))
    db.execute(delete(usage).where(usage.c.experiment_id.in_(old.with_for_update(skip_locked=True))))
