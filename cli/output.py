"""Progress and results, for people and for scripts."""

import csv
import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic_core import to_json
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.table import Table

_MOST_ROWS = 60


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
    """The first rows and columns of a result's table, or a run's observables."""
    header, *rows = _rows(result)
    console = Console(markup=False, emoji=False, highlight=False)
    table, width = Table(box=None), 0
    shown = [[_rounded(cell) for cell in row] for row in rows[:_MOST_ROWS]]
    for index, name in enumerate(header):
        width += 2 + max(len(row[index]) for row in [header, *shown])
        if width > console.width and index > 2:
            break
        table.add_column(name, justify="right", overflow="fold")
    for row in shown:
        table.add_row(*row[: len(table.columns)])
    console.print(table)
    console.print(f"Seed {result['provenance']['seed']}. --json prints the whole result, and --out DIR saves it.")


def write_files(result: dict[str, Any], folder: Path) -> None:
    from epiphase.core.figures.render import render
    from epiphase.core.results.tables import result_csv

    (folder / "result.json").write_bytes(_json(result))
    (folder / "result.csv").write_bytes(result_csv(result).encode())
    for format in ("png", "svg", "pdf"):
        (folder / f"figure.{format}").write_bytes(render(result, format))
    print(f"Saved the result and its figure in {folder}.", file=sys.stderr)


def _json(result: dict[str, Any]) -> bytes:
    return to_json(result, inf_nan_mode="null") + b"\n"


def _rows(result: dict[str, Any]) -> list[list[str]]:
    from epiphase.core.results.tables import result_csv

    if observables := result.get("observables"):
        rows = [[name, str(value["mean"]), str(value["stderr"])] for name, value in observables.items()]
        return [["observable", "mean", "stderr"], *rows]
    return list(csv.reader(io.StringIO(result_csv(result))))


def _rounded(cell: str) -> str:
    try:
        return f"{float(cell):.5g}" if "." in cell else cell.replace("None", "")
    except ValueError:
        return cell
