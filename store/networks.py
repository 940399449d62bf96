"""Uploaded networks, each stored once under the hash of its content."""

from dataclasses import replace
from datetime import datetime
from functools import cache, lru_cache
from typing import Any, NamedTuple

from sqlalchemy import Connection, Engine, Select, delete, select, update
from sqlalchemy.dialects.postgresql import insert

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import LabelledGraph, Reading, Uploads
from epiphase.core.networks.readers.stored import from_bytes, to_bytes
from epiphase.store.database import BINARY, check_storable
from epiphase.store.errors import ConflictError, ForbiddenError, NotFoundError
from epiphase.store.keys import User
from epiphase.store.tables import experiments, networks

_MOST_NAMED = 20


class Network(NamedTuple):
    id: str
    number: int
    owner: str
    filename: str
    nodes: int
    edges: int
    statistics: dict[str, float | None] | None
    description: dict[str, Any] | None
    created_at: datetime

    @property
    def keeps(self) -> list[str]:
        """What tells apart the networks that one file gives under different options."""
        fields = {"weights": "weights", "directions": "directed", "times": "times", "groups": "groups"}
        return [word for word, field in fields.items() if self.description and self.description[field]]


_COLUMNS = networks.c[Network._fields]


def save(db: Connection, network_id: str, network: LabelledGraph, owner: str, filename: str) -> None:
    """Store a network, unless it is there already: then it keeps its first owner and file name, and adds readings."""
    sizes = {"nodes": network.graph.nodes, "edges": network.edges}
    data = to_bytes(network)
    check_storable(data, "", "the network", "use a smaller one")
    new = insert(networks).values(id=network_id, owner=owner, filename=filename, data=data, **sizes)
    db.execute(new.on_conflict_do_nothing())
    own = networks.c.id == network_id
    kept = list(_readings(db.scalar(select(networks.c.readings).where(own).with_for_update(key_share=True))))
    # Of files that lost the same, the first stands for all, so that a script's uploads do not fill the list.
    for reading in network.readings:
        if all(reading.dropped != other.dropped for other in kept):
            kept.append(reading)
    db.execute(update(networks).where(own).values(readings=kept))


def get(db: Connection, network_id: str) -> Network:
    row = db.execute(select(*_COLUMNS).where(networks.c.id == network_id)).first()
    if row is None:
        raise NotFoundError(f"There is no network {network_id}; GET /v1/networks lists them.")
    return Network(*row)


def newest(db: Connection, limit: int, before: int | None = None) -> list[Network]:
    found = select(*_COLUMNS) if before is None else select(*_COLUMNS).where(networks.c.number < before)
    return [Network(*row) for row in db.execute(found.order_by(networks.c.number.desc()).limit(limit))]


def save_statistics(db: Connection, network_id: str, statistics: dict[str, float | None]) -> None:
    db.execute(update(networks).where(networks.c.id == network_id).values(statistics=statistics))


def save_description(db: Connection, network_id: str, description: dict[str, Any]) -> None:
    """The first stays, as its rows are those of the file whose name the network has."""
    undescribed = update(networks).where(networks.c.id == network_id, networks.c.description.is_(None))
    db.execute(undescribed.values(description=description))


def content(db: Connection, network_id: str) -> bytes:
    data = db.scalar(select(networks.c.data).where(networks.c.id == network_id), execution_options=BINARY)
    if data is None:
        raise _unknown()
    return bytes(data)


def keep(db: Connection, network_id: str) -> str:
    """Make sure that the network is there, and stays until the transaction ends. Gives its file's name."""
    return _known(db.scalar(_filename(network_id).with_for_update(read=True, key_share=True)))


def remove(db: Connection, user: User, network_id: str) -> None:
    """Even a finished experiment keeps its network: without that, nobody could repeat it."""
    db.execute(select(networks.c.id).where(networks.c.id == network_id).with_for_update())
    if (owner := get(db, network_id).owner) != user.name and not user.admin:
        raise ForbiddenError(f"The network belongs to {owner}; ask them or an admin.")
    using = select(experiments.c.id, experiments.c.name).where(
        experiments.c.spec["network"]["id"].as_string() == network_id
    )
    if rows := db.execute(using.order_by(experiments.c.number)).all():
        named = ", ".join(f"{row.id} ({row.name})" if row.name else str(row.id) for row in rows[:_MOST_NAMED])
        more = f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
        raise ConflictError(f"The network is in use by experiments: {named}{more}. Delete those first.")
    db.execute(delete(networks).where(networks.c.id == network_id))


class StoredNetworks:
    """Finds networks in the database. An id always means the same network, so the last few are remembered."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._named = lru_cache(maxsize=2)(self._load)

    def find(self, network_id: str) -> LabelledGraph:
        """A remembered network may since have been deleted, or uploaded again under another name."""
        with self._engine.connect() as db:
            row = db.execute(_filename(network_id).add_columns(networks.c.readings)).first()
        if row is None:
            raise _unknown()
        return self._named(network_id, row.filename, _readings(row.readings))

    def for_one_request(self) -> Uploads:
        """Like `find`, but it asks the database only once about each network."""
        return cache(self.find)

    def _load(self, network_id: str, name: str, readings: tuple[Reading, ...]) -> LabelledGraph:
        with self._engine.connect() as db:
            data = content(db, network_id)
        return replace(from_bytes(data), name=name, readings=readings)


def _readings(stored: list[Any] | None) -> tuple[Reading, ...]:
    return tuple(Reading(filename, tuple(dropped)) for filename, dropped in stored or ())


def _filename(network_id: str) -> Select[str]:
    return select(networks.c.filename).where(networks.c.id == network_id)


def _known(filename: str | None) -> str:
    if filename is None:
        raise _unknown()
    return filename


def _unknown() -> InputError:
    return InputError("network.id", "no uploaded network has this id; POST the file to /v1/networks first")
