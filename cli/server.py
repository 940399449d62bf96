"""The commands that run a server."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from epiphase.cli.options import DataDir, Workers, cores

Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs a key to have been made.")]
Port = Annotated[int, typer.Option(min=0, max=65535)]
RootPath = Annotated[
    str,
    typer.Option(envvar="EPIPHASE_ROOT_PATH", help="The sub-path under which a proxy offers it, such as /epiphase."),
]


def setup() -> None:
    """Install PostgreSQL and Valkey and compile the kernels now, as for a machine that will be offline."""
    from epiphase.cli.embedded.programs import find_program
    from epiphase.cli.embedded.valkey import valkey_binary

    print(f"The programs are {find_program('postgres')} and {valkey_binary()}.", file=sys.stderr)

    from epiphase.core.studies.warm_up import warm_up

    warm_up(cores(None))
    print("Epiphase is set up, and needs no internet from here on.", file=sys.stderr)


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = None,
    workers: Workers = None,
    root_path: RootPath = "",
) -> None:
    """Run everything on this machine: PostgreSQL, Valkey, the workers and the API."""
    from epiphase.cli.database import explaining_outages
    from epiphase.cli.embedded.folder import DataFolder
    from epiphase.cli.embedded.stack import run_stack

    os.environ["EPIPHASE_ROOT_PATH"] = root_path
    with explaining_outages():
        run_stack(DataFolder(data_dir), host, port, cores(workers))


def api(host: Host = "127.0.0.1", port: Port = 8000, root_path: RootPath = "") -> None:
    """Run the API against EPIPHASE_DATABASE_URL and EPIPHASE_BROKER_URL."""
    from epiphase.store.settings import ignore_variables, load_settings

    ignore_variables("PROMETHEUS_MULTIPROC_DIR", "prometheus_multiproc_dir")
    os.environ["EPIPHASE_ROOT_PATH"] = root_path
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
