"""The commands that list what a server holds."""

from typing import Annotated, Any, Literal

import typer

from epiphase.cli import output
from epiphase.cli.options import Json
from epiphase.cli.remote import Url, connected
from epiphase.core.digits import with_interval
from epiphase.core.measurements.reading import describes
from epiphase.core.results.progress import percent
from epiphase.core.spec.titles import intervention_title, model_title
from epiphase.core.spec.titles import words as in_words

Limit = Annotated[int, typer.Option(min=1, help="How many of the newest to show.")]


def list_experiments(
    words: Annotated[
        list[str] | None, typer.Argument(help="Only those with all these in their name, tags, notes or spec.")
    ] = None,
    tag: Annotated[list[str] | None, typer.Option(help="Only those with this tag. It may be repeated.")] = None,
    status: Annotated[
        Literal["queued", "running", "succeeded", "failed", "cancelled"] | None,
        typer.Option(help="Only those with this status."),
    ] = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind, such as sweep.")] = None,
    owner: Annotated[str | None, typer.Option(help="Only this user's.")] = None,
    since: Annotated[str | None, typer.Option(help="From this day on, such as 2026-03-02 or yesterday.")] = None,
    until: Annotated[str | None, typer.Option(help="Up to and including this day.")] = None,
    sort: Annotated[
        str | None, typer.Option(help="created_at, name, owner, status or cpu_seconds. With a minus, highest first.")
    ] = None,
    limit: Limit = 20,
    as_json: Json = False,
    url: Url = None,
) -> None:
    """List or search the lab's experiments, newest first."""
    filters: dict[str, Any] = {"q": " ".join(words or ()) or None, "tag": tag or None, "status": status, "kind": kind}
    filters |= {"owner": owner, "since": since, "until": until}
    with connected(url) as client:
        records = [experiment.record for experiment in client.experiments(**filters, sort=sort, limit=limit)]
    if as_json:
        output.print_json(records)
    else:
        none = (
            "No experiment matches." if any(filters.values()) else "No experiments. `epiphase submit SPEC` queues one."
        )
        output.print_rows(map(_experiment_row, records), none)


def thresholds(
    model: Annotated[str | None, typer.Option(help="Only this type of model, such as discrete.")] = None,
    network: Annotated[str | None, typer.Option(help="Only this type of network, such as ring.")] = None,
    method: Annotated[str | None, typer.Option(help="Only this method, such as survival.")] = None,
    limit: Limit = 20,
    as_json: Json = False,
    url: Url = None,
) -> None:
    """List the thresholds that the lab has found, newest first."""
    with connected(url) as client:
        found = client.thresholds(model=model, network=network, method=method, limit=limit)
    if as_json:
        output.print_json(found)
    else:
        output.print_rows(map(_threshold_row, found), "No thresholds. An experiment of `kind: threshold` finds them.")


def workers(as_json: Json = False, url: Url = None) -> None:
    """List the server's workers, and say why any is set aside."""
    with connected(url) as client:
        found = client.workers()
    if as_json:
        output.print_json(found)
        return
    output.print_rows(map(_worker_row, found), "No worker is reporting. Experiments are accepted, and wait for one.")
    output.print_warnings(
        f"{worker['name']} is set aside. {worker['set_aside']}" for worker in found if worker["set_aside"]
    )


def _worker_row(worker: dict[str, Any]) -> dict[str, str]:
    return {
        "name": worker["name"],
        "version": f"{worker['version']}, engine {worker['engine']}",
        "memory": f"{worker['memory_bytes'] / 2**30:,.1f} GiB",
        "cores in use": "set aside" if worker["set_aside"] else f"{worker['running']} of {worker['cores']}",
    }


def _experiment_row(record: dict[str, Any]) -> dict[str, str]:
    running = record["status"] == "running"
    return {
        "id": record["id"][:8],
        "status": percent(record["progress"]) if running else record["status"],
        "submitted": output.moment(record["created_at"]),
        "owner": record["owner"],
        "name": " ".join([record["name"] or record["kind"], *(f"#{tag}" for tag in record.get("tags", ()))]),
    }


def _threshold_row(found: dict[str, Any]) -> dict[str, str]:
    """A terminal has room for one theory. The methods come with the closest first."""
    value, low, high = with_interval(found["value"], found["low"], found["high"])
    own = [estimate for estimate in found["theory"] if describes(estimate) == "threshold"]
    return {
        "id": found["experiment_id"][:8],
        "of": f"{model_title(found['model'])} on {found['network_name'] or found['network']['type']}"
        + "".join(f", with {intervention_title(one)}" for one in found.get("interventions", ())),
        "at": ", ".join(f"{in_words(name)} = {value:g}" for name, value in found["parameters"].items()),
        "threshold": f"{found['edge']} {in_words(found['parameter'])} = {value}",
        "95% interval": f"{low} to {high}"
        + ("" if found["converged"] else " (unconverged)")
        + "".join(f"; {name}" for name in found.get("classes", ())),
        "theory": ", ".join(f"{in_words(one['method'])} {one['value']:.5g}" for one in own[:1]),
    }
