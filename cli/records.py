"""A network's record on a terminal."""

from contextlib import redirect_stdout
from typing import Any, TextIO

from epiphase.cli import output
from epiphase.core.networks import wording


def print_record(network: dict[str, Any], stream: TextIO) -> None:
    with redirect_stdout(stream):
        for heading, fact in wording.facts(network):
            output.print_fields({heading: fact})
        print("The first rows, as they were understood:")
        output.print_rows(wording.first_rows(network), "none")
