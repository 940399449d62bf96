"""Every error leaves as `application/problem+json` (RFC 9457)."""

import json
import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, HTTPConnection

from epiphase.api.root_path import outer_path
from epiphase.core import errors as core
from epiphase.core.spec.validation import problems
from epiphase.store import errors as store
from epiphase.store import space
from epiphase.store.database import OUTAGES, describe_outage

MEDIA_TYPE = "application/problem+json"

_STATUS_BY_ERROR: dict[type[Exception], int] = {
    store.ForbiddenError: 403,
    store.NotFoundError: 404,
    store.ConflictError: 409,
    store.QuotaError: 429,
    store.SetupError: 503,
}
EXPECTED: tuple[type[Exception], ...] = (
    core.InputError,
    RequestValidationError,
    HTTPException,
    ClientDisconnect,
    *_STATUS_BY_ERROR,
    *OUTAGES,
)

_UNTIL_THERE_IS_SPACE = "No new work is taken until the admin frees space. Then the queued experiments go on."

log = logging.getLogger(__name__)


class FieldError(BaseModel):
    field: str = Field(description="The dotted name of the field, or empty for the input as a whole")
    message: str = Field(description="The fault, and its fix")


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    errors: list[FieldError] = Field(description="One entry for each faulty field of the input")


def problem(
    status: int, detail: str, faults: Iterable[core.Problem] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": detail,
        "errors": [fault._asdict() for fault in faults],
    }
    # A message may quote the input, and that can hold half of a surrogate pair.
    return Response(json.dumps(body, ensure_ascii=False).encode(errors="replace"), status, headers, MEDIA_TYPE)


def outage(request: HTTPConnection, error: Exception) -> Response:
    if full := space.explain(error, request.app.state.services.engine):
        if request.scope.get("method") == "POST":
            return problem(507, f"{full} {_UNTIL_THERE_IS_SPACE}")
        return problem(503, f"{full} {_UNTIL_THERE_IS_SPACE}", headers={"Retry-After": "10"})
    log.warning("The database does not answer: %s", describe_outage(error))
    return problem(503, "The database does not answer. Try again shortly.", headers={"Retry-After": "2"})


def install_handlers(app: FastAPI) -> None:
    for kind in (*EXPECTED, OSError, Exception):
        app.add_exception_handler(kind, as_problem)


async def as_problem(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = _as_input_error(error)
    if isinstance(error, core.InputError):
        return problem(422, str(error), error.problems)
    if isinstance(error, HTTPException):
        return problem(error.status_code, _explain(request, error), headers=error.headers)
    if isinstance(error, ClientDisconnect):
        return problem(400, "The request ended before its body did; send it again.")
    if isinstance(error, OUTAGES):
        return outage(request, error)
    if space.is_out_of_space(error):
        return problem(507, "The disk of the server's temporary files is full. Ask the admin to free space.")
    if status := _STATUS_BY_ERROR.get(type(error)):
        return problem(status, str(error))
    # Uvicorn adds the traceback of what no handler is registered for, but not the path.
    log.error(
        "%s %r failed", request.method, request.scope["path"], exc_info=error if isinstance(error, OSError) else None
    )
    return problem(500, "The server has a fault, which its log describes. Please tell the admin.")


def _as_input_error(error: RequestValidationError) -> core.InputError:
    faults = list(error.errors())
    if faults[0]["type"] == "json_invalid":
        return core.InputError("", f"the body is not valid JSON ({faults[0]['ctx']['error']}); mend it")
    # A location starts with where the field travels: the body, the query, the path or a header.
    first, *more = problems({**fault, "loc": fault["loc"][1:]} for fault in faults)
    return core.InputError(*first, more=more[:20])


def _explain(request: Request, error: HTTPException) -> str:
    if error.detail == HTTPStatus(error.status_code).phrase:
        docs = outer_path(request, "/docs")
        return f"There is no route {request.method} {request.scope['path'][:200]}; {docs} lists the routes."
    return error.detail
