"""An experiment's result as JSON, as CSV, as a figure, and as a zip of them all."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import Field

from epiphase.api import exports
from epiphase.api.dependencies import ExperimentId, ServicesDep
from epiphase.api.downloads import download, plain_name
from epiphase.api.openapi import media
from epiphase.core.figures.formats import MEDIA_TYPES
from epiphase.core.figures.options import FigureOptions
from epiphase.core.results.schema import Result
from epiphase.store import experiments, results
from epiphase.store.errors import ConflictError

router = APIRouter(prefix="/v1/experiments/{id}", tags=["results"])


_PARTIAL = "Before it has succeeded, give what is there so far"


class FigureQuery(FigureOptions):
    partial: bool = Field(False, description=_PARTIAL)


def with_result(
    id: ExperimentId,
    services: ServicesDep,
    partial: Annotated[bool, Query(description=_PARTIAL)] = False,
) -> experiments.Experiment:
    with services.engine.connect() as db:
        experiment = experiments.get(db, id)
    if experiment.status != "succeeded" and not partial:
        fix = "wait for it" if experiment.finished_at is None else "resume it"
        raise ConflictError(f"The status of experiment {id} is {experiment.status}; {fix}, or add ?partial=true.")
    return experiment


WithResult = Annotated[experiments.Experiment, Depends(with_result)]


@router.get("/result", response_model=Result)
async def get_result(experiment: WithResult, services: ServicesDep) -> Response:
    """The numbers, with their provenance."""
    if experiment.status == "succeeded":
        return StreamingResponse(results.stream(services.engine, experiment.id), media_type="application/json")
    return await _export(services, experiment, "json", "application/json", exports.write_json)


@router.get("/result.csv", response_class=Response, responses=media("text/csv"))
async def get_result_csv(
    experiment: WithResult,
    services: ServicesDep,
    table: Annotated[str | None, Query(description="Another table, such as `nodes`; a wrong name lists them")] = None,
) -> Response:
    """One row for each point, threshold or moment of a series."""
    suffix = f"{plain_name(table)}.csv" if table else "csv"
    return await _export(services, experiment, suffix, "text/csv", exports.write_csv, table)


@router.get("/result.zip", response_class=Response, responses=media("application/zip"))
async def get_result_zip(experiment: WithResult, services: ServicesDep) -> Response:
    """The folder that `--out` writes: the result, its tables and figures, and the spec and network that rerun it."""
    return await _export(services, experiment, "zip", "application/zip", exports.write_folder)


@router.get("/methods.txt", response_class=Response, responses=media("text/plain"))
async def get_methods(experiment: WithResult, services: ServicesDep) -> Response:
    """A paragraph of methods for a paper, with the seed and the version."""
    return await _export(services, experiment, "methods.txt", "text/plain", exports.write_methods)


def _add_figure_route(format: str, media_type: str) -> None:
    @router.get(f"/figure.{format}", name=f"get_figure_{format}", response_class=Response, responses=media(media_type))
    async def get_figure(id: ExperimentId, query: Annotated[FigureQuery, Query()], services: ServicesDep) -> Response:
        """The plot that suits the experiment's kind."""
        experiment = await run_in_threadpool(with_result, id, services, query.partial)
        return await _export(services, experiment, format, media_type, exports.write_figure, format, query.chosen)


for _format, _media_type in MEDIA_TYPES.items():
    _add_figure_route(_format, _media_type)


async def _export(
    services: ServicesDep,
    experiment: experiments.Experiment,
    suffix: str,
    media_type: str,
    write: Callable[..., None],
    *options: Any,
) -> Response:
    name = plain_name(experiment.name or "") or str(experiment.id)
    return await download(services, name, suffix, media_type, write, experiment.id, *options)
