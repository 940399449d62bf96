"""Nodes that a file declares with an id and perhaps a name, and the edges that refer to those ids."""

from array import array
from collections.abc import Callable, Sequence

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.labels import tidy
from epiphase.core.networks.readers.simplify import Listed
from epiphase.core.networks.readers.source import Source
from epiphase.core.text import line_error, shown


class Declarations:
    """Edges may come before their nodes. `line_of` turns the positions given here into lines, only for a fault."""

    def __init__(self, source: Source, line_of: Callable[[int], int]) -> None:
        self.names: dict[int, str] = {}
        self.places: dict[str, int] = {}
        self._source = source
        self._line_of = line_of
        self._awaited: dict[str, int] = {}
        self._ends = array("I")

    def add_node(self, node: str | None, position: int) -> int:
        if not (node := tidy(node or "")):
            raise line_error(self._line_of(position), "the node has no id; give it one")
        if node in self.places and self._awaited.pop(node, None) is None:
            raise line_error(self._line_of(position), f"the node {shown(node)} is declared twice; keep one")
        return self.places.setdefault(node, len(self.places))

    def add_edge(self, source: str | None, target: str | None, position: int) -> None:
        for node in (source, target):
            place = self.places.get(node or "")
            self._ends.append(self._await(tidy(node or ""), position) if place is None else place)

    def _await(self, node: str, position: int) -> int:
        if not node:
            raise line_error(self._line_of(position), "the edge lacks its source or its target; give both")
        if node not in self.places:
            self._awaited[node] = position
        return self.places.setdefault(node, len(self.places))

    def listed(self, prefer_names: bool) -> Listed:
        # A file that declares no node at all is a plain list of edges. In any other, an unknown id is a slip.
        if 0 < len(self._awaited) < len(self.places):
            node, position = next(iter(self._awaited.items()))
            raise line_error(self._line_of(position), f"the edge names {shown(node)}, which no node declares; add it")
        labels = choose_labels(self._source, list(self.places), self.names, prefer_names)
        return Listed(labels, np.asarray(self._ends).reshape(-1, 2))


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
