"""Results and networks in the forms that take work to make. Each runs offloaded, and writes to the file it is given."""

import json
from pathlib import Path
from typing import Any
from uuid import UUID

from epiphase.api.offload import Context
from epiphase.core.figures.formats import Format
from epiphase.core.networks.export import graphml
from epiphase.core.results import saved
from epiphase.core.results.names import renamed
from epiphase.core.spec.experiment import parse_spec
from epiphase.store import experiments, networks, outcomes, results

# The imports within functions keep Matplotlib and the studies out of the API's own process.


def write_json(context: Context, target: Path, experiment_id: UUID) -> None:
    target.write_bytes(results.encode(result_so_far(context, experiment_id)))


def write_csv(context: Context, target: Path, experiment_id: UUID, table: str | None) -> None:
    from epiphase.core.results.tables import result_csv

    target.write_bytes(result_csv(result_so_far(context, experiment_id), table).encode())


def write_methods(context: Context, target: Path, experiment_id: UUID) -> None:
    from epiphase.core.results.methods import methods

    target.write_bytes(f"{methods(result_so_far(context, experiment_id))}\n".encode())


def write_figure(context: Context, target: Path, experiment_id: UUID, format: Format, options: dict[str, Any]) -> None:
    from epiphase.core.figures.render import render

    target.write_bytes(render(as_named_now(context, experiment_id), format, **options))


def write_folder(context: Context, target: Path, experiment_id: UUID) -> None:
    from epiphase.core.results.folder import write_zip

    result = result_so_far(context, experiment_id)
    id = saved.network_id(result)
    with context.engine.connect() as db:
        network = networks.content(db, id) if id else None
    write_zip(target, saved.Saved(result, network))


def write_comparison(
    context: Context, target: Path, ids: list[UUID], labels: list[str] | None, format: Format, options: dict[str, Any]
) -> None:
    from epiphase.core.figures.comparison import draw_comparison
    from epiphase.core.figures.style import encode

    found = [as_named_now(context, experiment_id) for experiment_id in ids]
    target.write_bytes(encode(draw_comparison(found, labels, **options), format))


def as_named_now(context: Context, experiment_id: UUID) -> dict[str, Any]:
    with context.engine.connect() as db:
        name = experiments.get(db, experiment_id).own_name
    return renamed(result_so_far(context, experiment_id), name)


def write_stored_network(context: Context, target: Path, network_id: str) -> None:
    with context.engine.connect() as db:
        content = networks.content(db, network_id)
    target.write_bytes(content)


def write_graphml(context: Context, target: Path, network_id: str) -> None:
    with target.open("w", encoding="utf-8") as file:
        file.writelines(graphml(context.uploads(network_id)))


def result_so_far(context: Context, experiment_id: UUID) -> dict[str, Any]:
    from epiphase.core.studies.kinds import advance

    with context.engine.connect() as db:
        experiment = experiments.get(db, experiment_id)
        finished = None if experiment.status == "succeeded" else outcomes.of_experiment(db, experiment_id)
    if finished is None:
        return dict(json.loads(b"".join(results.stream(context.engine, experiment_id))))
    return advance(parse_spec(experiment.spec), finished, context.uploads).result()
