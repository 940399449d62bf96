"""What a route can ask for by annotating a parameter. The functions are async only to stay off the thread pool."""

from typing import Annotated
from uuid import UUID

from fastapi import Depends, Path, Request

from epiphase.api.services import Services
from epiphase.core.spec.doubts import Document
from epiphase.core.spec.files import read_json
from epiphase.store.errors import NotFoundError
from epiphase.store.keys import User


async def _services(request: Request) -> Services:
    services: Services = request.app.state.services
    return services


ServicesDep = Annotated[Services, Depends(_services)]


async def _user(request: Request) -> User:
    user: User = request.state.user
    return user


async def _experiment_id(id: Annotated[str, Path(json_schema_extra={"format": "uuid"})]) -> UUID:
    try:
        return UUID(id)
    except ValueError:
        raise NotFoundError(f"There is no experiment {id[:60]!r}; GET /v1/experiments lists them.") from None


async def _body(request: Request) -> bytes:
    return await request.body()


def _spec(body: Annotated[bytes, Depends(_body)]) -> Document:
    """The body is JSON whatever its Content-Type, since `curl -d` calls it a form."""
    return read_json(body)


UserDep = Annotated[User, Depends(_user)]
ExperimentId = Annotated[UUID, Depends(_experiment_id)]
SpecBody = Annotated[Document, Depends(_spec)]
