"""What the commands that talk to a server share."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from epiphase.client import Client

Url = Annotated[
    str | None,
    typer.Option(
        envvar="EPIPHASE_URL", help="The server, http://127.0.0.1:8000 by default. Its key goes in EPIPHASE_KEY."
    ),
]
Id = Annotated[str, typer.Argument(help="An experiment's id, or its first letters.")]
SOURCE_HELP = "A folder that --out wrote, its zip, a result.json, or the id of an experiment on the server."
Source = Annotated[str, typer.Argument(help=SOURCE_HELP, metavar="RESULT")]

# Someone at a prompt wants to hear at once that there is no server, whereas a wait should outlast a restart.
_PROMPT_PATIENCE = 0.5
WAITING_PATIENCE = 3600


def is_saved(source: str) -> bool:
    """Whether a `Source` names a saved result, and not an experiment."""
    return Path(source).exists() or not re.fullmatch(r"[0-9a-fA-F-]+", source)


@contextmanager
def connected(url: str | None) -> Iterator["Client"]:
    from epiphase.client import Client, ClientError

    try:
        with Client(url, patience=_PROMPT_PATIENCE) as client:
            yield client
    except ClientError as error:
        sys.exit(str(error))
