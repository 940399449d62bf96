"""Results and lists, for people and for scripts."""

import sys
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from epiphase.cli.tables import new_console, print_columns
from epiphase.core import Result
from epiphase.core.results.readable import (
    censored_replicas,
    exponent_phrases,
    group_rows,
    how_to_read,
    in_order,
    rounded,
    run_estimates,
)
from epiphase.core.results.tables import Row, critical_values, exponent_columns, outbreak_facts, result_rows, tables
from epiphase.core.wording import printable

_MOST_ROWS = 60
_SAME_IN_EVERY_ROW = ("parameter", "method", "criterion")
_FEWEST_COLUMNS = 3


def deliver(result: Result, as_json: bool, out: Path | None, **figure: Any) -> None:
    """Print a result, and save it if asked. It is printed even if the saving fails."""
    try:
        if out:
            result.save(out, **figure)
            print(f"Saved the result, its spec and its figure in {out}.", file=sys.stderr)
    finally:
        (print_json if as_json else _print_result)(dict(result))
        print_warnings(result.warnings)


def print_warnings(warnings: Iterable[str]) -> None:
    """To standard error, so that they are seen when the result is piped elsewhere."""
    sys.stdout.flush()
    for warning in warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


def json_line(value: object) -> bytes:
    from pydantic_core import to_json

    return to_json(value, inf_nan_mode="null") + b"\n"


def print_json(value: object) -> None:
    sys.stdout.buffer.write(json_line(value))


def print_rows(rows: Iterable[Mapping[str, str]], otherwise: str) -> None:
    if listed := list(rows):
        print_columns(listed)
    else:
        new_console().print(otherwise)


def print_fields(fields: Mapping[str, str | None]) -> None:
    for name, value in fields.items():
        if value is not None:
            print(f"{name:<10} {printable(value)}")


def print_table(rows: list[Row], caption: str = "", header: bool = True, needed: int = _FEWEST_COLUMNS) -> None:
    """Numbers with the digits that their errors support, in the columns that fit."""
    if rows:
        if caption:
            new_console().print(caption)
        if left_out := print_columns(list(map(rounded, rows)), needed=needed, right=True, header=header):
            new_console().print(f"... and {len(left_out):,} more columns.")
        print()


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        new_console().print(printable(note), end="\n\n")


def moment(timestamp: str) -> str:
    return f"{datetime.fromisoformat(timestamp).astimezone():%Y-%m-%d %H:%M}"


def _print_result(result: dict[str, Any]) -> None:
    """As much of the result's table as suits a terminal, and what a search has to say."""
    console = new_console()
    rows, needed = _rows(result)
    print_table(rows[:_MOST_ROWS], needed=needed)
    if len(rows) > _MOST_ROWS:
        console.print(f"... and {len(rows) - _MOST_ROWS:,} more rows.")
    print_table(group_rows(result), needed=4)
    if "thresholds" in result:
        for found in result["thresholds"][:1]:
            if "meaning" in found:
                console.print(f"By {found['method']}, a threshold is {found['meaning']}.", end="\n\n")
        for found in result["thresholds"][:_MOST_ROWS]:
            if phrases := exponent_phrases(found):
                console.print(_where(found["parameters"]) + ", ".join(phrases))
        predicted = critical_values(result)[:_MOST_ROWS]
        print_table(predicted, needed=len(predicted[0]) if predicted else 0)
    if in_order(result):
        console.print(how_to_read(result), end="\n\n")
    if facts := outbreak_facts(result):
        print_table([{"theory": name, "value": value} for name, value in facts.items()])
    if others := tables(result):
        console.print(f"It also has the tables {', '.join(others)}.")
    for search in (result.get("searches") or [])[:_MOST_ROWS]:
        for note in search["notes"]:
            console.print(_where(search["parameters"]) + note)
    console.print(f"Seed {result['provenance']['seed']}. --json prints the whole result, and --out DIR saves it.")


def _where(parameters: Mapping[str, float]) -> str:
    return "".join(f"{name} = {value:g}: " for name, value in parameters.items())


def _rows(result: dict[str, Any]) -> tuple[list[Row], int]:
    """With what tells most in the first columns, and how many of those must be shown."""
    if estimates := run_estimates(result):
        parts = ["mean", "stderr", *["censored"] * bool(censored_replicas(result))]
        rows = [{"observable": name} | {part: at.get(part) for part in parts} for name, at in estimates.items()]
        return rows, 1 + len(parts)
    rows, axes = result_rows(result), [axis["parameter"] for axis in result["provenance"]["spec"]["axes"]]
    if "thresholds" in result:
        apart = {*_SAME_IN_EVERY_ROW, *(name for found in result["thresholds"] for name in exponent_columns(found))}
        rows = [{name: row[name] for name in row if not (name in apart or name.startswith("theory."))} for row in rows]
        return rows, len(rows[0]) if rows else 0
    lead, *others = in_order(result) or [""]
    first = [name for name in (*axes, "replicas", "phase", lead, f"{lead}_stderr") if rows and name in rows[0]]
    later = [f"theory.{lead}", *(f"{name}{part}" for name in others for part in ("", "_stderr"))]
    return [{name: row[name] for name in (*first, *later, *row) if name in row} for row in rows], len(first)
