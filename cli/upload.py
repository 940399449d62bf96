"""The command that stores a network file on a server."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from epiphase.cli import output
from epiphase.cli.options import Json
from epiphase.cli.records import print_record
from epiphase.cli.remote import Url, connected
from epiphase.core.errors import InputError, Problem
from epiphase.core.networks.wording import size_in_words
from epiphase.core.wording import TRUTHS, printable

_OWN = ("id", "file", "as_json", "url")


def _reading(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Where the file does not say")


def _keeping(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="What to keep beside the edges")


Header = Annotated[str | None, _reading("Whether the first row names the columns.", "true|false")]
Delimiter = Annotated[str | None, _reading("comma, semicolon, tab, pipe or space.", "NAME")]
Comments = Annotated[str | None, _reading("false if lines that start with # or % are rows.", "true|false")]
Encoding = Annotated[str | None, _reading("For a file that is not Unicode, such as cp1250.", "NAME")]
Member = Annotated[str | None, _reading("Which file of an archive, or which array.", "NAME")]
Sheet = Annotated[str | None, _reading("Which sheet of a workbook.", "NAME")]
Node = Annotated[str | None, _reading("The column that holds the nodes, from 1 or by name.", "NAME")]


class UploadCommand(TyperCommand):
    """Typer has no option whose value may be left out, so a bare one is given its `true` here."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [*map(_with_value, args, [*args[1:], "--"])])


def _with_value(word: str, following: str) -> str:
    if word == "--directed" and following.lower() not in TRUTHS:
        return f"{word}=true"
    return f"{word}=true" if word in ("--weight", "--attributes") and following.startswith("--") else word


def upload(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="Plain, compressed, or in a zip archive.")],
    weight: Annotated[str | None, _keeping("Their column; by default those called so.", "NAME|true|false")] = None,
    directed: Annotated[str | None, _keeping("One-way edges; by default as the file says.", "[true|false]")] = None,
    time: Annotated[str | None, _keeping("The column in which a contact begins.", "NAME|false")] = None,
    end: Annotated[str | None, _keeping("The column in which it ends.", "NAME")] = None,
    resolution: Annotated[str | None, _keeping("Or else the length of every contact.", "NUMBER")] = None,
    attributes: Annotated[str | None, _keeping("A table of nodes, or true for the file's own.", "FILE|true")] = None,
    format: Annotated[str | None, _reading("Such as edge_list, adjacency_matrix or graphml.", "NAME")] = None,
    columns: Annotated[str | None, _reading("The nodes' columns, from 1 or by name: 2,3 or from,to.", "A,B")] = None,
    header: Header = None,
    delimiter: Delimiter = None,
    comments: Comments = None,
    bipartite: Annotated[str | None, _reading("Whether an edge's ends are numbered apart.", "true|false")] = None,
    labels: Annotated[str | None, _reading("What to label the nodes by.", "ids|names")] = None,
    missing: Annotated[str | None, _reading("What stands for no node, such as -1 or NA.", "WORD")] = None,
    tag: Annotated[str | None, _reading("The word that starts the rows of edges.", "WORD")] = None,
    dates: Annotated[str | None, _reading("day_first, month_first or year_first.", "ORDER")] = None,
    decimal: Annotated[str | None, _reading("The decimal mark.", "point|comma")] = None,
    encoding: Encoding = None,
    member: Member = None,
    sheet: Sheet = None,
    as_json: Json = False,
    url: Url = None,
) -> None:
    """Store a network on the server, show what was read, and print the id by which a spec names it."""
    with connected(url) as client:
        try:
            network = client.upload(file, **read_options(context))
        except InputError as error:
            field, message = error.problems[0]
            if not field.startswith("attributes."):
                raise
            fix = "Upload the network alone, then give the table's options to `epiphase networks attributes ID FILE`."
            raise InputError(field, message, [Problem("", fix)]) from None
    print_upload(network, file, as_json)


def read_options(context: typer.Context) -> dict[str, Any]:
    return {name: value for name, value in context.params.items() if name not in _OWN and value is not None}


def print_upload(network: dict[str, Any], file: Path, as_json: bool) -> None:
    """Only the id goes to standard output, for a script to take."""
    if as_json:
        output.print_json(network)
        return
    for line in (f"{size_in_words(network)}, read as {network['format']}", *network["warnings"]):
        print(printable(f"{file.name}: {line}"), file=sys.stderr)
    print_record(network, sys.stderr)
    print(network["id"])
