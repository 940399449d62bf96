"""Decides which two columns of an edge list hold the nodes."""

import re
from collections.abc import Collection
from typing import NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.column_names import (
    is_time,
    may_hold_nodes,
    node_columns,
    plain,
    weight_column,
)
from epiphase.core.networks.readers.tables.table import Table
from epiphase.core.networks.readers.values.numerals import is_number
from epiphase.core.spec.base import suggest
from epiphase.core.text import line_error, shown

_is_whole = re.compile(r"[-+]?[0-9]+(?:\.0*)?|[0-9]\.[0-9]+[eE]\+[0-9]+").fullmatch
_is_moment = re.compile(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{2,4}|[0-9]{1,2}:[0-9]{2}").match
_is_date = re.compile(r"[0-9]{1,4}([-/. ])\w{1,9}\1[0-9]{1,4}").fullmatch
_is_clock = re.compile(r"[0-9]{1,2}:[0-9]{2}[-+:.,0-9Z]*(?: ?[AaPp][Mm])?").fullmatch
_is_suffix = re.compile(r"[AaPp][Mm]|UTC|GMT|[-+][0-9]{2}:?[0-9]{2}").fullmatch
# Fewer rows than this are too few to tell the two layouts apart by their ranges.
_CONVINCING_ROWS = 20


class Columns(NamedTuple):
    """Counted from 0. `settled` says that the user or the file named the nodes, so the other cells cannot be nodes."""

    source: range
    target: range
    settled: bool
    values: dict[str, range]
    """Those of `weight`, `time` and `end`."""

    @property
    def spans(self) -> list[range]:
        return [self.source, self.target, *self.values.values()]

    @property
    def used(self) -> list[int]:
        return sorted({place for span in self.spans for place in span})


def choose_columns(source: Source, header: list[str], table: Table, leading: bool) -> Columns:
    """`leading` says that the format puts the nodes first, as KONECT does."""
    values = _value_columns(source, header, table)
    taken = {place for span in values.values() for place in span}
    if source.options.columns:
        one, other = (find_column("columns", name, header, table) for name in source.options.columns.split(","))
        if set(one) & set(other):
            raise InputError("columns", "both name the same column; give two different ones")
        columns = Columns(one, other, True, values)
    else:
        named = (0, 1) if leading else node_columns(header)
        first, second = named or _unnamed_nodes(source, header, table, taken)
        columns = Columns(range(first, first + 1), range(second, second + 1), bool(named), values)
    for option, span in values.items():
        if set(span) & {*columns.source, *columns.target}:
            raise InputError(option, f"column {span[0] + 1} holds nodes; name another, or set columns to the nodes'")
    if source.options.weight == "true":
        return columns._replace(values={"weight": _own_weight(header, table, columns, leading), **values})
    return columns


def unused_columns(table: Table, used: Collection[int]) -> list[int]:
    return sorted({place for row in table.sample for place, cell in enumerate(row) if cell}.difference(used))


def report_unused(source: Source, header: list[str], table: Table, columns: Columns) -> None:
    has_row_names = bool(source.options.tag) or header[:1] == [""]
    if unused := unused_columns(table, [*columns.used, *[0] * has_row_names]):
        names = [shown(header[place]) if place < len(header) and header[place] else place + 1 for place in unused[:8]]
        options = [f"{option}=COLUMN" for option in ("weight", "time") if option not in columns.values]
        source.warn(
            f"the nodes are columns {columns.source[0] + 1} and {columns.target[0] + 1} (set columns to choose "
            f"others); dropped the weights, times or other values in column {', '.join(map(str, names))}"
            + (f"; set {' or '.join(options)} to keep one" if options else "")
        )


def find_column(option: str, name: str, header: list[str], table: Table) -> range:
    """By name or number. `1-2` joins two columns, for a name or a date that spaces have split."""
    width = max(len(header), *map(len, table.sample))
    if found := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", name):
        first, last = int(found[1]), int(found[2] or found[1])
        if not 1 <= first <= last <= min(width, first + 9):
            raise InputError(option, f"there is no column {name}; this table's are counted from 1 to {width}")
        return range(first - 1, last)
    if not header:
        example = "1,2" if option == "columns" else min(width, 3)
        raise InputError(option, f"no header names a column {shown(name)}; give numbers, such as {option}={example}")
    places = [place for place, known in enumerate(header) if known == name]
    places = places or [place for place, known in enumerate(header) if plain(known) == plain(name)]
    if not places:
        known = [cell[:60] for cell in header[:30] if cell]
        raise InputError(option, f"the header has no column {shown(name)}; {suggest(name, known)}")
    return range(places[0], places[0] + 1)


def _value_columns(source: Source, header: list[str], table: Table) -> dict[str, range]:
    asked = {
        option: name for option, name in source.options.value_columns.items() if (option, name) != ("weight", "true")
    }
    spans = {option: find_column(option, name, header, table) for option, name in asked.items()}
    if "time" in spans and spans["time"] == spans.get("end"):
        raise InputError("end", "names the same column as time; name the one in which a contact ends")
    return {option: span if option == "weight" else _with_clock(span, table, spans) for option, span in spans.items()}


def _with_clock(span: range, table: Table, named: dict[str, range]) -> range:
    """A date, the time of day beside it and its AM or PM are one time, even as separate cells."""
    row = "".join(
        "d" if _is_date(cell) else "c" if _is_clock(cell) else "z" if _is_suffix(cell) else "."
        for cell in table.head[0].cells
    )
    # A start and an end may share one date.
    shared = re.search("dcc", row)
    if shared and named.get("time") == range(shared.start() + 1, shared.end() - 1) and "end" in named:
        raise InputError("time", "the date has a column of its own; write it in both time and end")
    found = (range(*found.span()) for found in re.finditer("d?cz{0,2}", row))
    return next((whole for whole in found if span[0] in whole and len(span) == 1), span)


def _own_weight(header: list[str], table: Table, columns: Columns, leading: bool) -> range:
    place = 2 if leading and table.width > 2 else weight_column(header)
    if place is None or place in columns.used:
        unused = [place for place in unused_columns(table, columns.used)[:50] if header[place : place + 1] != [""]]
        numeric = [place for place in unused if column_kind(table.column(place)) in ("whole", "fraction")]
        likely = [place for place in numeric or unused if not any(map(is_time, header[place : place + 1]))]
        if not likely:
            raise InputError("weight", "the table has no column of weights beside the nodes; leave the option out")
        if len(likely) > 1 or (not header and likely[0] < columns.source[0]):
            fix = " or ".join(f"weight={place + 1}" for place in likely[:5])
            raise InputError("weight", f"it is not clear that a column holds weights; name it, as in {fix}")
        place = likely[0]
    return range(place, place + 1)


def _unnamed_nodes(source: Source, header: list[str], table: Table, taken: set[int]) -> tuple[int, int]:
    filled = [place for place in unused_columns(table, [*taken, *[0] * bool(source.options.tag)]) if place < 50]
    if len(filled) < 2:
        line, cells = table.head[0]
        if taken:
            raise line_error(line, "beside the weights or times, no two columns are left for the nodes; check them")
        raise line_error(line, f"{shown(cells[-1])} is one cell, and an edge needs two nodes; check the delimiter")
    candidates = [place for place in filled if place >= len(header) or may_hold_nodes(header[place])]
    if len(candidates) > 2:
        one, other = _infer(source, table, candidates[:3])
    else:
        one, other = (candidates if len(candidates) == 2 else filled)[:2]
    _refuse_unlike(table, one, other)
    return one, other


def _refuse_unlike(table: Table, one: int, other: int) -> None:
    """Names beside dates or measurements mean that a column of nodes is missing, or lies elsewhere."""
    rows = [row for row in table.sample if len(row) > other]
    kinds = {column_kind([row[place] for row in rows]) for place in (one, other)}
    if len(kinds) > 1 and ("moment" in kinds or kinds == {"name", "fraction"}):
        fault = f"columns {one + 1} and {other + 1} do not both look like nodes, as in {shown(' '.join(rows[0]))}"
        raise InputError("columns", f"{fault}; set columns to the two that hold the nodes")


def _infer(source: Source, table: Table, places: list[int]) -> tuple[int, int]:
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
