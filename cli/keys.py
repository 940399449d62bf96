"""The commands that manage keys. They work on the database itself, whether or not the server runs."""

import json
import sys
from typing import Annotated

import typer

from epiphase.cli.options import DataDir, Json

Name = Annotated[str, typer.Argument(help="The user. Keys of one name share their experiments and their turn.")]

app = typer.Typer(help="Make, list and revoke keys.", no_args_is_help=True)


@app.command()
def create(
    name: Name,
    admin: Annotated[bool, typer.Option("--admin", help="May cancel and delete anyone's experiments.")] = False,
    data_dir: DataDir = None,
) -> None:
    """Print a new key. From the first key on, the server asks everyone for one."""
    from epiphase.cli.database import transaction
    from epiphase.store import keys

    with transaction(data_dir, create=True) as db:
        key = keys.create(db, name, admin=admin)
    print(key)
    print("This key cannot be shown again. Send it as `Authorization: Bearer KEY`.", file=sys.stderr)


@app.command("list")
def list_keys(data_dir: DataDir = None, as_json: Json = False) -> None:
    """Show who has keys."""
    from rich.console import Console
    from rich.table import Table

    from epiphase.cli.database import transaction
    from epiphase.store import keys

    with transaction(data_dir) as db:
        found = keys.list_all(db)
    if as_json:
        print(json.dumps([key._asdict() for key in found], default=lambda moment: moment.isoformat()))
        return
    table = Table("id", "name", "role", "created", "revoked", box=None)
    for key in found:
        dates = (f"{moment:%Y-%m-%d}" if moment else "" for moment in (key.created_at, key.revoked_at))
        table.add_row(str(key.id), key.name, "admin" if key.admin else "member", *dates)
    Console(markup=False, emoji=False).print(table)


@app.command()
def revoke(
    name: Name,
    key_id: Annotated[int | None, typer.Option("--id", min=1, max=2**31 - 1, help="Only this key of theirs.")] = None,
    data_dir: DataDir = None,
) -> None:
    """Revoke a user's keys, with effect at once. Their experiments stay."""
    from epiphase.cli.database import transaction
    from epiphase.store import keys

    with transaction(data_dir) as db:
        count = keys.revoke(db, name, key_id)
    print(f"Revoked {count} {'key' if count == 1 else 'keys'} of {name}.")
