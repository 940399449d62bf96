"""Progress and results, for people and for scripts."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic_core import to_json
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.table import Column, Table

from epiphase.core.results.tables import Row, result_csv, result_rows

_MOST_ROWS = 60
_SAME_IN_EVERY_ROW = ("parameter", "method", "criterion")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """A bar on standard error, and the function that moves it to a share between 0 and 1."""
    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TimeRemainingColumn())
    console = Console(stderr=True)
    label = TextColumn("{task.description}", markup=False)
    with Progress(label, *columns, console=console, refresh_per_second=4, transient=True) as progress:
        task = progress.add_task("".join(filter(str.isprintable, title)), total=1.0)
        yield lambda share: progress.update(task, completed=share)


def print_json(result: dict[str, Any]) -> None:
    sys.stdout.buffer.write(_json(result))


def print_table(result: dict[str, Any]) -> None:
    """As much of the result's table as suits a terminal, and what a search has to say."""
    console = Console(markup=False, emoji=False, highlight=False)
    rows = _rows(result)
    if rows:
        console.print(_table(rows[:_MOST_ROWS], console.width))
    if len(rows) > _MOST_ROWS:
        console.print(f"... and {len(rows) - _MOST_ROWS:,} more rows.")
    for search in (result.get("searches") or [])[:_MOST_ROWS]:
        where = "".join(f"{name} = {value:g}: " for name, value in search["parameters"].items())
        for note in search["notes"]:
            console.print(where + note)
    console.print(f"Seed {result['provenance']['seed']}. --json prints the whole result, and --out DIR saves it.")


def write_files(result: dict[str, Any], folder: Path) -> None:
    from epiphase.core.figures.render import render
    from epiphase.core.figures.style import MEDIA_TYPES

    (folder / "result.json").write_bytes(_json(result))
    (folder / "result.csv").write_bytes(result_csv(result).encode())
    for format in MEDIA_TYPES:
        (folder / f"figure.{format}").write_bytes(render(result, format))
    print(f"Saved the result and its figure in {folder}.", file=sys.stderr)


def _json(result: dict[str, Any]) -> bytes:
    return to_json(result, inf_nan_mode="null") + b"\n"


def _rows(result: dict[str, Any]) -> list[Row]:
    if observables := result.get("observables"):
        return [{"observable": name, "mean": at["mean"], "stderr": at["stderr"]} for name, at in observables.items()]
    return [{name: row[name] for name in row if name not in _SAME_IN_EVERY_ROW} for row in result_rows(result)]


def _table(rows: list[Row], width: int) -> Table:
    """The columns that fit. A threshold is never shown without its interval and whether it converged."""
    names = list(rows[0])
    while len(names) > 3 and names[-1] != "converged" and _width(rows, names) > width:
        names.pop()
    table = Table(*(Column(name, justify="right", overflow="fold") for name in names), box=None)
    for row in rows:
        table.add_row(*(_shown(row.get(name)) for name in names))
    return table


def _width(rows: list[Row], names: list[str]) -> int:
    return sum(2 + max(len(name), *(len(_shown(row.get(name))) for row in rows)) for name in names)


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else str(value)
