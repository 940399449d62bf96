"""How far a result has come and how long it takes, as a bar and in words."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"

_UNITS = (("days", 86_400), ("h", 3600), ("min", 60))


class Bar(NamedTuple):
    move: Callable[[float], None]
    """To a share from 0 to 1."""
    say: Callable[[str], None]
    """Write beside it."""


@contextmanager
def progress_bar(title: str, *, wanted: bool = True) -> Iterator[Bar]:
    """A bar in a terminal or a notebook, though not in a log."""
    from tqdm import tqdm  # Here, since the command's --help imports this module.

    hidden = not (wanted and (sys.stderr.isatty() or "ipykernel" in sys.modules))
    label = "".join(filter(str.isprintable, title))[:40]
    with tqdm(desc=label, total=1.0, bar_format=_LAYOUT, miniters=0, leave=False, disable=hidden) as bar:

        def move(share: float) -> None:
            bar.update(share - bar.n)

        yield Bar(move, bar.set_postfix_str)


def duration(seconds: float) -> str:
    if 0 < seconds < 0.1:
        return f"{math.ceil(1000 * seconds)} ms"
    unit, size = next(((unit, size) for unit, size in _UNITS if seconds >= 2 * size), ("s", 1))
    amount = seconds / size
    return f"{amount:.1f} {unit}" if amount < 10 else f"{amount:,.0f} {unit}"


def percent(share: float) -> str:
    """Write a share rounded down, so that 100% means done."""
    return f"{int(100 * share)}%"
