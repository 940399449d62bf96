"""Finished batches, each stored once under its key, and which experiments use them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import ARRAY, ColumnElement, Connection, LargeBinary, Text, Uuid, delete, exists, func, literal, select
from sqlalchemy.dialects.postgresql import insert

from epiphase.core.measurements.outcome import Outcome
from epiphase.store.database import BINARY, check_storable, lock
from epiphase.store.tables import experiments, outcomes, uses

_KEYS_PER_STATEMENT = 10_000
# An array travels as text, at twice the size and more. A value on its own travels as it is.
_BYTES_PER_ARRAY = 2**24


class Finished(Mapping[str, Outcome]):
    """Outcomes by key. They stay in their compact form until they are read."""

    def __init__(self, stored: dict[str, bytes]) -> None:
        self.stored = stored

    def __getitem__(self, key: str) -> Outcome:
        return Outcome.from_bytes(self.stored[key])

    def __contains__(self, key: object) -> bool:
        return key in self.stored

    def __iter__(self) -> Iterator[str]:
        return iter(self.stored)

    def __len__(self) -> int:
        return len(self.stored)


class Requested(NamedTuple):
    finished: dict[str, bytes]
    """The batches that another experiment has computed."""
    contested: set[str]
    """Those that another open experiment has asked for as well."""


def of_experiment(db: Connection, experiment_id: UUID, keys: Sequence[str] | None = None) -> Finished:
    """Load the finished batches that it has asked for: all, or those with these keys."""
    data = select(outcomes.c.data).where(outcomes.c.key == uses.c.key).scalar_subquery()
    own = select(uses.c.key, data).where(uses.c.experiment_id == experiment_id)
    rows = db.execute(
        own if keys is None else own.where(uses.c.key == func.any(_array(keys, Text))), execution_options=BINARY
    )
    return Finished({key: data for key, data in rows if data is not None})


def request(db: Connection, experiment_id: UUID, keys: Sequence[str]) -> Requested:
    """Note that an experiment uses these batches, which keeps them from being deleted with another one."""
    lock(db, "outcomes", shared=True)
    requested = Requested({}, set())
    for start in range(0, len(keys), _KEYS_PER_STATEMENT):
        some = _array(keys[start : start + _KEYS_PER_STATEMENT], Text)
        rivals = select(uses.c.key).join(experiments).where(uses.c.key == func.any(some))
        requested.contested.update(
            db.scalars(rivals.where(experiments.c.finished_at.is_(None), experiments.c.id != experiment_id))
        )
        rows = select(literal(experiment_id, Uuid), func.unnest(some))
        db.execute(insert(uses).from_select(["experiment_id", "key"], rows).on_conflict_do_nothing())
        found = db.execute(select(outcomes).where(outcomes.c.key == func.any(some)), execution_options=BINARY)
        requested.finished.update({row.key: row.data for row in found})
    return requested


def already_stored(db: Connection, keys: Sequence[str]) -> set[str]:
    return set(db.scalars(select(outcomes.c.key).where(outcomes.c.key == func.any(_array(keys, Text)))))


def save(db: Connection, finished: Mapping[str, bytes]) -> None:
    # Sorted, so that two workers with overlapping batches take their row locks in the same order.
    keys = sorted(finished)
    if sum(map(len, finished.values())) > _BYTES_PER_ARRAY:
        for key in keys:
            check_storable(finished[key], "replicas", "a batch's outcome", "use fewer replicas or samples")
            db.execute(insert(outcomes).values(key=key, data=finished[key]).on_conflict_do_nothing())
        return
    rows = select(func.unnest(_array(keys, Text)), func.unnest(_array([finished[key] for key in keys], LargeBinary)))
    db.execute(insert(outcomes).from_select(["key", "data"], rows).on_conflict_do_nothing())


def release(db: Connection, experiment_id: UUID) -> None:
    """Delete the batches that only this experiment uses."""
    lock(db, "outcomes")
    other = uses.alias()
    shared = exists().where(other.c.key == uses.c.key, other.c.experiment_id != experiment_id)
    own = select(uses.c.key).where(uses.c.experiment_id == experiment_id, ~shared)
    db.execute(delete(outcomes).where(outcomes.c.key.in_(own)))


def _array(values: Sequence[Any], kind: Any) -> ColumnElement[Any]:
    """One parameter for any number of values."""
    return literal(list(values), ARRAY(kind, dimensions=1))
