"""GEXF, Gephi's XML. An edge's weight is 1 unless it says otherwise, and each of its spells is a contact."""

from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.xml_stream import Member, XmlReader
from epiphase.core.networks.readers.source import Source

_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_TIMES = ("start", "end", "timestamp")


def read_gexf(source: Source) -> EdgeList:
    return _Reader(source).parse().edges(prefer_names=True)


class _Reader(XmlReader):
    root = "gexf"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._titles: dict[tuple[str, str], str] = {}
        self._class, self._title = "node", ""
        self._spells: list[dict[str, str]] = []
        self._graphs = 0
        self.declared.values.missing_weight = "1"

    def opened(self, tag: str, parent: str, fields: dict[str, str]) -> bool:
        if tag in ("node", "edge"):
            own = ("label",) if tag == "node" else ("weight", *_TIMES)
            self.open_member(tag, fields).values.update({key: fields[key] for key in own if key in fields})
            self._class, self._spells = tag, []
        elif tag == "attvalue" and self.members:
            self._add_value(self.members[-1], fields)
        elif tag in ("spell", "slice"):
            self._spells.append({key: fields[key] for key in _TIMES if key in fields})
        elif tag == "attributes":
            self._class = fields.get("class", "node")
        elif tag == "attribute":
            self._title = self._titles[self._class, fields.get("id", "")] = fields.get("title", fields.get("id", ""))
        elif tag == "graph":
            self._graphs += 1
            if self._graphs > 1:
                raise self.fault("a second graph starts here; keep one graph in a file")
            self.declared.directed = fields.get("defaultedgetype") == "directed"
        return tag == "default" and parent == "attribute"

    def closed(self, tag: str, parent: str, text: str | None) -> None:
        if text is not None:
            self.set_default(self._class, self._title, text)
        if tag == "node":
            node = self.members.pop()
            self.declared.describe(node.place, node.values)
        elif tag == "edge":
            self._add_edge(self.members.pop())

    def _add_value(self, member: Member, fields: dict[str, str]) -> None:
        key, value = fields.get("for", fields.get("id", "")), fields.get("value", "")
        title = self._titles.get((self._class, key), key)
        if member.values.get(title, value) not in (value, self.defaults.get(self._class, {}).get(title)):
            self.source.warn("an attribute that changes over time was read at its last value")
        member.values[title] = value

    def _add_edge(self, edge: Member) -> None:
        options = self.source.options
        if options.needs_weights and not any(key.lower() == "weight" for key in edge.values):
            edge.values["weight"] = "1"
        ends, directed = (edge.fields.get("source"), edge.fields.get("target")), edge.fields.get("type", "")
        self.source.admit_attributes(len(edge.values), 0)  # Each spell gets a copy.
        for spell in (self._spells[:1] if options.time == "false" else self._spells) or [{}]:
            self.declared.add_edge(ends, edge.line, edge.values | spell, _DIRECTED.get(directed))
