"""How the lines of a table split into cells: the delimiter, quotes and comments."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import repeat
from operator import add
from typing import NamedTuple

from epiphase.core.decoding import line_error
from epiphase.core.networks.readers.options import DELIMITERS, ReadOptions
from epiphase.core.networks.readers.values.numerals import SPREADSHEET_ERRORS

COMMENT_MARKS = ("#", "%", "//")

_SPACED_CELL = re.compile(r""""((?:[^"\\]|""|\\.)*)"(?!\S)|'([^']*)'(?!\S)|(\S+)""")
_SINGLE_QUOTED = re.compile(r"'([^']*)'|“([^”]*)”")
# networkx ends each line with the edge's attributes, as a Python dictionary.
_ATTRIBUTES = re.compile(r"[ \t,;|]\{(?:['\"]|\})")
_SPACED_REMARK = re.compile(r"""\s*(?:"[^"]*"|[^\s"]\S*)\s+(?:"[^"]*"|[^\s"]\S*)(?:\s+[^\s#%]\S*)*(?=\s+[#%])""")
_DELIMITED_REMARK = re.compile(r"(?<=\d)\s+#[^\",;|\t]{0,1000}$")
_SPACED_NUMBERS = re.compile(r"\s*\d+ +\d+(?:\s+[-\d.]+)*\s*$")
_NUMBERS = re.compile(r"\t?[-+.\d]+(?:\t[-+.\deE]+)+\s*$")
_SPACED_WITH_DECIMAL_COMMA = re.compile(r"\s*[^\s,]+\s+[^\s,]+\s+-?\d+,\d+(?!\S)")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Dialect(NamedTuple):
    """A space as the `delimiter` stands for any run of spaces and tabs."""

    delimiter: str
    comments: tuple[str, ...]

    def rows(self, lines: Iterable[str], first: int = 1) -> Iterator[tuple[int, list[str]]]:
        """The number and the trimmed cells of each line with content. Empty cells at a row's end are left out."""
        content = map(self._content, lines)
        return _spaced_rows(content, first) if self.delimiter == " " else self._delimited_rows(content, first)

    def split(self, line: str) -> list[str]:
        """The cells of one line out of its context, or none if it cannot stand alone."""
        try:
            return next(self.rows([line]), (0, []))[1]
        except ValueError:
            return []

    def _content(self, line: str) -> str:
        # A spreadsheet's error starts like a comment, but stands where a node should.
        if line.lstrip().startswith(self.comments) and not line.lstrip().startswith(SPREADSHEET_ERRORS):
            return ""
        if "{" in line and (start := dictionary_start(line)):
            line = line[:start]
        if self.comments and ("#" in line or "%" in line):
            line = self._without_remark(line)
        if self.delimiter == "\t" and "\t" not in line and _SPACED_NUMBERS.match(line):
            line = "\t".join(line.split())
        if '" ' in line and self.delimiter != " ":
            line = re.sub(f'" +(?={re.escape(self.delimiter)}|$)', '"', line)
        return line

    def _without_remark(self, line: str) -> str:
        if self.delimiter != " ":
            return _DELIMITED_REMARK.sub("", line)
        return found[0] if (found := _SPACED_REMARK.match(line)) else line

    def _delimited_rows(self, lines: Iterable[str], first: int) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(map(add, lines, repeat("\n")), delimiter=self.delimiter, skipinitialspace=True, strict=True)
        line = first
        try:
            for raw in reader:
                cells = list(map(str.strip, raw))
                while cells and not cells[-1]:
                    cells.pop()
                # A spreadsheet puts quotes around a comment that holds the delimiter.
                if cells and not (len(cells) == 1 and cells[0].startswith(self.comments)):
                    yield line, cells
                line = first + reader.line_num
        except csv.Error:
            fault = 'a quote is misplaced or never closed, or a cell is far too long; write "a ""b"" c" for a "b" c'
            raise line_error(line, fault) from None


def find_dialect(sample: list[str], options: ReadOptions) -> Dialect:
    comments = () if options.comments is False else COMMENT_MARKS
    if options.delimiter:
        return Dialect(DELIMITERS[options.delimiter], comments)
    content = [line for line in sample if line.strip() and not line.lstrip().startswith(comments)]
    shares = {letter: _fit(Dialect(letter, comments), content) for letter in DELIMITERS.values() if letter != " "}
    best = max(shares, key=shares.__getitem__)
    return Dialect(best if content and 2 * shares[best] >= len(content) else " ", comments)


def dictionary_start(line: str) -> int:
    """Where the attributes of networkx begin, or 0."""
    return found.start() if line.rstrip().endswith("}") and (found := _ATTRIBUTES.search(line)) else 0


def unquoted(cell: str) -> str:
    """Without the single or curly quotes around it, which the CSV rules leave."""
    return found[1] or found[2] or "" if (found := _SINGLE_QUOTED.fullmatch(cell.strip())) else cell


def _fit(dialect: Dialect, lines: list[str]) -> int:
    """On how many lines the delimiter separates cells. `csv.Sniffer` is misled by names with spaces and by titles."""
    holding = [line for line in lines if dialect.delimiter in line]
    # Tables of numbers mix tabs with spaces, perhaps on one line in thousands.
    if dialect.delimiter == "\t" and (any(map(_SPACED_NUMBERS.match, lines)) or all(map(_NUMBERS.match, holding))):
        return 0
    if dialect.delimiter == "," and all(map(_SPACED_WITH_DECIMAL_COMMA.match, holding)):
        return 0
    kinds = Counter(min(len(dialect.split(line)), 2) for line in holding)
    return kinds[2] and kinds[2] + kinds[0]


def _spaced_rows(lines: Iterable[str], first: int) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, first):
        cells = _quoted_cells(number, line) if '"' in line or "'" in line else line.split()
        if cells:
            yield number, cells


def _quoted_cells(number: int, line: str) -> list[str]:
    cells = []
    for found in _SPACED_CELL.finditer(line):
        if (found[3] or "").startswith('"'):
            raise line_error(number, "a quote is misplaced or never closed; put a pair of them around the name")
        cells.append(re.sub(r'[\\"]"', '"', found[1]) if found[1] else found[2] or found[3] or "")
    return cells
