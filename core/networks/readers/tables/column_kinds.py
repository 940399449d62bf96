"""Tells columns of nodes from those of times and weights by what they hold, where no header names them."""

import re

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.table import Table
from epiphase.core.networks.readers.values.numerals import is_number
from epiphase.core.wording import shown

_is_whole = re.compile(r"[-+]?[0-9]+(?:\.0*)?|[0-9]\.[0-9]+[eE]\+[0-9]+").fullmatch
_is_moment = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}|[0-9]{1,2}:[0-9]{2}").match
_is_date = re.compile(r"[0-9]{1,4}([-/. ])\w{1,9}\1[0-9]{1,4}").fullmatch
_is_clock = re.compile(r"[0-9]{1,2}:[0-9]{2}[-+:.,0-9Z]*(?: ?[AaPp][Mm])?").fullmatch
_is_suffix = re.compile(r"[AaPp][Mm]|UTC|GMT|[-+][0-9]{2}:?[0-9]{2}").fullmatch
# Fewer rows than this are too few to tell the two layouts apart by their ranges.
_CONVINCING_ROWS = 20


def refuse_unlike(table: Table, one: int, other: int) -> None:
    """Names beside dates or measurements mean that a column of nodes is missing, or lies elsewhere."""
    rows = [row for row in table.sample if len(row) > other]
    kinds = {column_kind([row[place] for row in rows]) for place in (one, other)}
    if len(kinds) > 1 and ("moment" in kinds or kinds == {"name", "fraction"}):
        fault = f"columns {one + 1} and {other + 1} do not both look like nodes, as in {shown(' '.join(rows[0]))}"
        raise InputError("columns", f"{fault}; set columns to the two that hold the nodes")


def infer_nodes(source: Source, table: Table, places: list[int]) -> tuple[int, int]:
    """Tell `i j weight` from `time i j`. The two ends of an edge are of one kind, and share a range."""
    rows = [[row[place] for place in places] for row in table.sample if len(row) > places[2]]
    rows = [row for row in rows if all(row)]
    if 2 * len(rows) < len(table.sample):
        return places[0], places[1]
    first, second, third = (column_kind([row[place] for row in rows]) for place in range(3))
    one, two, three = (place + 1 for place in places)
    if first == third and second == "name" and (first == "whole" or _has_relation_between(rows)):
        fault = f"column {two} may name a relation and not a node, as in {shown(' '.join(rows[0]))}"
        raise InputError("columns", f"{fault}; set columns={one},{three} or columns={one},{two}")
    contacts: bool | None = False
    if second == third and second in ("whole", "name"):
        if first == second:
            contacts = _is_contact_list(rows) if first == "whole" else _has_named_ends_last(rows)
        elif first != "name":
            contacts = True if first == "moment" or second == "whole" or _share_names(rows, 1, 2) else None
    if contacts is None:
        fault = f"the rows may be `node node weight` or `time node node`, as in {shown(' '.join(rows[0]))}"
        fixes = [f"columns={one},{two}", f"columns={two},{three}"][:: 1 if _share_names(rows, 0, 1) else -1]
        raise InputError("columns", f"{fault}; set {' or '.join(fixes)}")
    if contacts:
        source.warn(f"the rows were read as `time node node`; for `node node weight`, set columns={one},{two}")
    return (places[1], places[2]) if contacts else (places[0], places[1])


def time_parts(cells: list[str]) -> str:
    """A letter for each cell: `d` for a date, `c` for a time of day, `z` for a zone, AM or PM, and `.` for the rest."""
    return "".join(
        "d" if _is_date(cell) else "c" if _is_clock(cell) else "z" if _is_suffix(cell) else "." for cell in cells
    )


def column_kind(cells: list[str]) -> str:
    """What most of a column holds. One fraction makes it a column of measurements."""
    numbers = list(filter(is_number, cells))
    if 2 * len(numbers) > len(cells):
        return "whole" if all(_is_whole(cell) and _value(cell).is_integer() for cell in numbers) else "fraction"
    return "moment" if 2 * sum(bool(_is_moment(cell)) for cell in cells) > len(cells) else "name"


def _is_contact_list(rows: list[list[str]]) -> bool | None:
    """For three columns of whole numbers. None if both readings are plausible."""
    values = [[_value(cell) for cell in row] for row in rows if all(map(is_number, row))]
    if len({row[2] for row in values}) < 2:
        return False
    front, back = _overlap(values, 0, 1), _overlap(values, 1, 2)
    # Nobody meets themselves, whereas a weight equals an id now and then.
    if 100 * sum(row[1] == row[2] for row in values) > len(values):
        return False
    if front < 0.1 and back > 0.5 and len(values) >= _CONVINCING_ROWS:
        return True
    # Times that count from 0 share the range of the ids, but then a time equals an id now and then.
    has_loops = any(row[0] == row[1] for row in values)
    return None if back > front or (back > 0.2 and has_loops) or (front == 0 and _may_be_times(values)) else False


def _may_be_times(values: list[list[float]]) -> bool:
    times = [row[0] for row in values]
    return times == sorted(set(times)) or min(times) > max(row[1] for row in values)


def _has_named_ends_last(rows: list[list[str]]) -> bool | None:
    return None if _share_names(rows, 1, 2) and not _share_names(rows, 0, 1) else False


def _has_relation_between(rows: list[list[str]]) -> bool:
    return _share_names(rows, 0, 2) and not _share_names(rows, 0, 1)


def _share_names(rows: list[list[str]], one: int, other: int) -> bool:
    return not {row[one] for row in rows}.isdisjoint(row[other] for row in rows)


def _overlap(values: list[list[float]], one: int, other: int) -> float:
    """The share of two columns' joint range that both cover. Ranges, unlike sets, are known well from a sample."""
    lows = [min(row[place] for row in values) for place in (one, other)]
    highs = [max(row[place] for row in values) for place in (one, other)]
    return max(min(highs) - max(lows) + 1, 0) / (max(highs) - min(lows) + 1)


def _value(cell: str) -> float:
    return float(cell.replace(",", "."))
