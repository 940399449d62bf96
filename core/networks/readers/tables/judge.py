"""Judges the reading of an edge list before it is accepted. Almost any text splits into two columns of names.

Each check looks for one sign that the reading is not what the file means, and names the option that settles it either
way. A check stands aside where the user has set that option.
"""

import re
from itertools import combinations
from typing import NamedTuple

import numpy as np

from epiphase.core.decoding import line_at, line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.labels import NumberLabels, compact
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.cells import refuse_broken_names
from epiphase.core.networks.readers.tables.column_kinds import column_kind
from epiphase.core.networks.readers.tables.column_names import may_hold_nodes, weight_column
from epiphase.core.networks.readers.tables.columns import Columns, unused_columns
from epiphase.core.networks.readers.tables.table import Table, shared_fraction
from epiphase.core.networks.readers.values.numerals import is_number
from epiphase.core.wording import shown

_MARKED_LINE = re.compile(r"^[#%][^\s#%].*", re.MULTILINE)
_NO_NODE = {"-", "--", "?", ".", "none", "unknown", "missing", "na", "nil"}
_NO_NUMBER = (-1, -9, -99, -999, -9999)
_FEWEST_ROWS = 6
"""With fewer, any two columns may look alike or unlike by chance."""


class Reading(NamedTuple):
    header: list[str]
    table: Table
    columns: Columns
    edges: EdgeList


def judge(source: Source, reading: Reading) -> None:
    reading = reading._replace(edges=reading.edges._replace(labels=compact(reading.edges.labels)))
    for check in (
        _collapsed,
        _rival_columns,
        _nodes_and_groups,
        _broken_names,
        _mark_for_no_node,
        _size_line,
        _numbered_header,
        _zeros,
        _left_out,
    ):
        check(source, reading)


def _collapsed(source: Source, reading: Reading) -> None:
    """The first columns of a matrix that went unrecognised give the nodes 0 and 1, however large it is."""
    _, table, columns, edges = reading
    if (
        not (columns.settled or source.options.format)
        and len(edges.labels) <= 2
        and min(len(edges.pairs), table.width) > 4
    ):
        fault = f"{len(edges.pairs):,} rows of {table.width:,} cells would give only two nodes"
        raise InputError("format", f"{fault}; set format=adjacency_matrix, or columns to the two that hold the nodes")


def _rival_columns(source: Source, reading: Reading) -> None:
    """The two ends of an edge draw on the same nodes. If the chosen columns do not and two others do, ask."""
    header, table, columns, _ = reading
    one, other = columns.source[0], columns.target[0]
    if columns.settled or source.options.bipartite or len(table.sample) < _FEWEST_ROWS:
        return
    others = [
        place
        for place in unused_columns(table, columns.used)[:20]
        if all(map(may_hold_nodes, header[place : place + 1]))
    ]
    cells = {place: table.column(place) for place in [one, other, *others]}
    kinds = {place: column_kind(column) for place, column in cells.items()}
    alike = kinds[one] == kinds[other]
    is_tag = kinds[one] == "name" and len(set(cells[one])) <= 3 and len(cells[one]) > 2 * _FEWEST_ROWS and not alike
    if shared_fraction(cells[one], cells[other]) > (0 if alike else 0.1):
        return
    nodes = len({*cells[one], *cells[other]})
    rivals: dict[tuple[int, int], float] = {}
    for a, b in combinations(sorted(cells.keys() - ({one, other} if alike else set())), 2):
        rows, distinct = [(row[a], row[b]) for row in table.sample if len(row) > b], len({*cells[a], *cells[b]})
        if kinds[a] == kinds[b] in ("name", "whole") and 10 * sum(left == right for left, right in rows) <= len(rows):
            shared = shared_fraction(cells[a], cells[b])
            if alike and kinds[a] == "whole":
                # Beside the two sides of a bipartite network, any two counts share some values.
                is_rival = shared >= 0.5 and distinct >= nodes and not _are_intervals(rows)
            else:
                is_rival = 2 * distinct >= nodes and (shared >= 0.25 or (is_tag and distinct > 20))
            rivals |= {(a, b): shared} if is_rival else {}
    if rivals:
        a, b = max(rivals, key=rivals.__getitem__)
        fault = f"columns {a + 1} and {b + 1} look more like the two ends of an edge than {one + 1} and {other + 1}"
        raise InputError("columns", f"{fault}; set columns={a + 1},{b + 1} or columns={one + 1},{other + 1}")


def _nodes_and_groups(source: Source, reading: Reading) -> None:
    """Each node once, beside one of a few words: as edges, those words would be the hubs of separate stars."""
    _, table, columns, edges = reading
    options, (members, groups) = source.options, (table.column(span[0]) for span in (columns.source, columns.target))
    if columns.settled or columns.values or options.format or options.bipartite or len(members) < 2 * _FEWEST_ROWS:
        return
    distinct = len(set(groups))
    if 1 < distinct <= len(groups) / 4 and len(edges.labels) >= len(edges.pairs) + distinct:
        fault = f"the table may list nodes with their groups, such as {shown(groups[0])}, and not edges"
        fix = "add it to the file of edges as its attributes"
        if column_kind(members) == column_kind(groups):
            source.warn(f"{fault}; if so, {fix}")
        else:
            ends = f"{columns.source[0] + 1},{columns.target[0] + 1}"
            raise InputError("columns", f"{fault}; {fix}, or set columns={ends} if its rows are edges")


def _are_intervals(rows: list[tuple[str, str]]) -> bool:
    """A beginning and an end share their values too, but are always in order."""
    return all(begin.isdecimal() and end.isdecimal() and (len(begin), begin) <= (len(end), end) for begin, end in rows)


def _broken_names(source: Source, reading: Reading) -> None:
    if not isinstance(reading.edges.labels, NumberLabels):
        refuse_broken_names(source, reading.edges.labels)


def _mark_for_no_node(source: Source, reading: Reading) -> None:
    """Such as the -1 of a case with no infector. It stands out among the labels, and keeps to one column."""
    labels, pairs = reading.edges.labels, reading.edges.pairs
    if source.options.labels or source.options.missing or len(labels) < 4:
        return
    if isinstance(labels, NumberLabels):
        negative = np.flatnonzero(labels.numbers < 0)
        marks = negative.tolist() if len(negative) == 1 and labels.numbers[negative[0]] in _NO_NUMBER else []
    else:
        marks = [place for place, label in enumerate(labels) if label.lower() in _NO_NODE or label == "-1"]
    if len(marks) == 1 and (pairs == marks[0]).any(axis=0).tolist().count(True) == 1:
        mark = labels[marks[0]]
        fix = f"set missing={mark} to take no edge from its rows, or labels=names if it is a node"
        raise InputError("missing", f"{shown(mark)} may stand for no node, as for a case with no infector; {fix}")


def _size_line(source: Source, reading: Reading) -> None:
    """Some programs start with the numbers of nodes and of edges, which look like one more edge."""
    header, table, _, (labels, pairs, *_) = reading
    (line, cells), rows = table.head[0], len(pairs) - 1
    if header or source.options.header is not None or not isinstance(labels, NumberLabels):
        return
    if rows < 4 or cells[-1] != str(rows):
        return
    stated, highest = int(labels.numbers[pairs[0, 0]]), int(labels.numbers[pairs[1:]].max())
    is_square_matrix = len(cells) == 3 and cells[0] == cells[1]
    if (len(cells) == 2 or is_square_matrix) and stated in (highest, highest + 1) and len(labels) - 2 <= stated:
        fault = f"this may be an edge, or the counts of {stated:,} nodes and {rows:,} edges"
        raise line_error(line, f"{fault}; set header=true to skip it, or header=false to keep it", "header")


def _numbered_header(source: Source, reading: Reading) -> None:
    """pandas calls unnamed columns 0, 1, 2. As an edge, that row stands apart unless other ids are as low."""
    header, table, _, (labels, pairs, *_) = reading
    line, cells = table.head[0]
    if header or source.options.header is not None or len(pairs) < 3 or cells[:2] != ["0", "1"]:
        return
    named = any(
        not is_number(cell) and column_kind(table.column(place)) in ("whole", "fraction")
        for place, cell in enumerate(cells[:20])
    )
    if not named and cells != list(map(str, range(len(cells)))):
        return
    lonely = [not (pairs[1:] == node).any() for node in pairs[0]]
    fault = f"{shown(' '.join(cells))} may be an edge, or the numbers that pandas gives to columns"
    if named or (
        all(lonely)
        and (not isinstance(labels, NumberLabels) or labels.numbers[pairs[1:]].min() >= max(10, len(labels) // 20))
    ):
        raise line_error(line, f"{fault}; set header=true to skip it, or header=false to keep it", "header")
    if (any(lonely) or len(cells) > 2) and table.dialect.delimiter != " ":
        source.warn(f"line {line} was read as an edge, but {fault}; to skip it, set header=true")


def _zeros(source: Source, reading: Reading) -> None:
    """A list of every pair says by its weights which are edges. Without them, it is the complete graph."""
    header, table, columns, edges = reading
    unused = [place for place in unused_columns(table, columns.used)[:50] if header[place : place + 1] != [""]]
    named = weight_column(header)
    place = named if named in unused else next((place for place in unused if place > columns.target[0]), None)
    if source.options.weight or source.options.keeps_times or place is None:
        return
    cells = table.column(place)
    if not (zeros := sum(bool(is_number(cell)) and not float(cell.replace(",", ".")) for cell in cells)):
        return
    nodes, fix = len(edges.labels), f"set weight={place + 1}"
    possible = nodes * (nodes - 1) // 2
    if (
        len(edges.pairs) >= 0.9 * possible
        and zeros < len(cells)
        and (place == named or (nodes > 4 and 5 * zeros > len(cells)))
    ):
        ends = np.sort(edges.pairs[edges.pairs[:, 0] != edges.pairs[:, 1]], axis=1).astype(np.int64)
        if nodes > 3 and len(np.unique(ends[:, 0] * nodes + ends[:, 1])) >= 0.9 * possible:
            fault = f"the file lists nearly every pair, some with 0 in column {place + 1}"
            raise InputError("weight", f"{fault}; {fix} to join only the others, or weight=false to join them all")
    source.warn(f"rows with 0 in column {place + 1} were kept as edges; if it is their weight, {fix} to drop them")


def _left_out(source: Source, reading: Reading) -> None:
    """In a network of hashtags, some rows look like comments."""
    _, table, _, edges = reading
    if source.options.comments is not None or isinstance(edges.labels, NumberLabels):
        return
    plain, width = table.dialect._replace(comments=()), table.width
    rows = [found.start() for found in _MARKED_LINE.finditer(table.text) if len(plain.split(found[0][:2000])) == width]
    if len(rows) > max(len(edges.pairs), _FEWEST_ROWS):
        fault = f"this and {len(rows) - 1:,} more rows, most of the file, start like comments"
        fix = "set comments=false if they are edges, or comments=true to skip them"
        raise line_error(line_at(table.text, rows[0]), f"{fault}; {fix}", "comments")
    if rows:
        line = line_at(table.text, rows[0])
        source.warn(f"skipped line {line} and any like it as comments; if they are edges, set comments=false")
