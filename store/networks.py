"""Uploaded networks, each stored once under the hash of its content."""

from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import Connection, Engine, select, update
from sqlalchemy.dialects.postgresql import insert

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import LabelledGraph, Uploads
from epiphase.core.networks.readers.stored import from_bytes, to_bytes
from epiphase.store.errors import NotFoundError
from epiphase.store.tables import networks


class Network(NamedTuple):
    id: str
    number: int
    owner: str
    filename: str
    nodes: int
    edges: int
    statistics: dict[str, float | None] | None
    created_at: datetime


_COLUMNS = networks.c[Network._fields]


def save(db: Connection, network_id: str, network: LabelledGraph, owner: str, filename: str) -> None:
    """Store a network, unless it is there already: then it keeps its first owner and file name."""
    sizes = {"nodes": network.graph.nodes, "edges": network.graph.edges}
    new = insert(networks).values(id=network_id, owner=owner, filename=filename, data=to_bytes(network), **sizes)
    db.execute(new.on_conflict_do_nothing())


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


def stored_uploads(engine: Engine) -> Uploads:
    """Finds networks in the database. An id always means the same network, so the last few are remembered."""

    @lru_cache(maxsize=2)
    def find(network_id: str) -> LabelledGraph:
        with engine.connect() as db:
            data = db.scalar(select(networks.c.data).where(networks.c.id == network_id))
        if data is None:
            raise InputError("network.id", "no uploaded network has this id; POST the file to /v1/networks first")
        return from_bytes(data)

    return find
