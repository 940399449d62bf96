"""The lab's own networks."""

from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from epiphase.api import ingest
from epiphase.api.dependencies import ServicesDep, UserDep
from epiphase.api.openapi import FILE_BODY
from epiphase.api.paging import Page, Paging
from epiphase.api.replies import DescribedNetwork, Network, UploadedNetwork
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.spec.base import Text
from epiphase.store import networks

router = APIRouter(prefix="/v1/networks", tags=["networks"])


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
    with NamedTemporaryFile(prefix="epiphase-") as spool:
        async for block in request.stream():
            spool.write(block)
        spool.flush()
        uploaded = await services.offload.run(
            ingest.store_network, Path(spool.name), query.filename, options, user.name
        )
    response.headers["Location"] = f"{router.prefix}/{uploaded.id}"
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


def _get(services: ServicesDep, network_id: str) -> networks.Network:
    with services.engine.connect() as db:
        return networks.get(db, network_id)
