"""The command that stores a network file on a server."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from epiphase.cli import output
from epiphase.cli.options import Json
from epiphase.cli.remote import Url, connected
from epiphase.core.text import printable

_FORMATS = "edge_list, adjacency_list, adjacency_matrix, matrix_market, graphml, gml or pajek"


def _reading(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Where the file does not say")


def upload(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="Plain, or packed by gzip, bzip2 or xz.")],
    format: Annotated[str | None, _reading(f"One of {_FORMATS}.", "NAME")] = None,
    columns: Annotated[str | None, _reading("The nodes' columns, from 1 or by name: 2,3 or from,to.", "A,B")] = None,
    header: Annotated[str | None, _reading("Whether the first row names the columns.", "true|false")] = None,
    delimiter: Annotated[str | None, _reading("comma, semicolon, tab, pipe or space.", "NAME")] = None,
    comments: Annotated[str | None, _reading("false if lines that start with # or % are rows.", "true|false")] = None,
    bipartite: Annotated[str | None, _reading("Whether an edge's ends are numbered apart.", "true|false")] = None,
    labels: Annotated[str | None, _reading("What to label the nodes by.", "ids|names")] = None,
    encoding: Annotated[str | None, _reading("For a file that is not Unicode, such as cp1250.", "NAME")] = None,
    as_json: Json = False,
    url: Url = None,
) -> None:
    """Store a network on the server, and print the id by which a spec names it."""
    table = {"columns": columns, "header": header, "delimiter": delimiter, "comments": comments}
    with connected(url) as client:
        network = client.upload(file, format=format, bipartite=bipartite, labels=labels, encoding=encoding, **table)
    if as_json:
        output.print_json(network)
        return
    summary = f"{network['nodes']:,} nodes and {network['edges']:,} edges, read as {network['format']}"
    for line in (summary, *network["warnings"]):
        print(printable(f"{file.name}: {line}"), file=sys.stderr)
    print(network["id"])
