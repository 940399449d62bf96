"""CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def to_csv(rows: Sequence[Mapping[str, object]], columns: Sequence[str] = ()) -> str:
    """A header and one line a row. `columns` come first, then the others as they appear. None is an empty cell."""
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    return _written(names, ([row.get(name) for name in names] for row in rows))


def columns_to_csv(columns: Mapping[str, Sequence[object]]) -> str:
    return _written(columns, zip(*columns.values(), strict=True))


def by_row(columns: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def aligned(rows: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Each with all the columns."""
    rows = list(rows)
    empty = dict.fromkeys(name for row in rows for name in row)
    return [empty | dict(row) for row in rows]


def by_column(rows: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    full = aligned(rows)
    return {name: [row[name] for row in full] for name in full[0]}


def flat(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A compartment's column is `compartments.S`, so that no name of a user's can be taken for another column."""
    found: dict[str, Any] = {}
    for key, part in fields.items():
        found |= {f"{key}.{name}": inner for name, inner in part.items()} if isinstance(part, dict) else {key: part}
    return found


def _written(names: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, names))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def along(parameter: str, entries: Iterable[Mapping[str, Any]], *names: str) -> dict[tuple[Any, ...], list[Any]]:
    """Sort entries into curves along one of their `parameters`. A curve's key is its `names`, and then the others."""
    curves: dict[tuple[Any, ...], list[Any]] = {}
    for entry in entries:
        others = tuple((name, value) for name, value in entry["parameters"].items() if name != parameter)
        curves.setdefault((*(entry[name] for name in names), others), []).append(entry)
    return {key: sorted(own, key=lambda entry: entry["parameters"][parameter]) for key, own in curves.items()}
