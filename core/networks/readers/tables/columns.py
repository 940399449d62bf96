"""Decides which two columns of an edge list hold the nodes."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from epiphase.core.decoding import line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.column_kinds import column_kind, infer_nodes, refuse_unlike, time_parts
from epiphase.core.networks.readers.tables.column_names import (
    is_time,
    is_weight,
    may_hold_nodes,
    names_target_first,
    node_columns,
    plain,
    weight_column,
)
from epiphase.core.networks.readers.tables.table import Table
from epiphase.core.wording import shown, suggest


class Columns(NamedTuple):
    """Counted from 0. `settled` says that the user or the file named the nodes, so the other cells cannot be nodes."""

    source: range
    target: range
    settled: bool
    values: dict[str, Sequence[int]]
    """Those of `weight`, `time` and `end`."""

    @property
    def spans(self) -> list[Sequence[int]]:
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
        if (
            source.options.directed
            and len(header) > max(first, second)
            and names_target_first(header[first], header[second])
        ):
            fix = f"for the other way, set columns={first + 1},{second + 1}"
            source.warn(f"by their names, {shown(header[second])} infects {shown(header[first])}; {fix}")
            first, second = second, first
        columns = Columns(range(first, first + 1), range(second, second + 1), bool(named), values)
    for option, span in values.items():
        if set(span) & {*columns.source, *columns.target}:
            raise InputError(option, f"column {span[0] + 1} holds nodes; name another, or set columns to the nodes'")
    if source.options.weight == "true":
        return columns._replace(values={"weight": _own_weight(header, table, columns, leading), **values})
    return columns


def unused_columns(table: Table, used: Collection[int]) -> list[int]:
    return sorted({place for row in table.sample for place, cell in enumerate(row) if cell}.difference(used))


def with_declared_weights(source: Source, header: list[str], table: Table, third: bool) -> Source:
    """Names the column that is called weights, unless the user has chosen. `third` says that the format has it so."""
    if source.options.weight is not None:
        return source
    places = [place for place in unused_columns(table, ()) if any(map(is_weight, header[place : place + 1]))]
    places += [2] * (third and table.width > 2 and "3" not in source.options.value_columns.values())
    return source.without(weight=str(places[0] + 1)) if places else source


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


def _value_columns(source: Source, header: list[str], table: Table) -> dict[str, Sequence[int]]:
    asked = {
        option: name for option, name in source.options.value_columns.items() if (option, name) != ("weight", "true")
    }
    spans = {option: find_column(option, name, header, table) for option, name in asked.items()}
    if "time" in spans and spans["time"] == spans.get("end"):
        raise InputError("end", "names the same column as time; name the one in which a contact ends")
    return {
        option: span if option == "weight" else _whole_time(source, span, header, table)
        for option, span in spans.items()
    }


def _whole_time(source: Source, span: Sequence[int], header: list[str], table: Table) -> Sequence[int]:
    """A date, a time of day and its AM or PM are one time, even as separate cells. Two times may share a date."""
    row = time_parts(table.head[0].cells)
    parts = next(
        (range(*found.span()) for found in re.finditer("d?cz{0,2}", row) if found.start() <= span[0] < found.end()),
        None,
    )
    if len(span) > 1 or not parts:
        return span
    date = row.rfind("d", 0, parts[0] + 1) if "d" in row[: parts[0] + 1] else row.find("d")
    whole = sorted({*parts, date} - {-1})
    if len(whole) > 1 and (header or table.dialect.delimiter != " "):
        source.warn(f"columns {' and '.join(str(place + 1) for place in whole)} were read as one time")
    return whole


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
        one, other = infer_nodes(source, table, candidates[:3])
    else:
        one, other = (candidates if len(candidates) == 2 else filled)[:2]
    refuse_unlike(table, one, other)
    return one, other
