"""GML: keys with values, where a value in brackets is a list of more keys."""

import html
import re
from collections.abc import Iterator
from functools import partial

from epiphase.core.decoding import line_at, line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.declared import Declarations
from epiphase.core.networks.readers.source import Source
from epiphase.core.wording import shown

_GAP = r"\s*(?:#[^\n]*\n\s*)*"
# A comment, a closing bracket, a key with its value, or anything else, which is a fault.
_ITEM = re.compile(rf'#[^\n]*|(\])|([A-Za-z_][\w.-]*)(?![\w.-]){_GAP}(\[|"[^"]*"|[^\s\[\]"#]+)|(\S+)')
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w{1,30});")
_OWN_KEYS = {"id", "label", "source", "target", "directed"}
_MAX_DEPTH = 200


def read_gml(source: Source) -> EdgeList:
    declared = Declarations(source, partial(line_at, source.text))
    graphs = 0
    for path, fields, position in _lists(source.text):
        if path == ("graph", "node"):
            place = declared.add_node(fields.pop("id", None), position)
            # The label goes first, to be the name.
            declared.describe(place, fields and {key: fields[key] for key in ("label", *fields) if fields.get(key)})
        elif path == ("graph", "edge"):
            ends = fields.pop("source", None), fields.pop("target", None)
            values = fields and {key: fields[key] for key in fields if key not in ("id", "key")}
            declared.add_edge(ends, position, values)
        elif path == ("graph",):
            if (graphs := graphs + 1) > 1:
                raise line_error(line_at(source.text, position), "a second graph starts here; keep one graph in a file")
            declared.directed = fields.get("directed") == "1"
        elif path[-1] in ("node", "edge") and path[:-1] in ((), ("graph", "node"), ("graph", "edge")):
            fault = f"the {path[-1]} is not directly inside the graph; check the brackets before it"
            raise line_error(line_at(source.text, position), fault)
    if not graphs:
        raise InputError("format", "the file has no `graph [ ... ]`, so it is not GML; set its format")
    return declared.edges(prefer_names=True)


def _lists(text: str) -> Iterator[tuple[tuple[str, ...], dict[str, str], int]]:
    """Each list as it closes: the keys that lead to it, its plain values, and its position."""
    stack: list[tuple[tuple[str, ...], dict[str, str], int]] = [((), {}, 0)]
    for item in _ITEM.finditer(text):
        closing, key, value, stray = item.groups()
        if value == "[":
            if len(stack) > _MAX_DEPTH:
                raise line_error(line_at(text, item.start()), "lists are nested too deep; check the brackets")
            stack.append(((*stack[-1][0], key.lower()), {}, item.start()))
        elif value:
            stack[-1][1][key if key in _OWN_KEYS or key.lower() not in _OWN_KEYS else key.lower()] = (
                _unquote(value) if value[0] == '"' else value
            )
        elif closing and len(stack) > 1:
            yield stack.pop()
        elif closing or stray:
            fault = f"expected a key and its value, not {shown(item[0])}; check the quotes and brackets up to here"
            raise line_error(line_at(text, item.start()), fault)
    if len(stack) > 1:
        path, _, position = stack[-1]
        raise line_error(line_at(text, position), f"the [ of {shown(path[-1])} is never closed; is the file cut short?")


def _unquote(value: str) -> str:
    """Only whole entities are replaced, since HTML's lenient rules would spoil a name such as R&copy."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value[1:-1])
