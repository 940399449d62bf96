"""The pages on which networks are uploaded, listed and looked at."""

from dataclasses import replace

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from epiphase.api.dependencies import ServicesDep, UserDep
from epiphase.api.paging import Paging
from epiphase.api.routes.networks import delete_network, described, list_networks
from epiphase.api.services import Services
from epiphase.api.web.controls import OFF_OR_ON, controls_of
from epiphase.api.web.rendering import page, page_router, see
from epiphase.core.networks import wording
from epiphase.core.networks.readers.options import AttributeOptions, ReadOptions
from epiphase.core.spec.base import Text
from epiphase.store import experiments
from epiphase.store.search import Search

_KEEPING = ("weight", "directed", "time", "end", "resolution", "attributes")
_MOST_EXPERIMENTS = 10

router = page_router()


@router.get("/networks")
def show_networks(request: Request, services: ServicesDep, paging: Paging) -> Response:
    reading = controls_of(ReadOptions)
    reading["attributes"] = replace(reading["attributes"], choices=OFF_OR_ON)
    keeping = [reading.pop(name) for name in _KEEPING]
    return page(request, "networks", found=list_networks(services, paging), keeping=keeping, reading=reading.values())


@router.get("/networks/{id}")
async def show_network(request: Request, id: Text, services: ServicesDep) -> Response:
    network, description = await described(services, id)
    return page(
        request,
        "network",
        network=network,
        experiments=await run_in_threadpool(_experiments_on, services, id),
        size=wording.size_in_words(description),
        facts=wording.facts(description),
        rows=wording.first_rows(description),
        reading=controls_of(AttributeOptions).values(),
    )


@router.post("/networks/{id}/delete")
def delete(request: Request, id: Text, user: UserDep, services: ServicesDep) -> Response:
    delete_network(id, user, services)
    return see(request, "/networks")


def _experiments_on(services: Services, network_id: str) -> list[experiments.Experiment]:
    with services.engine.connect() as db:
        return experiments.newest(db, _MOST_EXPERIMENTS, wanted=Search(network_id=network_id))
