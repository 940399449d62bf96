"""The commands that run a server."""

from pathlib import Path
from typing import Annotated

import typer

from epiphase.cli.options import DataDir, Workers, cores

Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs a key to have been made.")]
Port = Annotated[int, typer.Option(min=0, max=65535)]


def serve(host: Host = "127.0.0.1", port: Port = 8000, data_dir: DataDir = None, workers: Workers = None) -> None:
    """Run everything on this machine: PostgreSQL, Valkey, the workers and the API."""
    from epiphase.cli.embedded.folder import DataFolder
    from epiphase.cli.embedded.stack import run_stack

    run_stack(DataFolder(data_dir), host, port, cores(workers))


def api(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the API against EPIPHASE_DATABASE_URL and EPIPHASE_BROKER_URL."""
    from epiphase.store.settings import load_settings

    settings = load_settings("database_url", "broker_url")

    from epiphase.api.server import run_api
    from epiphase.cli.database import explaining_outages

    with explaining_outages():
        run_api(settings, host, port)


def worker(
    workers: Workers = None,
    alive_file: Annotated[
        Path | None, typer.Option(help="A file to touch while all is well, for health checks.")
    ] = None,
) -> None:
    """Run a worker against EPIPHASE_DATABASE_URL and EPIPHASE_BROKER_URL."""
    from epiphase.store.settings import load_settings
    from epiphase.worker.app import run_worker

    raise typer.Exit(run_worker(load_settings("database_url", "broker_url"), cores(workers), alive_file))


def migrate(data_dir: DataDir = None) -> None:
    """Bring the database at EPIPHASE_DATABASE_URL to this version's schema. `serve` does so by itself."""
    from epiphase.cli.database import open_database
    from epiphase.store import schema

    with open_database(data_dir) as engine, engine.begin() as db:
        schema.migrate(db)
    print(f"The database has schema {schema.revisions()[-1]}.")
