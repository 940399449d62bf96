"""Tables that fit a terminal. Text wraps between words, and a number is never broken."""

import re
from collections.abc import Mapping, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.table import Column, Table

from epiphase.core.wording import printable

Rows = Sequence[Mapping[str, str]]

_GAP = 2
_LONGEST_WORD, _LONGEST_NUMBER = 16, 40
"""A longer word is some user's name for something, and may be broken. A network's id counts as a number."""
_PIECE = re.compile(r"[^._ ]*[._ ]?")
_OF_AN_ESTIMATE = re.compile(r"_(stderr|low|high)$")


def new_console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)


def print_columns(rows: Rows, *, needed: int | None = None, right: bool = False, header: bool = True) -> list[str]:
    """Columns after the first `needed` are left out while there is no room, and returned.

    If even the others do not fit when they are wrapped, each row becomes a block with a line for each column.
    """
    console = new_console()
    cells = {name: [printable(row.get(name, "")) for row in rows] for name in rows[0]}
    widths = {name: max(1, *map(cell_len, [name * header, *column])) for name, column in cells.items()}
    names = _that_fit(widths, console.width, len(cells) if needed is None else needed)
    least = {name: min(widths[name], _least_width(name * header, cells[name])) for name in names}
    if _total(least, names) > console.width:
        _print_blocks(console, {name: cells[name] for name in names})
    else:
        while _total(widths, names) > console.width:
            widths[max((name for name in names if widths[name] > least[name]), key=widths.__getitem__)] -= 1
        columns = (
            Column(
                _heading(name, widths[name]), width=widths[name], justify="right" if right else "left", overflow="fold"
            )
            for name in names
        )
        table = Table(*columns, box=None, pad_edge=False, show_header=header)
        for row in zip(*(cells[name] for name in names), strict=True):
            table.add_row(*row)
        console.print(table)
    return list(cells)[len(names) :]


def _total(widths: Mapping[str, int], names: Sequence[str]) -> int:
    return sum(widths[name] + _GAP for name in names) - _GAP


def _that_fit(widths: Mapping[str, int], room: int, needed: int) -> list[str]:
    """A number is not shown without its error."""
    names = list(widths)
    while len(names) > needed and _total(widths, names) > room:
        owner = _OF_AN_ESTIMATE.sub("", names.pop())
        while len(names) > needed and _OF_AN_ESTIMATE.sub("", names[-1]) == owner:
            names.pop()
    return names


def _least_width(heading: str, cells: Sequence[str]) -> int:
    words = [*_PIECE.findall(heading), *(word for cell in cells for word in cell.split())]
    return max(1, *(min(cell_len(word), _LONGEST_NUMBER if _is_number(word) else _LONGEST_WORD) for word in words))


def _is_number(word: str) -> bool:
    return any(map(str.isdigit, word)) and len(word) <= _LONGEST_NUMBER


def _heading(name: str, width: int) -> str:
    """`model.infection_prob` may break after its dot or its underscore."""
    lines = [""]
    for piece in _PIECE.findall(printable(name)):
        lines[-1:] = [lines[-1] + piece] if cell_len(lines[-1] + piece) <= width else [lines[-1], piece]
    return "\n".join(filter(None, lines))


def _print_blocks(console: Console, cells: Mapping[str, Sequence[str]]) -> None:
    for row in zip(*cells.values(), strict=True):
        for name, cell in zip(cells, row, strict=True):
            if cell:
                console.print(f"{printable(name)}: {cell}")
        console.print()
