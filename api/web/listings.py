"""The pages that list the lab's experiments, thresholds and workers."""

from typing import Annotated

from fastapi import Depends, Request, Response

from epiphase.api.dependencies import ServicesDep
from epiphase.api.paging import Page
from epiphase.api.replies import Experiment, Threshold
from epiphase.api.routes.experiments import list_experiments
from epiphase.api.routes.operation import list_workers
from epiphase.api.routes.thresholds import list_thresholds
from epiphase.api.web.rendering import page, page_router

router = page_router()


@router.get("/experiments")
def show_experiments(request: Request, found: Annotated[Page[Experiment], Depends(list_experiments)]) -> Response:
    return page(request, "experiments", found=found, query=request.query_params)


@router.get("/thresholds")
def show_thresholds(request: Request, found: Annotated[Page[Threshold], Depends(list_thresholds)]) -> Response:
    return page(request, "thresholds", found=found, query=request.query_params)


@router.get("/workers")
def show_workers(request: Request, services: ServicesDep) -> Response:
    return page(request, "workers", found=list_workers(services))
