"""Health checks, the workers and metrics."""

from fastapi import APIRouter, HTTPException, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from epiphase.api.dependencies import ServicesDep
from epiphase.api.openapi import media
from epiphase.api.paging import Page
from epiphase.api.replies import Health, Readiness, Worker
from epiphase.store import schema, space, workers

router = APIRouter(tags=["operation"])


@router.get("/healthz")
async def check_health() -> Health:
    """Whether this process answers."""
    return Health()


@router.get("/readyz")
def check_readiness(services: ServicesDep) -> Readiness:
    """Whether the database answers and has the right schema and free space, and the broker answers. Otherwise 503."""
    space.check(services.engine)
    with services.engine.connect() as db:
        schema.check(db)
        present = workers.present(db)
    if not services.broker.answers():
        raise HTTPException(503, "The broker does not answer. Experiments are accepted, and wait until it does.")
    return Readiness(workers=len(present))


@router.get("/v1/workers")
def list_workers(services: ServicesDep) -> Page[Worker]:
    """The workers that have reported in the last ten seconds, all on one page."""
    with services.engine.connect() as db:
        return Page(items=[Worker.model_validate(status) for status in workers.statuses(db)], next=None)


@router.get("/metrics", response_class=Response, responses=media("text/plain"))
def get_metrics(request: Request) -> Response:
    """Metrics for Prometheus."""
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_LATEST)
