"""Decides whether the first row of an edge list names its columns."""

import re

from epiphase.core.decoding import line_error
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.column_kinds import time_parts
from epiphase.core.networks.readers.tables.column_names import node_columns, plain
from epiphase.core.networks.readers.tables.dialect import Row
from epiphase.core.networks.readers.tables.table import Table, warn_of_titles
from epiphase.core.networks.readers.values.numerals import is_number
from epiphase.core.wording import shown


def split_header(source: Source, titles: list[Row], table: Table) -> tuple[list[str], Table]:
    """The names of the columns, or none, and the rows of data."""
    first, stated = table.head[0], source.options.header
    if len(titles) > max(len(table.sample), 1):
        raise line_error(titles[0].line, "most of the file is not rows of two nodes; check it, or set delimiter")
    named = _is_named(source, table)
    if stated and titles and len(titles[-1].cells) > 1 and not (named or _stands_out(table)):
        # Names with spaces made the header wider than the table, and it passed for a title.
        warn_of_titles(source, titles[:-1])
        return [], table
    warn_of_titles(source, titles)
    if named and stated is not False and (names := _over_split_times(table)):
        return names, table.below(1)
    is_short = len(table.head) > 1 and len(first.cells) == table.below(1).width - 1 > 1
    if stated is not False and is_short and not all(map(is_number, first.cells)) and table.below(1).has_row_names():
        source.warn(
            "the header is one cell short, so column 1 was read as R's row names; if it holds nodes, set columns=1,2"
        )
        return ["", *first.cells], table.below(1)
    if stated or (stated is None and (named or _infer_header(source, table))):
        return first.cells, table.below(1)
    return _commented_header(table), table


def _over_split_times(table: Table) -> list[str]:
    """The header with a blank above each time of day that a space has split from its date, if that makes it fit."""
    if table.dialect.delimiter != " " or len(table.head) < 2:
        return []
    header, row = table.head[0].cells, table.head[1].cells
    splits = {
        place for found in re.finditer("dcz{0,2}", time_parts(row)) for place in range(found.start() + 1, found.end())
    }
    names = iter(header)
    fits = splits and len(header) + len(splits) == len(row)
    return ["" if place in splits else next(names) for place in range(len(row))] if fits else []


def _is_named(source: Source, table: Table) -> bool:
    """Whether the first row holds the names that the user asked for, or well-known ones."""
    cells = table.head[0].cells
    given = [*(source.options.columns or "").split(","), *source.options.value_columns.values()]
    asked = [plain(name) for name in given if not re.fullmatch(r"[-\d]*|true", name)]
    if asked and set(asked) <= set(map(plain, cells)):
        return True
    columns = node_columns(cells)
    if not columns:
        return False
    # `u v` and `node1 node2` may be an edge, among other nodes with names like theirs.
    names = {cells[column] for column in columns}
    stems = {name[:-1] for name in names if name[-1].isdigit()}
    others = (cell for row in table.sample if row != cells for cell in row)
    return not any(cell in names or cell.rstrip("0123456789") in stems for cell in others)


def _stands_out(table: Table) -> bool:
    """Whether the first row has a word or a gap above a column of numbers, and no node of the other rows."""
    first, rest = table.head[0].cells, table.sample[1:]
    words = [cell for cell in first if cell and not is_number(cell)]
    if not rest or (first[0] and (len(words) < 2 or table.recurring().intersection(words))):
        return False
    return any(
        not is_number(name) and 10 * sum(bool(is_number(cell)) for cell in column) >= 9 * len(column) > 0
        for place, name in enumerate(first[:50])
        for column in [[row[place] for row in rest if len(row) > place and row != first]]
    )


def _infer_header(source: Source, table: Table) -> bool:
    line, cells = table.head[0]
    row = shown(" ".join(cells))
    if _stands_out(table):
        source.warn(f"line {line} was read as a header: {row}; if it is an edge, set header=false")
        return True
    recurring = table.recurring()
    numbered = all(map(is_number, table.sample[-1][:2]))
    if not recurring or recurring.intersection(cells) or (numbered and any(map(is_number, cells[:2]))):
        return False
    if any(map(is_number, cells[2:])) or _recurs(table):
        return False
    # Tables with delimiters usually have a header and those with spaces seldom do, so only the first kind is refused.
    if table.dialect.delimiter != " ":
        fault = f"{row} may be a header or an edge, since its names appear nowhere else"
        raise line_error(line, f"{fault}; set header=true or header=false", "header")
    source.warn(f"line {line} was read as an edge, though its names appear nowhere else; if not, set header=true")
    return False


def _recurs(table: Table) -> bool:
    """Whether a name of the first row appears in another row, beyond the sample too."""
    first = table.head[0].cells
    names = set(filter(None, first))
    return any(not names.isdisjoint(cells) and cells != first for _, cells in table.rows())


def _commented_header(table: Table) -> list[str]:
    """SNAP and NumPy put the names in the last comment above the data."""
    above = table.text[max(table.start - 2000, 0) : table.start].rstrip().rpartition("\n")[2].strip()
    if not above.startswith(table.dialect.comments):
        return []
    names = table.dialect.split(above.lstrip("#%/ \t"))
    return names if len(names) == table.width and node_columns(names) else []
