"""The thresholds that experiments have found, one row each."""

import json
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Connection, insert, select

from epiphase.store import results
from epiphase.store.tables import experiments, thresholds


class Threshold(NamedTuple):
    number: int
    experiment_id: UUID
    document: dict[str, Any]
    """The entry of the result, less its bulky evidence, with the spec's `model`, `network` and any `interventions`."""
    network_name: str | None


def rows_for(spec: dict[str, Any], result: dict[str, Any]) -> list[dict[str, Any]]:
    """The rows to `save` for a result, which has none unless it is of a threshold search."""
    about = {"model": spec["model"], "network": spec["network"]}
    about |= {"interventions": spec["interventions"]} if "interventions" in spec else {}
    return [
        {
            "model_type": spec["model"]["type"],
            "network_type": spec["network"]["type"],
            "method": found["method"],
            "document": json.loads(results.encode({name: found[name] for name in found if name != "evidence"} | about)),
        }
        for found in result.get("thresholds", ())
    ]


def save(db: Connection, experiment_id: UUID, rows: list[dict[str, Any]]) -> None:
    if rows:
        db.execute(insert(thresholds), [row | {"experiment_id": experiment_id} for row in rows])


def newest(db: Connection, limit: int, before: int | None = None, **equal: str | UUID | None) -> list[Threshold]:
    """The latest thresholds with a `number` below `before`, whose columns have the values given."""
    own = thresholds.c
    found = select(own.number, own.experiment_id, own.document, experiments.c.network_name).join(experiments)
    found = found.where(*(thresholds.c[name] == value for name, value in equal.items() if value))
    if before is not None:
        found = found.where(thresholds.c.number < before)
    return [Threshold(*row) for row in db.execute(found.order_by(thresholds.c.number.desc()).limit(limit))]
