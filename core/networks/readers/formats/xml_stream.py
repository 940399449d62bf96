"""XML as a stream of tags, so that no tree is built. GraphML and GEXF share it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from epiphase.core.decoding import line_at, line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.formats.declared import Declarations
from epiphase.core.networks.readers.source import Source
from epiphase.core.wording import shown

_MAX_DEPTH = 200


@dataclass(slots=True)
class Member:
    """A node or an edge whose tag is still open. `fields` are those of the tag, and `values` its attributes."""

    fields: dict[str, str]
    values: dict[str, str]
    line: int
    place: int = -1


class XmlReader(ABC):
    """The target of the XML parser, which calls `start`, `data`, `end` and `close`."""

    root: str

    def __init__(self, source: Source) -> None:
        self.declared = Declarations(source, line_of=int)
        self.source = source
        self.members: list[Member] = []
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        # XML forbids space before its declaration, but pasting leaves some.
        self._text = source.text.lstrip()
        self._skipped = line_at(source.text, len(source.text) - len(self._text)) - 1
        self._open: list[str] = []
        self._defaulted = 0
        self._content: list[str] | None = None
        self._parser = DefusedXMLParser(target=self)
        self._expat = self._parser.parser
        # ElementTree's own handlers would take a third of the time, only to respell names.
        self._expat.ordered_attributes = False
        self._expat.StartElementHandler, self._expat.EndElementHandler = self.start, self.end

    @abstractmethod
    def opened(self, tag: str, parent: str, fields: dict[str, str]) -> bool:
        """Whether the tag's text is wanted."""

    @abstractmethod
    def closed(self, tag: str, parent: str, text: str | None) -> None: ...

    def parse(self) -> Declarations:
        try:
            self._parser.feed(self._text)
            self._parser.close()
        except DefusedXmlException:
            raise self.fault("the file defines XML entities, which are never expanded; remove its DOCTYPE") from None
        except ParseError as error:
            fault = f"not valid XML ({ErrorString(error.code)}); mend it, or export the file again"
            raise line_error(error.position[0] + self._skipped, fault) from None
        return self.declared

    def open_member(self, tag: str, fields: dict[str, str]) -> Member:
        # Written out, each default would take at least four bytes of the file.
        self._defaulted += len(self.defaults[tag])
        if self._defaulted:
            self.source.admit("max_upload_bytes", 4 * self._defaulted)
        self.members.append(member := Member(fields, self.defaults[tag].copy(), self.line()))
        if tag == "node":
            member.place = self.declared.add_node(fields.get("id"), member.line)
        return member

    def set_default(self, kind: str, name: str, value: str) -> None:
        if kind in self.defaults:
            self.defaults[kind][name] = value

    def start(self, tag: str, fields: dict[str, str]) -> None:
        tag = tag.rpartition("}")[2]
        parent = self._open[-1] if self._open else ""
        self._open.append(tag)
        if not parent and tag != self.root:
            raise self.fault(f"the file holds {shown(tag)}, not {self.root}; save it as GraphML or as an edge list")
        if len(self._open) > _MAX_DEPTH:
            raise self.fault(f"tags are nested more than {_MAX_DEPTH} deep; export the file again")
        if self.opened(tag, parent, fields):
            self._content = []

    def data(self, text: str) -> None:
        if self._content is not None:
            self._content.append(text)

    def end(self, _: str) -> None:
        tag, content, self._content = self._open.pop(), self._content, None
        self.closed(tag, self._open[-1] if self._open else "", None if content is None else "".join(content))

    def close(self) -> None:  # noqa: B027
        """The parser requires this of its target."""

    def line(self) -> int:
        return self._expat.CurrentLineNumber + self._skipped

    def fault(self, message: str) -> InputError:
        return line_error(self.line(), message)
