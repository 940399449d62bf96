"""The thresholds that the lab has found."""

from functools import partial
from typing import Annotated, get_args
from uuid import UUID

from fastapi import APIRouter, Query

from epiphase.api.dependencies import ServicesDep
from epiphase.api.paging import Page, Paging
from epiphase.api.replies import Threshold
from epiphase.core.errors import InputError
from epiphase.core.spec.models import MODEL_TYPES
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.spec.search import Method
from epiphase.core.wording import suggest
from epiphase.store import thresholds

_KNOWN = {
    "model": list(MODEL_TYPES),
    "network": list(NETWORK_TYPES),
    "method": get_args(Method),
}

router = APIRouter(prefix="/v1/thresholds", tags=["thresholds"])


@router.get("")
def list_thresholds(
    services: ServicesDep,
    paging: Paging,
    model: Annotated[
        str | None, Query(description="A `model.type`", json_schema_extra={"enum": _KNOWN["model"]})
    ] = None,
    network: Annotated[
        str | None, Query(description="A `network.type`", json_schema_extra={"enum": _KNOWN["network"]})
    ] = None,
    method: Annotated[
        str | None, Query(description="A `search.method`", json_schema_extra={"enum": _KNOWN["method"]})
    ] = None,
    experiment_id: UUID | None = None,
) -> Page[Threshold]:
    """Every stored threshold, newest first."""
    for field, value in {"model": model, "network": network, "method": method}.items():
        if value is not None and value not in _KNOWN[field]:
            raise InputError(field, f"{value[:60]!r} is unknown; {suggest(value, _KNOWN[field])}")
    fetch = partial(
        thresholds.newest, model_type=model, network_type=network, method=method, experiment_id=experiment_id
    )
    with services.engine.connect() as db:
        return paging.page(partial(fetch, db), _show)


def _show(row: thresholds.Threshold) -> Threshold:
    return Threshold(**row.document, experiment_id=row.experiment_id, network_name=row.network_name)
