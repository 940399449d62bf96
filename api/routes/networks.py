"""The lab's own networks."""

import logging
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from epiphase.api import exports, ingest
from epiphase.api.dependencies import ServicesDep, UserDep
from epiphase.api.downloads import download, plain_name, spool_file
from epiphase.api.openapi import FILE_BODY, media
from epiphase.api.paging import Page, Paging
from epiphase.api.replies import DescribedNetwork, Network, UploadedNetwork
from epiphase.api.root_path import outer_path
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.spec.base import Text
from epiphase.store import networks, space

router = APIRouter(prefix="/v1/networks", tags=["networks"])
log = logging.getLogger(__name__)


class UploadOptions(ReadOptions):
    filename: Text = Field("", max_length=255, description="Kept as a label, and a hint at the format")


@router.post("", status_code=201, openapi_extra=FILE_BODY)
async def upload_network(
    query: Annotated[UploadOptions, Query()], request: Request, user: UserDep, services: ServicesDep, response: Response
) -> UploadedNetwork:
    """Store the network in the file that is the raw body. The same network always gets the same id."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise InputError("", "the body is a form; send the file itself, as `curl --data-binary @FILE` does")
    options = ReadOptions(**query.model_dump(exclude={"filename"}))
    await run_in_threadpool(space.check, services.engine)
    with spool_file() as spool:
        async for block in request.stream():
            spool.write(block)
        spool.flush()
        uploaded = await services.offload.run(
            ingest.store_network, Path(spool.name), query.filename, options, user.name
        )
    response.headers["Location"] = outer_path(request, f"{router.prefix}/{uploaded.id}")
    return uploaded


@router.get("")
def list_networks(services: ServicesDep, paging: Paging) -> Page[Network]:
    """The uploaded networks, newest first."""
    with services.engine.connect() as db:
        return paging.page(partial(networks.newest, db), Network.model_validate)


@router.get("/{id}")
async def get_network(id: Text, services: ServicesDep) -> DescribedNetwork:
    """A network with its statistics, which the first call computes."""
    network = await run_in_threadpool(_get, services, id)
    if network.statistics is None:
        network = network._replace(statistics=await services.offload.run(ingest.store_statistics, id))
    return DescribedNetwork.model_validate(network)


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


def _get(services: ServicesDep, network_id: str) -> networks.Network:
    with services.engine.connect() as db:
        return networks.get(db, network_id)
