"""A network as a file for other programs."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from xml.sax.saxutils import quoteattr


def graphml(nodes: Iterable[Hashable], edges: Iterable[Sequence[Hashable]]) -> Iterator[str]:
    """The lines of a GraphML file, in which a node's id is its `str`."""
    ids = {node: quoteattr(str(node)) for node in nodes}
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="undirected">\n'
    yield from (f"<node id={name}/>\n" for name in ids.values())
    yield from (f"<edge source={ids[edge[0]]} target={ids[edge[1]]}/>\n" for edge in edges)
    yield "</graph></graphml>\n"
