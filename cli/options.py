"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DataDir = Annotated[
    Path | None,
    typer.Option(
        envvar="EPIPHASE_DATA_DIR",
        file_okay=False,
        help="The folder of `epiphase serve`. By default your user data folder, or /var/lib/epiphase for root.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone on stdout.")]
Out = Annotated[
    Path | None, typer.Option(file_okay=False, help="A folder for the result, its figures, and all that reruns it.")
]
SpecPath = Annotated[
    Path,
    typer.Argument(exists=True, allow_dash=True, help="JSON or YAML, - for stdin, or a saved result's folder or zip."),
]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="How many cores to use. All of them by default.")]


def prepare_folder(out: Path | None) -> None:
    """Before the work, so that a bad folder does not waste it."""
    if out:
        out.mkdir(parents=True, exist_ok=True)


def prepare_result_folder(out: Path | None) -> None:
    """Also refuse, before the work, a folder whose result.json is a file of the user's own."""
    if out:
        from epiphase.core.results.folder import result_in

        prepare_folder(out)
        result_in(out)


def cores(workers: int | None) -> int:
    """The option's value, or else the cores that this process may use, within a container's quota."""
    import loky

    return workers or int(loky.cpu_count())
