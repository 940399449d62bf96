"""The commands that list, download and delete a server's networks."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from epiphase.cli import output
from epiphase.cli.listings import Limit
from epiphase.cli.options import Json
from epiphase.cli.remote import Url, connected
from epiphase.core.errors import InputError

Id = Annotated[str, typer.Argument(help="A network's id.")]

app = typer.Typer(help="List the lab's networks, or download or delete one.")


@app.callback(invoke_without_command=True)
def list_networks(context: typer.Context, limit: Limit = 20, as_json: Json = False, url: Url = None) -> None:
    context.obj = url
    if context.invoked_subcommand:
        return
    with connected(url) as client:
        found = client.networks(limit=limit)
    if as_json:
        output.print_json(found)
    else:
        output.print_rows(map(_row, found), "No networks. `epiphase upload FILE` stores one.")


@app.command()
def download(
    context: typer.Context,
    id: Id,
    file: Annotated[Path, typer.Argument(dir_okay=False, help="A new file: NAME.epinet, or NAME.graphml.")],
    url: Url = None,
) -> None:
    """Save a network as it is stored, which uploads to the same id, or as GraphML for other programs."""
    if file.exists():
        raise InputError(str(file), "exists already; name a new file")
    with connected(url or context.obj) as client:
        client.download_network(id, file)
    print(f"Saved {file}.", file=sys.stderr)


@app.command()
def delete(context: typer.Context, id: Id, url: Url = None) -> None:
    """Delete a network that no experiment uses."""
    with connected(url or context.obj) as client:
        client.delete_network(id)
    print(f"Deleted {id}.", file=sys.stderr)


def _row(network: dict[str, Any]) -> dict[str, str]:
    sizes = {name: f"{network[name]:,}" for name in ("nodes", "edges")}
    return {"id": network["id"], **sizes, "owner": network["owner"], "file": network["filename"]}
