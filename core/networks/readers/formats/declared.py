"""Nodes that a file declares with an id and perhaps attributes, and the edges that refer to those ids."""

from array import array
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from epiphase.core.decoding import line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.labels import tidy
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.values.edge_values import NamedValues
from epiphase.core.networks.readers.values.numerals import MISSING
from epiphase.core.wording import shown


class Declarations:
    """Edges may come before their nodes. `line_of` turns the positions given here into lines, only for a fault."""

    def __init__(self, source: Source, line_of: Callable[[int], int]) -> None:
        self.places: dict[str, int] = {}
        self.directed = False
        """What holds for an edge that does not say."""
        self._source = source
        self._line_of = line_of
        self._names: dict[int, str] = {}
        self._name_keys: set[str] = set()
        self._attributes: dict[str, dict[int, str]] = {}
        self._awaited: dict[str, int] = {}
        self._ends, self._directions = array("I"), array("b")
        self.values = NamedValues(source, line_of)

    def add_node(self, node: str | None, position: int) -> int:
        if not (node := tidy(node or "")):
            raise line_error(self._line_of(position), "the node has no id; give it one")
        if node in self.places and self._awaited.pop(node, None) is None:
            raise line_error(self._line_of(position), f"the node {shown(node)} is declared twice; keep one")
        return self.places.setdefault(node, len(self.places))

    def describe(self, place: int, values: Mapping[str, str]) -> None:
        """The first of a node's attributes that is called `name` or `label` is its name."""
        for key, value in values.items():
            if key.lower() in ("name", "label") and place not in self._names:
                self._names[place] = value
                self._name_keys.add(key)
            if (value := tidy(value)) and value not in MISSING and (key := tidy(key)):
                column = self._attributes.setdefault(key, {})
                if self._source.options.attributes:
                    column[place] = value

    def add_edge(
        self, ends: Sequence[str | None], position: int, values: Mapping[str, str], directed: bool | None = None
    ) -> None:
        for node in ends:
            place = self.places.get(node or "")
            self._ends.append(self._await(tidy(node or ""), position) if place is None else place)
        self._directions.append(-1 if directed is None else directed)
        self.values.add(values, position)

    def edges(self, prefer_names: bool) -> EdgeList:
        # A file that declares no node at all is a plain list of edges. In any other, an unknown id is a slip.
        if 0 < len(self._awaited) < len(self.places):
            node, position = next(iter(self._awaited.items()))
            raise line_error(self._line_of(position), f"the edge names {shown(node)}, which no node declares; add it")
        ids = list(self.places)
        labels = choose_labels(self._source, ids, self._names, prefer_names)
        attributes = {k: v for k, v in self._attributes.items() if labels is ids or k not in self._name_keys}
        directions = np.asarray(self._directions)
        undirected = directions == 0 if self.directed else directions != 1
        pairs = np.asarray(self._ends).reshape(-1, 2)
        edges = EdgeList(labels, pairs, undirected=undirected, attributes=attributes, directed=not undirected.all())
        return self.values.onto(edges)

    def _await(self, node: str, position: int) -> int:
        if not node:
            raise line_error(self._line_of(position), "the edge lacks its source or its target; give both")
        if node not in self.places:
            self._awaited[node] = position
        return self.places.setdefault(node, len(self.places))


def choose_labels(source: Source, ids: Sequence[str], names: dict[int, str], prefer_names: bool) -> Sequence[str]:
    """The names, with ids for the nodes that have none, unless that would give two nodes one label."""
    asked = source.options.labels
    if asked == "ids" or not (asked or (prefer_names and names)):
        return ids
    if not names:
        raise InputError("labels", "the file gives its nodes no names; leave the option out")
    labels = [tidy(names.get(place, "")) or node for place, node in enumerate(ids)]
    seen: set[str] = set()
    for label in labels:
        if label in seen and asked:
            raise InputError("labels", f"two nodes are named {shown(label)}; rename one, or set labels=ids")
        if label in seen:
            source.warn(f"nodes are labelled by their ids, because two are named {shown(label)}")
            return ids
        seen.add(label)
    return labels
