"""The `epiphase` command. Each command imports what it needs only when it runs, so that `--help` is instant."""

import os
import sys

import typer

from epiphase.cli import backups, keys, run, server
from epiphase.core.errors import InputError
from epiphase.store import errors

_REFUSALS = (errors.SetupError, errors.NotFoundError, errors.ConflictError)

app = typer.Typer(
    help="Map where epidemics on networks live and die.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
app.command(rich_help_panel="Experiments")(run.run)
for command in (server.serve, server.api, server.worker, server.migrate, backups.backup, backups.restore):
    app.command(rich_help_panel="Running a server")(command)
app.add_typer(keys.app, name="keys", rich_help_panel="Running a server")


def main() -> None:
    # Work is spread over processes. Threads in the linear algebra would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="epiphase")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except _REFUSALS as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}" if error.filename else str(error))
