"""GraphML: nodes and edges within a graph, whose attributes are `data` under declared keys."""

import re

from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.xml_stream import XmlReader
from epiphase.core.networks.readers.source import Source

_DIRECTED = {"true": True, "false": False}


def read_graphml(source: Source) -> EdgeList:
    declared = _Reader(source).parse()
    # igraph and yEd make up ids such as n0, and keep the user's name beside them. Other ids are the user's own.
    return declared.edges(prefer_names=all(re.fullmatch(r"n\d+(::n\d+)*", node) for node in declared.places))


class _Reader(XmlReader):
    root = "graphml"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._keys: dict[str, str] = {}
        self._name, self._owner = "", ""
        self._graphs = 0

    def opened(self, tag: str, parent: str, fields: dict[str, str]) -> bool:
        if tag in ("node", "edge"):
            if parent == "graph":
                self.open_member(tag, fields)
            elif parent in ("graphml", "node", "edge"):
                raise self.fault(f"the {tag} is not directly inside a graph; check the tags around it")
        elif tag == "data" and parent in ("node", "edge"):
            self._name = self._keys.get(fields.get("key", ""), "")
            return bool(self._name and self.members)
        elif tag == "NodeLabel":
            self._name = "label"
            return bool(self.members)
        elif tag == "key":
            # yEd keeps its drawing under keys of its own type.
            self._name = "" if "yfiles.type" in fields else fields.get("attr.name", fields.get("id", ""))
            self._keys[fields.get("id", "")], self._owner = self._name, fields.get("for", "all")
        elif tag == "graph":
            self._open_graph(parent, fields)
        elif tag == "hyperedge" and parent == "graph":
            raise self.fault("a hyperedge joins more than a pair of nodes; replace it with edges")
        return tag == "default" and parent == "key"

    def closed(self, tag: str, parent: str, text: str | None) -> None:
        if text is not None and tag == "default":
            for kind in ("node", "edge") if self._owner == "all" else (self._owner,):
                if self._name and self._name.lower() not in ("name", "label"):
                    self.set_default(kind, self._name, text)
        elif text is not None and self.members:
            values = self.members[-1].values
            values[self._name] = values.get("label", text) if tag == "NodeLabel" else text
        if parent == "graph" and tag == "node":
            node = self.members.pop()
            self.declared.describe(node.place, node.values)
        elif parent == "graph" and tag == "edge":
            edge = self.members.pop()
            ends = edge.fields.get("source"), edge.fields.get("target")
            self.declared.add_edge(ends, edge.line, edge.values, _DIRECTED.get(edge.fields.get("directed", "")))

    def _open_graph(self, parent: str, fields: dict[str, str]) -> None:
        self._graphs += parent == "graphml"
        if self._graphs > 1:
            raise self.fault("a second graph starts here; keep one graph in a file")
        if parent == "graphml":
            self.declared.directed = fields.get("edgedefault") == "directed"
        else:
            self.source.warn("nested graphs were flattened; each group is also a node")
