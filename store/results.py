"""Results, kept as compressed parts of their JSON so that the API can serve a large one in little memory."""

import zlib
from collections.abc import Iterator, Sequence
from typing import Any
from uuid import UUID

from pydantic_core import to_json
from sqlalchemy import Connection, Engine, func, insert, select

from epiphase.store.errors import NotFoundError
from epiphase.store.tables import result_parts

_PART_BYTES = 2**20


def encode(result: dict[str, Any]) -> bytes:
    return to_json(result, inf_nan_mode="null")


def pack(result: dict[str, Any]) -> list[bytes]:
    """The parts to `save`. This can take seconds, so it belongs outside a transaction."""
    text = memoryview(encode(result))
    return [zlib.compress(text[start : start + _PART_BYTES], 1) for start in range(0, len(text), _PART_BYTES)]


def save(db: Connection, experiment_id: UUID, parts: Sequence[bytes]) -> None:
    rows = [{"experiment_id": experiment_id, "position": position, "data": data} for position, data in enumerate(parts)]
    db.execute(insert(result_parts), rows)


def stream(engine: Engine, experiment_id: UUID) -> Iterator[bytes]:
    """The JSON, piece by piece. No connection is held between the pieces, however slow the reader."""
    own = result_parts.c.experiment_id == experiment_id
    with engine.connect() as db:
        count = db.execute(select(func.count()).where(own)).scalar_one()
    for position in range(max(count, 1)):
        with engine.connect() as db:
            part = db.scalar(select(result_parts.c.data).where(own, result_parts.c.position == position))
        if part is None:
            raise NotFoundError(f"Experiment {experiment_id} has just been deleted.")
        yield zlib.decompress(part)
