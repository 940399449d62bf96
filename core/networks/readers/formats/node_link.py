"""Node-link JSON, as networkx and D3 write it, and plain lists of edges. It is decoded a node or an edge at a time."""

import json
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from epiphase.core.decoding import line_at, line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.declared import Declarations
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.column_names import node_columns

# Decoded, JSON takes up to thirty times its length in memory, so no one value may be longer than this.
_LONGEST_VALUE = 2**21
_MARK = re.compile(r"\s*(.?)\s*", re.DOTALL)
_UNSTORABLE = re.compile(r"(?<!\\)(?:\\\\)*+\\u(?:0000|[dD][89abAB]..(\\u[dD][c-fC-F]..)?|[dD][c-fC-F]..)")


def read_node_link(source: Source) -> EdgeList:
    stream, declared = _Stream(source.text), Declarations(source, partial(line_at, source.text))
    numbered, has_edges = False, False
    for key in ["edges"] if stream.next_is("[") else stream.keys():
        if key == "nodes":
            for index, (position, node) in enumerate(stream.items()):
                numbered |= _add_node(declared, node, index, position)
        elif key in ("edges", "links"):
            has_edges = True
            for position, edge in stream.items():
                _add_edge(declared, edge, position)
        elif key == "directed":
            declared.directed = stream.value() is True
        else:
            stream.value()
    stream.expect("")
    if not has_edges:
        raise InputError("", 'the JSON has no "edges" or "links"; save it as networkx.node_link_data does')
    return declared.edges(prefer_names=numbered)


def _add_node(declared: Declarations, node: Any, index: int, position: int) -> bool:
    """Whether it has no id. D3 then refers to a node by its place in the list."""
    fields = node if isinstance(node, dict) else {"id": node}
    numbered = "id" not in fields
    declared.describe(declared.add_node(_label(fields.pop("id", index)), position), _texts(fields))
    return numbered


def _add_edge(declared: Declarations, edge: Any, position: int) -> None:
    if isinstance(edge, list):
        rest = edge[2] if len(edge) > 2 else {}
        edge = (rest if isinstance(rest, dict) else {"weight": rest}) | dict(
            zip(("source", "target"), edge, strict=False)
        )
    fields = edge if isinstance(edge, dict) else {}
    names = ["source", "target"]
    if "source" not in fields and (columns := node_columns(list(fields))):
        names = [list(fields)[column] for column in columns]
    ends = [_label(fields.pop(name)) if name in fields else None for name in names]
    fields.pop("key", None)  # With it, networkx numbers the edges of a multigraph.
    declared.add_edge(ends, position, _texts(fields))


def _label(value: Any) -> str:
    return str(_as_tuple(value))


def _as_tuple(value: Any, depth: int = 0) -> Any:
    if isinstance(value, dict) or depth > 20:
        raise InputError("", "a node's id is an object, or is nested too deep; use a number, a text or a list of them")
    return tuple(_as_tuple(part, depth + 1) for part in value) if isinstance(value, list) else value


def _texts(fields: dict[str, Any]) -> dict[str, str]:
    return {key: str(value) for key, value in fields.items() if isinstance(value, str | int | float)}


class _Stream:
    def __init__(self, text: str) -> None:
        self._text, self._position = text, len(text) - len(text.lstrip())
        self._window, self._start = text[: 2 * _LONGEST_VALUE], 0
        self._decode = json.JSONDecoder().raw_decode
        for found in _UNSTORABLE.finditer(text) if "\\u" in text else ():
            if not found[1]:
                raise line_error(line_at(text, found.start()), "holds a NUL or half of a surrogate pair; remove it")

    def keys(self) -> Iterator[Any]:
        """Those of an object. The caller reads each one's value."""
        for _ in self._members("{", "}"):
            key = self.value()
            self.expect(":")
            yield key

    def items(self) -> Iterator[tuple[int, Any]]:
        for _ in self._members("[", "]"):
            yield self._position, self.value()

    def value(self) -> Any:
        if self._position > self._start + _LONGEST_VALUE:
            self._window, self._start = self._text[self._position : self._position + 2 * _LONGEST_VALUE], self._position
        try:
            value, end = self._decode(self._window, self._position - self._start)
        except json.JSONDecodeError as error:
            self._position = self._start + error.pos
            is_cut = self._start + len(self._window) < len(self._text)
            raise self._fault(error.msg + f", or a value has over {_LONGEST_VALUE:,} characters" * is_cut) from None
        except (ValueError, RecursionError):
            raise self._fault("a value is nested too deep, or is too long a number") from None
        self._position = self._start + end
        return value

    def next_is(self, mark: str) -> bool:
        return self._text.startswith(mark, self._position)

    def expect(self, *marks: str) -> str:
        found = _MARK.match(self._text, self._position)
        if not found or found[1] not in marks:
            raise self._fault(f"expected {' or '.join(marks) or 'the end of the file'}")
        self._position = found.end()
        return found[1]

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self.expect(opening)
        mark = self.expect(closing) if self.next_is(closing) else ","
        while mark == ",":
            yield
            mark = self.expect(",", closing)

    def _fault(self, cause: str) -> InputError:
        return line_error(line_at(self._text, self._position), f"not node-link JSON ({cause}); export the file again")
