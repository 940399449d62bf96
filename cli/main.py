"""The `epiphase` command. Each command imports what it needs only when it runs, so that `--help` is instant."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Annotated, Any

import typer

from epiphase.cli import (
    backups,
    experiments,
    keys,
    listings,
    networks,
    presets,
    publishing,
    reproduce,
    run,
    server,
    theory,
    upload,
)
from epiphase.core.errors import InputError, ResultWarning
from epiphase.store import errors

_REFUSALS = (errors.SetupError, errors.NotFoundError, errors.ConflictError)
_PANELS: dict[str, list[Any]] = {
    "Experiments on this machine": [run.run, run.estimate, presets.presets, theory.theory, reproduce.reproduce],
    "Figures and methods for a paper": [publishing.figure, publishing.compare, publishing.methods],
    "Experiments on a server": [
        experiments.submit,
        listings.list_experiments,
        experiments.status,
        experiments.result,
        experiments.spec,
        experiments.label,
        experiments.cancel,
        experiments.resume,
        listings.thresholds,
        listings.workers,
        upload.upload,
    ],
    "Running a server": [
        server.serve,
        server.setup,
        server.api,
        server.worker,
        server.migrate,
        backups.backup,
        backups.restore,
    ],
}

app = typer.Typer(
    help="Map where epidemics on networks live and die.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
for panel, commands in _PANELS.items():
    for command in commands:
        # `list` is taken in Python, so its function has a longer name.
        name = command.__name__.removesuffix("_experiments")
        app.command(name, cls=upload.UploadCommand if command is upload.upload else None, rich_help_panel=panel)(
            command
        )
app.add_typer(networks.app, name="networks", rich_help_panel="Experiments on a server")
app.add_typer(keys.app, name="keys", rich_help_panel="Running a server")


def _print_version(wanted: bool) -> None:
    if wanted:
        from epiphase.core.version import versions

        print("epiphase {epiphase} (engine {engine})".format_map(versions()))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version, and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    # Work is spread over processes. Threads in the linear algebra would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries' objects live to the end. Searching them for garbage would take a third of a start and an exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A terminal may lack a character of a user's names.
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"{message}\n"
    warnings.simplefilter("ignore", ResultWarning)  # The commands print those themselves, after the result.
    try:
        app(prog_name="epiphase")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except _REFUSALS as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}" if error.filename else str(error))
