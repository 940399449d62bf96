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
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="How many cores to use. All of them by default.")]


def cores(workers: int | None) -> int:
    """The option's value, or else the cores that this process may use, within a container's quota."""
    import loky

    return workers or int(loky.cpu_count())
