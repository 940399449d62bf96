"""GraphML, read as a stream of tags so that no tree is built."""

import re
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.declared import Declarations
from epiphase.core.networks.readers.simplify import Listed
from epiphase.core.networks.readers.source import Source
from epiphase.core.text import line_at, line_error, shown

_MAX_DEPTH = 200


def read_graphml(source: Source) -> Listed:
    reader = _Reader(source)
    reader.parse()
    # igraph and yEd make up ids such as n0, and keep the user's name beside them. Other ids are the user's own.
    made_up = all(re.fullmatch(r"n\d+(::n\d+)*", node) for node in reader.declared.places)
    return reader.declared.listed(prefer_names=made_up)


class _Reader:
    """The target of the XML parser, which calls `start`, `data`, `end` and `close`."""

    def __init__(self, source: Source) -> None:
        self.declared = Declarations(source, line_of=int)
        self._source = source
        # XML forbids space before its declaration, but pasting leaves some.
        self._text = source.text.lstrip()
        self._skipped = line_at(source.text, len(source.text) - len(self._text)) - 1
        self._open: list[str] = []
        self._nodes: list[int] = []
        self._keys: dict[str, str] = {}
        self._name: list[str] | None = None
        self._graphs = 0
        self._parser = DefusedXMLParser(target=self)
        self._expat = self._parser.parser

    def parse(self) -> None:
        try:
            self._parser.feed(self._text)
            self._parser.close()
        except DefusedXmlException:
            raise self._fault("the file defines XML entities, which are never expanded; remove its DOCTYPE") from None
        except ParseError as error:
            fault = f"not valid XML ({ErrorString(error.code)}); mend it, or export the file again"
            raise line_error(error.position[0] + self._skipped, fault) from None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition("}")[2]
        parent = self._open[-1] if self._open else None
        self._open.append(tag)
        if parent is None and tag != "graphml":
            raise self._fault(f"the file holds {shown(tag)}, not GraphML; save it as GraphML or as an edge list")
        if len(self._open) > _MAX_DEPTH:
            raise self._fault(f"tags are nested more than {_MAX_DEPTH} deep; export the file again")
        if parent == "graph":
            self._start_member(tag, attributes)
        elif tag == "data" or tag == "NodeLabel":
            self._start_value(tag, parent, self._keys.get(attributes.get("key", "")))
        elif tag == "graph":
            self._start_graph(parent, attributes)
        elif tag == "key":
            self._keys[attributes.get("id", "")] = attributes.get("attr.name", attributes.get("id", "")).lower()
        elif tag in ("node", "edge") and parent in ("graphml", "node", "edge"):
            raise self._fault(f"the {tag} is not directly inside a graph; check the tags around it")

    def data(self, text: str) -> None:
        if self._name is not None:
            self._name.append(text)

    def end(self, tag: str) -> None:
        if self._name is not None:
            self.declared.names.setdefault(self._nodes[-1], "".join(self._name))
            self._name = None
        if self._open.pop() == "node" and self._open[-1] == "graph":
            self._nodes.pop()

    def close(self) -> None:
        """The parser requires this of its target."""

    def _start_member(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "edge":
            self.declared.add_edge(attributes.get("source"), attributes.get("target"), self._line())
            if attributes.get("directed") == "true":
                self._source.warn_directed()
        elif tag == "node":
            self._nodes.append(self.declared.add_node(attributes.get("id"), self._line()))
        elif tag == "hyperedge":
            raise self._fault("a hyperedge joins more than a pair of nodes; replace it with edges")

    def _start_value(self, tag: str, parent: str | None, meaning: str | None) -> None:
        if parent == "edge" and meaning in ("weight", "value"):
            self._source.warn_weighted()
        elif self._nodes and (tag == "NodeLabel" or (parent == "node" and meaning in ("name", "label"))):
            self._name = []

    def _start_graph(self, parent: str | None, attributes: dict[str, str]) -> None:
        self._graphs += parent == "graphml"
        if self._graphs > 1:
            raise self._fault("a second graph starts here; keep one graph in a file")
        if parent != "graphml":
            self._source.warn("nested graphs were flattened; each group is also a node")
        elif attributes.get("edgedefault") == "directed":
            self._source.warn_directed()

    def _line(self) -> int:
        return self._expat.CurrentLineNumber + self._skipped

    def _fault(self, message: str) -> InputError:
        return line_error(self._line(), message)
