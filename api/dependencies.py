"""What a route can ask for by annotating a parameter. The functions are async only to stay off the thread pool."""

from contextlib import suppress
from typing import Annotated
from uuid import UUID

from fastapi import Depends, Path, Request
from fastapi.concurrency import run_in_threadpool

from epiphase.api.services import Services
from epiphase.core.spec.ambiguities import Document
from epiphase.core.spec.files import read_document
from epiphase.store.keys import User
from epiphase.store.search import id_starting_with


async def _services(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


ServicesDep = Annotated[Services, Depends(_services)]


async def _user(request: Request) -> User:
    user: User = request.state.user
    return user


def experiment_id(id: str, services: Services) -> UUID:
    """From a whole id, or from its first characters."""
    with suppress(ValueError):
        return UUID(id)
    with services.engine.connect() as db:
        return id_starting_with(db, id)


async def _experiment_id(
    id: Annotated[str, Path(description="Or its first 8 characters", json_schema_extra={"format": "uuid"})],
    services: ServicesDep,
) -> UUID:
    with suppress(ValueError):
        return UUID(id)
    return await run_in_threadpool(experiment_id, id, services)


async def _body(request: Request) -> bytes:
    return await request.body()


def _spec(body: Annotated[bytes, Depends(_body)]) -> Document:
    """The body is JSON whatever its Content-Type, since `curl -d` calls it a form."""
    return read_document(body, ".json")


UserDep = Annotated[User, Depends(_user)]
ExperimentId = Annotated[UUID, Depends(_experiment_id)]
SpecBody = Annotated[Document, Depends(_spec)]
