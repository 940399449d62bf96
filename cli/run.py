"""The command that runs an experiment with no server."""

from pathlib import Path
from typing import Annotated

import typer

from epiphase.cli.options import Json, Workers, cores


def run(
    spec: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, allow_dash=True, help="JSON or YAML, or - for stdin.")
    ],
    workers: Workers = None,
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(file_okay=False, help="A folder for result.json, result.csv and the figure.")
    ] = None,
) -> None:
    """Run an experiment here, with no server. A seed gives the same numbers as on the server."""
    from epiphase.cli import output
    from epiphase.cli.spec_files import read_locally, read_spec_file
    from epiphase.store.settings import load_settings

    limits = load_settings()
    parsed, networks = read_locally(read_spec_file(spec), limits)
    if out:  # Before the work, so that a bad folder does not waste it.
        out.mkdir(parents=True, exist_ok=True)

    from epiphase.core.studies.local import LocalUploads, run_experiment

    with output.progress_bar(parsed.name or parsed.kind) as on_progress:
        uploads = LocalUploads(networks)
        result = run_experiment(parsed, workers=cores(workers), uploads=uploads, limits=limits, on_progress=on_progress)
    try:
        if out:
            output.write_files(result, out)
    finally:
        (output.print_json if as_json else output.print_table)(result)
