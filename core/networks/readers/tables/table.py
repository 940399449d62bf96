"""Finds where a table's data begins, below its comments, titles and header, from a sample of its rows."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise

from epiphase.core.decoding import line_at
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.source import Source, lines
from epiphase.core.networks.readers.tables.column_names import node_columns
from epiphase.core.networks.readers.tables.dialect import Dialect, Row, find_dialect
from epiphase.core.networks.readers.values.numerals import is_number
from epiphase.core.wording import shown

_SAMPLE_LINES = 500
_SAMPLE_CELLS = 50_000
_MAX_TITLES = 20
_EXCEL_DELIMITER = re.compile(r'"?sep=([,;|\t])"?[,;|\t]*\n', re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """`head` holds the first rows, and `spread` some from all over the rest, since a sorted file starts atypically."""

    text: str
    dialect: Dialect
    head: list[Row]
    spread: list[list[str]]

    @cached_property
    def sample(self) -> list[list[str]]:
        return [row.cells for row in self.head] + self.spread

    @cached_property
    def width(self) -> int:
        """The commonest number of cells. The later rows win a tie, since titles come first."""
        return Counter(map(len, reversed(self.sample))).most_common(1)[0][0]

    @property
    def start(self) -> int:
        """The position in `text` of the first row."""
        position = 0
        for _ in range(self.head[0].line - 1):
            position = self.text.index("\n", position) + 1
        return position

    def column(self, place: int) -> list[str]:
        """The cells of the sample that are not blank."""
        return [row[place] for row in self.sample if place < len(row) and row[place]]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return self.dialect.rows(lines(self.text, self.start), self.head[0].line)

    def below(self, count: int) -> "Table":
        """The table without its first `count` rows."""
        if count >= len(self.head):
            raise InputError("", "the file has a header but no rows below it; give a file that lists the edges")
        return replace(self, head=self.head[count:])

    def has_row_names(self) -> bool:
        """Whether the first column may be the one that R leaves out of the header, and not a column of nodes."""
        firsts = [row.cells[0] for row in self.head]
        if len(set(firsts)) < len(firsts):
            return False
        numbered = all(map(str.isdecimal, firsts))
        if numbered and self.text.startswith('"', self.start):
            return True
        if len(set(map(len, self.sample))) > 1:
            return False
        seconds, thirds = self.column(1), self.column(2)
        before, after = shared_fraction(firsts, seconds), shared_fraction(seconds, thirds)
        if len(set(thirds)) < 2 or (all(map(str.isdecimal, seconds)) and not "".join(thirds).isdecimal()):
            return False
        # Below a header that leaves out a weight, the first two columns hold the same nodes and the third does not.
        if firsts == [str(row + 1) for row in range(len(firsts))] and len(firsts) > 3:
            return after >= min(before, 0.5) or 2 * len(set(seconds)) <= len(seconds) + 1
        return after >= 0.5 and (before == 0 or (numbered and after > before and len(firsts) > 5))

    def recurring(self) -> set[str]:
        """The cells that appear in two different rows of the sample, as nodes do and titles do not."""
        counts = Counter(cell for row in set(map(tuple, self.sample)) for cell in set(row))
        return {cell for cell, count in counts.items() if count > 1 and cell}


def open_table(source: Source) -> Table:
    text = source.text
    hint = _EXCEL_DELIMITER.match(text)
    start = hint.end() if hint else 0
    spread = _spread_lines(text)
    marks = () if source.options.comments is False else ("#", "%")
    content = (line for line in lines(text, start) if line.strip() and not line.startswith(marks))
    dialect = find_dialect([line[:2000] for line in (*islice(content, _SAMPLE_LINES), *spread)], source.options)
    if hint and not source.options.delimiter:
        dialect = dialect._replace(delimiter=hint[1])
    head = list(_head(dialect.rows(lines(text, start), line_at(text, start))))
    if not head:
        raise InputError("", "the file holds only comments; if its names start with # or %, set comments=false")
    return Table(text, dialect, head, [cells for line in spread if (cells := dialect.split(line))])


def split_titles(table: Table) -> tuple[list[Row], Table]:
    """The rows of prose above the table, and the table itself."""
    recurring, width = table.recurring(), table.width
    numeric = 2 * sum(map(_has_numbered_ends, table.sample)) >= len(table.sample)
    top = [row.cells for row in table.head[: _MAX_TITLES + 1]]
    count = 0
    for cells, following in pairwise(top):
        filled = list(filter(None, cells))
        words = [cell for cell in filled if not is_number(cell)]
        is_r_header = len(cells) == width - 1 > 1 and table.below(count + 1).has_row_names()
        if is_r_header or (node_columns(cells) and len(cells) <= width + 1):
            break
        if len(filled) == 1:
            is_title = filled[0] not in recurring
        elif not words or (not numeric and recurring.intersection(filled[:2])):
            is_title = False
        elif any(node_columns(row) and not recurring.intersection(row) for row in top[count + 1 : count + 4]):
            is_title = True
        elif numeric:
            is_title = not any(map(is_number, following)) or (len(cells) != width and not _has_numbered_ends(cells))
        else:
            is_title = len(cells) != width and table.dialect.delimiter == " "
        if not is_title:
            break
        count += 1
    return table.head[:count], table.below(count)


def warn_of_titles(source: Source, titles: list[Row]) -> None:
    for line, cells in titles:
        source.warn(f"skipped line {line} as a title: {shown(' '.join(filter(None, cells)))}")


def shared_fraction(one: list[str], other: list[str]) -> float:
    """Jaccard's index of two columns' values."""
    return len(set(one) & set(other)) / max(len({*one, *other}), 1)


def _has_numbered_ends(cells: list[str]) -> bool:
    return len(cells) > 1 and bool(is_number(cells[0]) and is_number(cells[1]))


def _head(rows: Iterator[tuple[int, list[str]]]) -> Iterator[Row]:
    cells = 0
    for count, row in enumerate(islice(rows, _SAMPLE_LINES)):
        yield Row(*row)
        cells += len(row[1])
        if cells > _SAMPLE_CELLS and count > _MAX_TITLES:
            return


def _spread_lines(text: str) -> list[str]:
    """Lines at even steps through what follows the head."""
    position = 0
    for _ in range(_SAMPLE_LINES):
        if not (position := text.find("\n", position) + 1):
            return []
    step = (len(text) - position) // _SAMPLE_LINES
    found = []
    while (end := text.find("\n", position)) >= 0:
        if end - position < 2000:
            found.append(text[position:end])
        if not (position := text.find("\n", end + step) + 1):
            break
    return found
