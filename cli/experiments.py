"""The commands that submit and follow experiments on a server."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from epiphase.cli import output
from epiphase.cli.figure_flags import Options, with_figure_flags
from epiphase.cli.options import Json, Out, SpecPath, prepare_result_folder
from epiphase.cli.remote import WAITING_PATIENCE, Id, Source, Url, connected, is_saved
from epiphase.core.results.progress import duration, percent

if TYPE_CHECKING:
    from epiphase.client import Client, Experiment, Result

Wait = Annotated[bool, typer.Option("--wait", help="Show the progress, then the result. Outlasts a server's restart.")]


@with_figure_flags
def submit(
    spec: SpecPath, wait: Wait = False, as_json: Json = False, out: Out = None, url: Url = None, *, figure: Options
) -> None:
    """Queue an experiment on the server, and print its id. A network file that it names is uploaded first."""
    prepare_result_folder(out)
    with connected(url) as client:
        experiment = client.submit(spec)
        print(f"Submitted. Follow it at {experiment.url}", file=sys.stderr)
        output.print_warnings(experiment.record["estimate"].get("warnings", ()))
        if wait or out:
            output.deliver(_wait(client, experiment), as_json, out, **figure)
        elif as_json:
            output.print_json(experiment.record)
        else:
            print(experiment.id)


def status(id: Id, as_json: Json = False, url: Url = None) -> None:
    """Show how far an experiment is."""
    with connected(url) as client:
        _show(client.experiment(id), as_json)


@with_figure_flags
def result(
    id: Id,
    wait: Wait = False,
    partial: Annotated[bool, typer.Option("--partial", help="Take the points that are finished so far.")] = False,
    as_json: Json = False,
    out: Out = None,
    url: Url = None,
    *,
    figure: Options,
) -> None:
    """Print an experiment's result, and with --out save it with its figure."""
    prepare_result_folder(out)
    with connected(url) as client:
        experiment = client.experiment(id)
        if not (wait or partial or experiment.status == "succeeded"):
            fix = "resume it" if experiment.record["finished_at"] else "add --wait"
            sys.exit(f"The experiment's status is {experiment.status}; {fix}, or add --partial for what there is.")
        found = _wait(client, experiment) if wait else experiment.result(partial=partial)
        output.deliver(found, as_json, out, **figure)


def spec(id: Source, as_json: Json = False, url: Url = None) -> None:
    """Print the spec of an experiment or of a saved result, to change it and run it again."""
    from epiphase.core import Result
    from epiphase.core.results.saved import stored_spec
    from epiphase.core.spec.files import to_yaml

    if is_saved(id):
        written = stored_spec(Result.load(id))
    else:
        with connected(url) as client:
            written = client.experiment(id).spec
    if as_json:
        output.print_json(written)
    else:
        print(to_yaml(written))


def label(
    id: Id,
    name: Annotated[str | None, typer.Option(help="'' goes back to the name that is made from its spec.")] = None,
    tag: Annotated[list[str] | None, typer.Option(help="Add this tag. It may be repeated.")] = None,
    untag: Annotated[list[str] | None, typer.Option(help="Remove this tag. It may be repeated.")] = None,
    notes: Annotated[str | None, typer.Option(help="In place of its present notes.")] = None,
    as_json: Json = False,
    url: Url = None,
) -> None:
    """Change an experiment's name, tags or notes."""
    with connected(url) as client:
        experiment = client.experiment(id)
        tags = [one for one in (*experiment.tags, *(tag or ())) if one not in (untag or ())] if tag or untag else None
        _show(experiment.label(name=name, tags=tags, notes=notes), as_json)


def cancel(id: Id, as_json: Json = False, url: Url = None) -> None:
    """Stop an experiment. Its finished batches are kept."""
    with connected(url) as client:
        _show(client.experiment(id).cancel(), as_json)


def resume(id: Id, as_json: Json = False, url: Url = None) -> None:
    """Go on with a cancelled or failed experiment."""
    with connected(url) as client:
        _show(client.experiment(id).resume(), as_json)


def _wait(client: "Client", experiment: "Experiment") -> "Result":
    client.connection.patience = WAITING_PATIENCE
    try:
        return experiment.wait()
    except KeyboardInterrupt:
        print(f"The experiment goes on; `epiphase cancel {experiment.id[:8]}` stops it.", file=sys.stderr)
        raise


def _show(experiment: "Experiment", as_json: bool) -> None:
    record = experiment.record
    if as_json:
        output.print_json(record)
        return
    fields = {name: record[name] for name in ("id", "name", "kind", "owner", "status", "error")} | {
        "tags": ", ".join(experiment.tags) or None,
        "notes": experiment.notes or None,
        "network": record["network_name"],
        "progress": percent(experiment.progress),
        "CPU time": duration(record["cpu_seconds"]),
        "batches": f"{record['batches_computed']:,} computed, {record['batches_reused']:,} reused",
        "submitted": output.moment(record["created_at"]),
        "page": experiment.url,
    }
    output.print_fields(fields)
