"""The page of one experiment, and its buttons."""

from typing import Any
from uuid import UUID

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from epiphase.api.dependencies import ExperimentId, ServicesDep, UserDep
from epiphase.api.exports import result_so_far
from epiphase.api.offload import Context
from epiphase.api.routes import experiments
from epiphase.api.services import Services
from epiphase.api.web.controls import controls_of, entries_in, texts_of
from epiphase.api.web.diagram import diagram_of
from epiphase.api.web.figure_form import chooser, figure_controls
from epiphase.api.web.rendering import Form, page, page_router, see
from epiphase.core.errors import InputError
from epiphase.core.spec.ambiguities import Document
from epiphase.core.spec.files import to_yaml
from epiphase.core.spec.labels import Labels

_MOST_ROWS = 200
_MOST_OBSERVABLES = 4

router = page_router()


@router.get("/experiments/{id}")
async def show_experiment(request: Request, id: ExperimentId, services: ServicesDep) -> Response:
    return await _page(request, id, services)


@router.post("/experiments/{id}/label")
async def label(request: Request, id: ExperimentId, user: UserDep, services: ServicesDep, texts: Form) -> Response:
    notes = texts.get("notes", "").replace("\r\n", "\n")
    labels = {"name": texts.get("name"), "tags": entries_in(texts.get("tags", "")), "notes": notes}
    try:
        await run_in_threadpool(experiments.label_experiment, id, Document(labels, []), user, services)
    except InputError as error:
        errors = {problem.field.partition("[")[0]: problem.message for problem in error.problems}
        return await _page(request, id, services, texts, errors)
    return see(request, f"/experiments/{id}")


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


async def _page(
    request: Request,
    id: UUID,
    services: Services,
    typed: dict[str, str] | None = None,
    errors: dict[str, str] | None = None,
) -> Response:
    """`typed` are labels that were refused, with their `errors`."""
    experiment = await run_in_threadpool(experiments.get_experiment, id, services)
    summary = await services.offload.run(_summarize, id) if experiment.status == "succeeded" else None
    labels = typed or texts_of({"name": experiment.own_name, "tags": experiment.tags, "notes": experiment.notes})
    return page(
        request,
        "experiment",
        422 if errors else 200,
        experiment=experiment,
        summary=summary,
        spec=await run_in_threadpool(to_yaml, experiment.spec),
        diagram=diagram_of(experiment.spec),
        menus=chooser("view", summary["views"]) + chooser("observable", summary["plottable"]) if summary else [],
        options=figure_controls(),
        labels=[control.filled(labels) for control in controls_of(Labels).values()],
        errors=errors or {},
    )


def _summarize(context: Context, experiment_id: UUID) -> dict[str, Any]:
    """The little that the page shows of a result. It runs offloaded, since the whole may take a gigabyte."""
    from epiphase.core.figures.render import views
    from epiphase.core.results.methods import methods
    from epiphase.core.results.readable import censored_replicas, how_to_read, in_order, run_estimates
    from epiphase.core.results.tables import critical_values, outbreak_facts, tables

    result = result_so_far(context, experiment_id)
    points, names = result.get("points", []), in_order(result)
    notes = [(search["parameters"], note) for search in result.get("searches", ()) for note in search["notes"]]
    return {
        "warnings": result.get("warnings", []),
        "views": views(result),
        "plottable": names if points else [],
        "observables": run_estimates(result),
        "censored": censored_replicas(result),
        "averaged": how_to_read(result),
        "leading": names[:_MOST_OBSERVABLES],
        "points": [
            {name: point[name] for name in ("parameters", "observables", "phase") if name in point}
            for point in points[:_MOST_ROWS]
        ],
        "point_count": len(points),
        "tables": list(tables(result)),
        "groups": result.get("groups") or {},
        "thresholds": result.get("thresholds", [])[:_MOST_ROWS],
        "notes": notes[:_MOST_ROWS],
        "fits": result.get("fits", []),
        "outbreak": outbreak_facts(result),
        "critical_rates": [] if "thresholds" in result else critical_values(result)[:_MOST_ROWS],
        "theory_notes": result["theory"].get("notes", [])[:_MOST_ROWS],
        "methods": methods(result),
    }
