"""The page of one experiment, and its buttons."""

import json
from typing import Any
from uuid import UUID

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from epiphase.api.dependencies import ExperimentId, ServicesDep, UserDep
from epiphase.api.exports import result_so_far
from epiphase.api.offload import Context
from epiphase.api.routes import experiments
from epiphase.api.web.rendering import page, page_router, see

_MOST_ROWS = 200

router = page_router()


@router.get("/experiments/{id}")
async def show_experiment(request: Request, id: ExperimentId, services: ServicesDep) -> Response:
    experiment = await run_in_threadpool(experiments.get_experiment, id, services)
    summary = await services.offload.run(_summarize, id) if experiment.status == "succeeded" else None
    spec = json.dumps(experiment.spec, indent=2, ensure_ascii=False)
    return page(request, "experiment", experiment=experiment, summary=summary, spec=spec)


@router.post("/experiments/{id}/cancel")
def cancel(request: Request, id: ExperimentId, user: UserDep, services: ServicesDep) -> Response:
    experiments.cancel_experiment(id, user, services)
    return see(request, f"/experiments/{id}")


@router.post("/experiments/{id}/resume")
def resume(request: Request, id: ExperimentId, user: UserDep, services: ServicesDep) -> Response:
    experiments.resume_experiment(id, user, services)
    return see(request, f"/experiments/{id}")


@router.post("/experiments/{id}/delete")
def delete(request: Request, id: ExperimentId, user: UserDep, services: ServicesDep) -> Response:
    experiments.delete_experiment(id, user, services)
    return see(request, "/experiments")


def _summarize(context: Context, experiment_id: UUID) -> dict[str, Any]:
    """The little that the page shows of a result. It runs offloaded, since the whole may take a gigabyte."""
    from epiphase.core.figures.render import views
    from epiphase.core.results.tables import of_major_outbreaks, tables
    from epiphase.core.results.theory import critical_values, outbreak_facts

    result = result_so_far(context, experiment_id)
    points = result.get("points") or [{"observables": {}}]
    notes = [(search["parameters"], note) for search in result.get("searches", ()) for note in search["notes"]]
    return {
        "warnings": result.get("warnings", []),
        "views": views(result),
        "plottable": list(points[0]["observables"]),
        "observables": (result.get("observables") or {}) | of_major_outbreaks(result),
        "tables": list(tables(result)),
        "groups": result.get("groups") or {},
        "thresholds": result.get("thresholds", [])[:_MOST_ROWS],
        "notes": notes[:_MOST_ROWS],
        "fits": result.get("fits", []),
        "outbreak": outbreak_facts(result),
        "critical_rates": [] if "thresholds" in result else critical_values(result)[:_MOST_ROWS],
        "theory_notes": result["theory"].get("notes", [])[:_MOST_ROWS],
    }
