"""The two comment lines with which KONECT and the Network Repository describe an edge list."""

import re
from typing import NamedTuple

from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.labels import NumberLabels, compact
from epiphase.core.networks.readers.source import Source

_PREAMBLE = re.compile(
    r"\s*%[ \t]*(sym|asym|bip)\b(.*)\n(?:\s*%[ \t]*([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]*\n)?"
)


class Preamble(NamedTuple):
    """`kind` is `sym`, `asym` or `bip`. `sides` counts the nodes that each column draws on. Unstated counts are 0."""

    kind: str
    rows: int
    sides: tuple[int, int]
    weighted: bool


def read_preamble(text: str) -> Preamble | None:
    found = _PREAMBLE.match(text)
    if not found:
        return None
    rows, left, right = (int(count or 0) for count in found.groups()[2:])
    return Preamble(found[1], rows, (left, right), "unweighted" not in found[2])


def with_declared_nodes(source: Source, edges: EdgeList, count: int) -> EdgeList:
    """Add those of the nodes 1 to `count` that have no edge, if the file numbers its nodes that way."""
    labels = compact(edges.labels)
    if not isinstance(labels, NumberLabels) or labels.numbers.min() < 1 or labels.numbers.max() > count:
        return edges
    source.admit_nodes(count)
    return edges._replace(labels=NumberLabels.from_one(count), pairs=(labels.numbers - 1).astype("int32")[edges.pairs])
