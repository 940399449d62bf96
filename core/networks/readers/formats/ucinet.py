"""UCINET's DL: a header of keywords and labels, then `data:` as a matrix, a list of edges or lists of neighbours."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from epiphase.core.decoding import line_at, line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.entries import Span, node_number, number, read_full_matrix, with_values
from epiphase.core.networks.readers.labels import NumberLabels, tidy
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, Source
from epiphase.core.wording import shown

_DATA = re.compile(r"\bdata\s*:", re.IGNORECASE)
_LABELS = re.compile(
    r"(?:\b(?:row|col|column) )?\blabels\s*:(.*?)(?=\b(?:row |col |column |level |matrix )?labels\b|\bformat\b|\Z)",
    re.I | re.S,
)
_WORD = re.compile(r'"([^"]*)"|([^\s,]+)')
_LAYOUTS = {
    "fullmatrix": "matrix",
    "fm": "matrix",
    "edgelist1": "edges",
    "el1": "edges",
    "nodelist1": "lists",
    "nl1": "lists",
}


def read_ucinet(source: Source) -> EdgeList:
    source.admit_lines(LONGEST_NEIGHBOURHOOD, (), "save the network as an edge list")
    if not (data := _DATA.search(source.text)):
        raise InputError("format", "the file has no `data:`, so it is not UCINET's DL; set its format")
    head = source.text[: data.start()]
    keywords = _LABELS.sub(" ", head).lower()
    count, layout = _shape(keywords)
    source.admit_nodes(count)
    names = list(islice(_words(found[1]), count + 1)) if (found := _LABELS.search(head)) else []
    if names and not len(names) == len(set(names)) == count:
        raise InputError("", f"the header declares {count:,} nodes, and needs as many different labels; mend it")
    body = Span(source.text, data.end(), len(source.text), line_at(source.text, data.end()))
    places = {name.casefold(): place for place, name in enumerate(names)} if "embedded" in keywords else None
    if layout == "matrix":
        body = body if places is None else _without_labels(body, count, names)
        edges = read_full_matrix(source, body, (count, count))
    else:
        edges = _listed(source, body, layout, _Nodes(count, names, places))
    if 0 < len(names) < count:
        source.warn(f"the header declares {count:,} nodes, but the data name only {len(names):,}")
    return edges._replace(labels=names or NumberLabels.from_one(count))


class _Nodes:
    """By number, or by name where the labels are embedded. UCINET takes no notice of case."""

    def __init__(self, count: int, names: list[str], places: dict[str, int] | None) -> None:
        self._count, self._names, self._places = count, names, places

    def find(self, line: int, word: str) -> int:
        if self._places is None:
            return node_number(line, word, self._count)
        if word.casefold() not in self._places:
            if len(self._names) == self._count:
                raise line_error(line, f"{shown(word)} is one node more than the header declares; mend it, or raise n")
            self._places[word.casefold()] = len(self._names)
            self._names.append(word)
        return self._places[word.casefold()]


def _shape(keywords: str) -> tuple[int, str]:
    count = re.search(r"\bn[\s=,]+([0-9]{1,18})\b", keywords)
    layout = found[1] if (found := re.search(r"\bformat[\s=,]+(\w+)", keywords)) else "fullmatrix"
    if not count or layout not in _LAYOUTS or re.search(r"\bnm[\s=,]+(?!1\b)\d|\babsent\b", keywords):
        fix = "save one network of one kind of node as fullmatrix with its diagonal, edgelist1 or nodelist1"
        raise InputError("", f"this kind of DL file is not read; {fix}")
    return int(count[1]), _LAYOUTS[layout]


def _words(text: str) -> Iterator[str]:
    return (word for found in _WORD.finditer(text) if (word := tidy(found[1] or found[2] or "")))


def _without_labels(body: Span, count: int, names: list[str]) -> Span:
    """The names of the columns come first, and each row starts with its own. `names` is filled with them."""
    rows = [list(_words(line)) for line in body.text[body.start :].split("\n")]
    names[:] = islice((word for row in rows for word in row), count)
    seen, kept = 0, []
    for line, row in enumerate(rows, body.line):
        values = []
        for place, word in enumerate(row, seen - count):
            node, column = divmod(place, count + 1)
            if place >= 0 and column:
                values.append(word)
            elif place >= 0 and names[node : node + 1] != [word]:
                raise line_error(line, f"the row {shown(word)} is not where its column is; put them in one order")
        seen += len(row)
        kept.append(" ".join(values))
    text = "\n".join(kept)
    return Span(text, 0, len(text), body.line)


def _listed(source: Source, body: Span, layout: str, nodes: _Nodes) -> EdgeList:
    """Both kinds of list are ways to fill a matrix, with 1 unless an edge has a value."""

    def entries() -> Iterator[tuple[int, Sequence[int], float]]:
        for line, row in body.rows():
            first, *rest = list(_words(row)) or [""]
            node = nodes.find(line, first)
            value = number(line, rest[1]) if layout == "edges" and len(rest) > 1 else 1.0
            for word in rest[:1] if layout == "edges" else rest:
                yield line, (node, nodes.find(line, word)), value

    table = np.fromiter(entries(), [("line", np.int64), ("pair", np.int32, (2,)), ("value", np.float64)])
    edges = EdgeList((), table["pair"], matrix=True)
    return with_values(source, edges, table["value"], lambda entry: f"line {table['line'][entry]}")
