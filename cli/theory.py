"""The command for the analytic results."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiphase.cli import output, remote
from epiphase.cli.figure_flags import Options, with_figure_flags
from epiphase.cli.options import Json, prepare_folder

if TYPE_CHECKING:
    from epiphase.core.theory.replies import Reply

_ROUTES = "critical-rates, outbreak, reinfection, steady-state, trajectory, loops or bifurcations."


@with_figure_flags
def theory(
    route: Annotated[str, typer.Argument(help=_ROUTES)],
    request: Annotated[str, typer.Argument(help="A JSON or YAML file, - for stdin, or the text itself in braces.")],
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(file_okay=False, help="A folder for theory.json, theory.csv and the figure.")
    ] = None,
    url: Annotated[str | None, typer.Option(help="Ask this server. A network's id asks that of EPIPHASE_URL.")] = None,
    *,
    figure: Options,
) -> None:
    """Critical rates, outbreaks, reinfection and closures, with no simulation. It needs no server."""
    from pydantic import TypeAdapter

    from epiphase.core.inputs import gather
    from epiphase.core.spec.ambiguities import as_warnings
    from epiphase.core.spec.files import read_document
    from epiphase.core.spec.validation import validate
    from epiphase.core.theory.topics import topic_named
    from epiphase.store.settings import load_settings

    topic = topic_named(route)
    prepare_folder(out)
    if request.lstrip().startswith("{"):
        written, ambiguities = read_document(request.encode(errors="replace"))
        inputs = gather(written)._replace(ambiguities=ambiguities)
    else:
        inputs = gather(request)
    with as_warnings(inputs.ambiguities) as warnings:
        if url or _names_an_upload(inputs.document):
            with remote.connected(url) as client:
                document = client.uploaded(inputs)
                reply = TypeAdapter(topic.reply).validate_python(client.theory(route, document))
            asked = validate(topic.request, document)
        else:
            document, uploads = inputs.read(load_settings())
            reply = topic.answer(asked := validate(topic.request, document), uploads)
    try:
        if out:
            _save(reply, getattr(asked, "axes", ()), out, figure)
    finally:
        (output.print_json if as_json else _print_summary)(reply)
        output.print_warnings(warnings)


def _names_an_upload(document: Any) -> bool:
    return isinstance(document, dict) and isinstance(document.get("network"), dict) and "id" in document["network"]


def _save(reply: "Reply", axes: Any, out: Path, figure: Options) -> None:
    from epiphase.core.errors import InputError
    from epiphase.core.figures.formats import MEDIA_TYPES
    from epiphase.core.results.answer import encoded, has_figure

    if (out / "theory.json").exists():
        for stale in ("theory_nodes.csv", *(f"theory.{format}" for format in MEDIA_TYPES)):
            (out / stale).unlink(missing_ok=True)
    (out / "theory.json").write_bytes(encoded(reply, axes, "json"))
    (out / "theory.csv").write_bytes(encoded(reply, axes, "csv"))
    if getattr(reply, "nodes", None):
        (out / "theory_nodes.csv").write_bytes(encoded(reply, axes, "csv", "nodes"))
    try:
        for format in MEDIA_TYPES if has_figure(reply) or figure else ():
            (out / f"theory.{format}").write_bytes(encoded(reply, axes, format, **figure))
    except InputError as error:
        if figure:
            raise
        output.print_warnings([f"No figure: {error.reason}."])
    print(f"Saved the answer in {out}.", file=sys.stderr)


def _print_summary(reply: "Reply") -> None:
    from epiphase.core.results.answer import summary

    facts, table, caption, notes = summary(reply)
    output.print_table([{"quantity": name, "value": value} for name, value in facts.items()], header=False)
    output.print_table(table, caption)
    output.print_notes(notes)
