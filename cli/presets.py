"""The command that lists the ready-made specs, and prints one."""

from typing import Annotated

import typer

from epiphase.cli import output
from epiphase.cli.options import Json
from epiphase.core.errors import InputError


def presets(
    name: Annotated[str | None, typer.Argument(help="Print this one's spec, to be saved or piped to `run -`.")] = None,
    full: Annotated[bool, typer.Option("--full", help="At the paper's own size, which can take hours.")] = False,
    as_json: Json = False,
) -> None:
    """List the ready-made specs, or print one. It needs no server."""
    from epiphase.core.papers.presets import PRESETS
    from epiphase.core.spec.files import to_yaml
    from epiphase.core.wording import suggest

    if name is None and as_json:
        output.print_json(list(PRESETS.values()))
    elif name is None:
        for preset in PRESETS.values():  # A name is copied whole, so it has a line to itself.
            print(f"{preset.name}\n    {preset.title}")
    elif name not in PRESETS:
        raise InputError("name", f"there is no preset {name[:60]!r}; {suggest(name, PRESETS)}")
    elif as_json:
        output.print_json(PRESETS[name].full_spec if full else PRESETS[name].spec)
    else:
        print(f"# {PRESETS[name].description}\n{to_yaml(PRESETS[name].full_spec if full else PRESETS[name].spec)}")
