"""The tables of pandas as CSV, with the options that leave a reader nothing to guess about their layout."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from epiphase.core.errors import InputError
from epiphase.core.networks.objects import labels_of
from epiphase.core.networks.readers.tables.column_names import node_columns
from epiphase.core.wording import shown, suggest

Options = dict[str, Any]

_CSV = {"header": True, "delimiter": "comma", "comments": False}
_OF_COLUMNS = ("columns", "time", "end")
_UNCLEAR = "it may be a matrix or a list of edges; set format to edge_list, or to adjacency_matrix"
_NODE_COLUMNS = ("id", "node", "label", "name")


def network_table(frame: pd.DataFrame, options: Mapping[str, Any]) -> tuple[bytes, Options]:
    """A row for each edge, or a matrix if the rows and the columns have the same labels."""
    if _is_matrix(frame, options):
        rows, columns = labels_of(list(frame.index)), labels_of(list(frame.columns))
        if isinstance(frame.index, pd.RangeIndex) and len(rows) == len(columns) and set(rows) != set(columns):
            rows = columns
        matrix = _plain(_counted(frame.set_axis(columns, axis=1))).set_axis(rows)
        return _csv(matrix, index=True), {**_CSV, "format": "adjacency_matrix", **options}
    if frame.index.nlevels > 1 and all(frame.index.names) and "columns" not in options:
        raise InputError("", "its index is left out, and seems to hold the nodes; call reset_index(), or set columns")
    if len(frame.columns) < 2 or frame.empty:
        raise InputError("", f"its shape is {frame.shape}; give a row for each edge, with its nodes in two columns")
    names: dict[Hashable, str] = {label: _column_name(label) for label in frame.columns}
    named = {option: _renamed(options[option], names) for option in (*_OF_COLUMNS, "weight") if option in options}
    table = _plain(_counted(frame.set_axis([names[label] for label in frame.columns], axis=1)))
    return _csv(table, index=False), {**_CSV, "format": "edge_list", "labels": "names", **options, **named}


def node_table(nodes: pd.DataFrame | pd.Series[Any], options: Mapping[str, Any]) -> tuple[bytes, Options]:
    """The nodes are the index, unless `node` names their column, or the index only numbers the rows."""
    frame = nodes.to_frame("group" if nodes.name is None else nodes.name) if isinstance(nodes, pd.Series) else nodes
    frame = frame.set_axis([_column_name(label) for label in frame.columns], axis=1)
    if column := _node_column(frame) if options.get("node") is None else _column_name(options["node"]):
        if column not in frame.columns:
            raise InputError("node", f"the table has no column {shown(column)}; {suggest(column, frame.columns)}")
        frame = frame.set_index(column)
    table = _plain(frame.reset_index(drop=True))
    table.insert(0, "node", _cells(pd.Series(frame.index.to_flat_index())), allow_duplicates=True)
    return _csv(table, index=False), {**_CSV, **options, "node": 1}


def _is_matrix(frame: pd.DataFrame, options: Mapping[str, Any]) -> bool:
    rows, columns = frame.shape
    if frame.empty or not (frame.index.is_unique and frame.columns.is_unique):
        return False
    if "format" in options or any(name in options for name in _OF_COLUMNS):
        return options.get("format") == "adjacency_matrix"
    # After a trip through CSV the index holds numbers, and the columns hold the same as text.
    if rows != columns or set(map(str, frame.index)) != set(map(str, frame.columns)):
        if _may_be_matrix(frame):
            raise InputError("format", f"{_UNCLEAR}, with bipartite if its rows and columns are different nodes")
        return False
    # Two pairs, or three with their weights, are square by chance, and pandas numbers both their rows and columns.
    if rows <= 3 and isinstance(frame.columns, pd.RangeIndex) and frame.to_numpy(na_value=0).diagonal().any():
        raise InputError("format", _UNCLEAR)
    return True


def _may_be_matrix(frame: pd.DataFrame) -> bool:
    """Many numbers and no named nodes: square, or mostly zero, or with a name for its columns as `crosstab` gives."""
    rows, columns = frame.shape
    if columns < 4 or any(kind.kind not in "biuf" for kind in frame.dtypes):
        return False
    mostly_zero = 2 * np.count_nonzero(frame.to_numpy(np.float64, na_value=0)) < frame.size
    is_named = node_columns(list(map(str, frame.columns))) and not (rows == columns > 8)
    return not is_named and (rows == columns or bool(mostly_zero) or frame.columns.name is not None)


def _node_column(frame: pd.DataFrame) -> str | None:
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index) or frame.shape[1] < 2:
        return None
    named = [column for name in _NODE_COLUMNS for column in frame.columns if column.lower() == name]
    first = frame.iloc[:, 0]
    return named[0] if named else str(first.name) if first.is_unique else None


def _column_name(label: Hashable) -> str:
    """To a reader a number is a place, counted from 1, whereas to pandas it is a label."""
    name = "_".join(map(str, label)) if isinstance(label, tuple) else str(label)
    return f"column_{name}" if name.isdecimal() else name


def _renamed(column: Any, names: Mapping[Hashable, str]) -> Any:
    if isinstance(column, Hashable) and not isinstance(column, bool) and column in names:
        return names[column]
    return [_renamed(part, names) for part in column] if isinstance(column, list | tuple) else column


def _counted(frame: pd.DataFrame) -> pd.DataFrame:
    """As a weight, true is 1."""
    return frame.astype({name: "Int8" for name, kind in frame.dtypes.items() if kind.kind == "b"})


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    columns = {place: _cells(column) for place, (_, column) in enumerate(frame.reset_index(drop=True).items())}
    return pd.DataFrame(columns).set_axis(frame.columns, axis=1)


def _cells(column: pd.Series[Any]) -> pd.Series[Any]:
    """Whole numbers lose the point that a missing value gave them, and lengths of time count in seconds."""
    if column.dtype.kind == "m":
        return pd.Series(pd.TimedeltaIndex(column).total_seconds())
    if column.dtype.kind == "f" and ((known := column.dropna()) % 1 == 0).all() and (known.abs() < 2**53).all():
        return column.astype("Int64")
    return column


def _csv(frame: pd.DataFrame, index: bool) -> bytes:
    return frame.to_csv(index=index, lineterminator="\n").encode(errors="replace")
