"""Tables as Python prints them: rows in brackets, tuples as nodes, and networkx's dictionaries after the nodes."""

import re
from dataclasses import replace
from itertools import islice

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.source import Source, lines
from epiphase.core.networks.readers.tables.dialect import dictionary_start
from epiphase.core.networks.readers.tables.table import Table
from epiphase.core.networks.readers.values.edge_values import NamedValues

_ATOM = r"""(?:[^()\[\]"']++|"[^"\n]*+"|'[^'\n]*+'|')"""
_TUPLE = rf"\((?=[^()\n]*,)(?:{_ATOM}|\({_ATOM}*+\))*+\)"
_ROW = rf"[(\[]((?:{_ATOM}|[(\[]{_ATOM}*+[)\]])*+)[)\]]"
_LIST_OF_ROWS = re.compile(rf"\s*(?:\w+\()?[(\[{{]\s*((?:{_ROW}[\s,]*+)++)[)\]}}]\)?\s*")
_ROW_LINE = re.compile(rf"^[ \t]*(?=[^\n]*[, ]){_ROW}[,; \t]*$", re.MULTILINE)
_TUPLE_NODES = re.compile(rf"^[ \t]*({_TUPLE})([ \t,;|]+)({_TUPLE})", re.MULTILINE)
_OPENING = re.compile(r"^[ \t]*(?:(?:array|\w*Edge\w*View)\()?[(\[{]", re.MULTILINE)
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()\n]*)\)")
_STRING = re.compile(r""""[^"\n]*"|\{.*|(?<![^\s,])'([^'"\n]*)'""")
_ITEM = re.compile(r"""["']([^"']*)["']: *(?:np\.\w+\()?(?:["']([^"']*)["']|([^\s,(){}\[\]]+))""")
_LINES_SAMPLED = 50


def without_brackets(source: Source) -> Source:
    """`(0, 1)` becomes `0, 1`, and `(0, 0) (0, 1)` gets quotes around each node."""
    head = [line[:2000] for line in source.text[:65536].split("\n") if line.strip() and line[0] not in "#%"]
    head = head[:_LINES_SAMPLED]
    if not head or not (_OPENING.match(head[0]) or _OPENING.match(head[-1])):
        return source
    text = _NUMPY_SCALAR.sub(r"\1", source.text)
    if whole := _LIST_OF_ROWS.fullmatch(text):
        text = re.sub(rf"{_ROW}[\s,]*", lambda row: row[1].replace("\n", " ").strip() + "\n", whole[1])
    elif 2 * sum(bool(_ROW_LINE.match(_NUMPY_SCALAR.sub(r"\1", line))) for line in head) > len(head):
        text = "\n".join(row[1] if (row := _ROW_LINE.match(line)) else line for line in lines(text))
    elif not any(map(_TUPLE_NODES.match, head)):
        return source
    text = "\n".join(_TUPLE_NODES.sub(_quoted_nodes, line) for line in lines(text))
    return replace(source, text=_STRING.sub(lambda found: found[0] if found[1] is None else f'"{found[1]}"', text))


def has_dictionaries(table: Table) -> bool:
    return any(dictionary_start(line) for line in islice(lines(table.text, table.start), len(table.head)))


def with_dictionaries(source: Source, table: Table, edges: EdgeList) -> EdgeList:
    values, count = NamedValues(source, line_of=int), 0
    for number, line in enumerate(lines(table.text, table.start), table.head[0].line):
        if line.strip() and not line.lstrip().startswith(table.dialect.comments):
            items = _ITEM.findall(line, dictionary_start(line) or len(line))
            values.add({key: text or other for key, text, other in items}, number)
            count += 1
    if values.are_needed and count != len(edges.pairs):
        raise InputError("", "with attributes in braces, every line must be an edge; remove the others")
    return values.onto(edges)


def _quoted_nodes(found: re.Match[str]) -> str:
    one, other = (node.replace('"', '""') for node in (found[1], found[3]))
    return f'"{one}"{found[2]}"{other}"'
