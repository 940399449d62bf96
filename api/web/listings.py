"""The pages that list the lab's experiments, thresholds, networks and workers."""

from typing import Annotated

from fastapi import Depends, Request, Response

from epiphase.api.dependencies import ServicesDep, UserDep
from epiphase.api.paging import Page, Paging
from epiphase.api.replies import Experiment, Threshold
from epiphase.api.routes.experiments import list_experiments
from epiphase.api.routes.networks import delete_network, list_networks
from epiphase.api.routes.operation import list_workers
from epiphase.api.routes.thresholds import list_thresholds
from epiphase.api.web.controls import controls_of
from epiphase.api.web.rendering import page, page_router, see
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.spec.base import Text

router = page_router()


@router.get("/experiments")
def show_experiments(request: Request, found: Annotated[Page[Experiment], Depends(list_experiments)]) -> Response:
    return page(request, "experiments", found=found, query=request.query_params)


@router.get("/thresholds")
def show_thresholds(request: Request, found: Annotated[Page[Threshold], Depends(list_thresholds)]) -> Response:
    return page(request, "thresholds", found=found, query=request.query_params)


@router.get("/networks")
def show_networks(request: Request, services: ServicesDep, paging: Paging) -> Response:
    return page(request, "networks", found=list_networks(services, paging), options=controls_of(ReadOptions).values())


@router.post("/networks/{id}/delete")
def delete(request: Request, id: Text, user: UserDep, services: ServicesDep) -> Response:
    delete_network(id, user, services)
    return see(request, "/networks")


@router.get("/workers")
def show_workers(request: Request, services: ServicesDep) -> Response:
    return page(request, "workers", found=list_workers(services))
