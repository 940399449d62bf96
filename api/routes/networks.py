"""The lab's own networks."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from epiphase.api import exports, ingest
from epiphase.api.dependencies import ServicesDep, UserDep
from epiphase.api.downloads import download, plain_name, spool_file
from epiphase.api.openapi import FILE_BODY, TABLE_BODY, media
from epiphase.api.paging import Page, Paging
from epiphase.api.replies import DescribedNetwork, Network, UploadedNetwork
from epiphase.api.root_path import outer_path
from epiphase.api.services import Services
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.options import AttributeOptions, ReadOptions
from epiphase.core.spec.base import Text
from epiphase.store import networks, space

router = APIRouter(prefix="/v1/networks", tags=["networks"])
log = logging.getLogger(__name__)


Filename = Annotated[Text, Field(max_length=255)]


class UploadOptions(ReadOptions):
    filename: Filename = Field("", description="Kept as a label, and a hint at the format")


class TableOptions(AttributeOptions):
    filename: Filename = Field("", description="A hint at the format")


@router.post("", status_code=201, openapi_extra=FILE_BODY)
async def upload_network(
    query: Annotated[UploadOptions, Query()], request: Request, user: UserDep, services: ServicesDep, response: Response
) -> UploadedNetwork:
    """Store the network in the file that is the raw body. The same network always gets the same id."""
    options = ReadOptions(**query.model_dump(exclude={"filename"}))
    return await _store(request, response, services, ingest.store_network, query.filename, options, user.name)


@router.post("/{id}/attributes", status_code=201, openapi_extra=TABLE_BODY)
async def add_attributes(
    id: Text,
    query: Annotated[TableOptions, Query()],
    request: Request,
    user: UserDep,
    services: ServicesDep,
    response: Response,
) -> UploadedNetwork:
    """Store a new network: this one, with the attributes in the table of nodes that is the raw body."""
    original = await run_in_threadpool(_get, services, id)
    options = AttributeOptions(**query.model_dump(exclude={"filename"}))
    arguments = (query.filename, options, original, user.name)
    return await _store(request, response, services, ingest.store_with_attributes, *arguments)


@router.get("")
def list_networks(services: ServicesDep, paging: Paging) -> Page[Network]:
    """The uploaded networks, newest first."""
    with services.engine.connect() as db:
        return paging.page(partial(networks.newest, db), Network.model_validate)


@router.get("/{id}")
async def get_network(id: Text, services: ServicesDep) -> DescribedNetwork:
    """What was read of a network, and its statistics, which the first call computes."""
    network, description = await described(services, id)
    statistics = network.statistics or await services.offload.run(ingest.store_statistics, id)
    return DescribedNetwork(**dict(Network.model_validate(network)) | description, statistics=statistics)


@router.get("/{id}/file", response_class=Response, responses=media("application/octet-stream"))
async def download_network(
    id: Text,
    services: ServicesDep,
    format: Annotated[
        Literal["epinet", "graphml"], Query(description="As it is stored, or for other programs")
    ] = "epinet",
) -> Response:
    """The network as a file. As it is stored, it uploads to the same id on any server."""
    network = await run_in_threadpool(_get, services, id)
    name = plain_name(network.filename.partition(".")[0]) or network.id
    write = exports.write_stored_network if format == "epinet" else exports.write_graphml
    return await download(services, name, format, "application/octet-stream", write, id)


@router.delete("/{id}", status_code=204)
def delete_network(id: Text, user: UserDep, services: ServicesDep) -> None:
    """Delete a network that no experiment uses. For whoever first uploaded it, or an admin."""
    with services.engine.begin() as db:
        networks.remove(db, user, id)
    log.info("Network %s deleted by %s", id, user.name)


async def described(services: Services, network_id: str) -> tuple[networks.Network, dict[str, Any]]:
    network = await run_in_threadpool(_get, services, network_id)
    return network, network.description or await services.offload.run(ingest.store_description, network_id)


async def _store(
    request: Request, response: Response, services: Services, store: Callable[..., UploadedNetwork], *arguments: Any
) -> UploadedNetwork:
    """`store(context, path, *arguments)` runs offloaded, with the body in the file at that path."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise InputError("", "the body is a form; send the file itself, as `curl --data-binary @FILE` does")
    await run_in_threadpool(space.check, services.engine)
    with spool_file() as spool:
        async for block in request.stream():
            spool.write(block)
        spool.flush()
        uploaded = await services.offload.run(store, Path(spool.name), *arguments)
    response.headers["Location"] = outer_path(request, f"{router.prefix}/{uploaded.id}")
    return uploaded


def _get(services: ServicesDep, network_id: str) -> networks.Network:
    with services.engine.connect() as db:
        return networks.get(db, network_id)
