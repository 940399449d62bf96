"""What a reply says of a reading: what was dropped or merged, and the first rows as they were understood."""

import numpy as np

from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.export import FIRST_ROWS, Row
from epiphase.core.networks.readers.canonical.simplify import Dropped, kept_rows
from epiphase.core.networks.readers.canonical.times import elapsed
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.source import Source
from epiphase.core.text import counted, shown


def report(source: Source, edges: EdgeList, network: LabelledGraph, dropped: Dropped) -> None:
    if dropped.loops:
        source.warn(f"dropped {counted(dropped.loops, 'self-loop')}")
    if dropped.zeros:
        source.warn(f"dropped {counted(dropped.zeros, 'edge')} of weight 0")
    if dropped.instants:
        source.warn(f"dropped {counted(dropped.instants, 'contact')} of no length")
    _report_merged(source, edges, network, dropped)
    if isolated := int((network.graph.degrees == 0).sum()):
        source.warn(f"kept {counted(isolated, 'isolated node')}")
    if source.options.attributes and not network.attributes:
        source.warn("the file gives its nodes no attributes; add them from a table of nodes")
    elif edges.attributes and not source.options.attributes:
        names = ", ".join(map(shown, list(edges.attributes)[:8]))
        source.warn(f"dropped the nodes' attributes {names}; set attributes=true to keep them")


def first_rows(edges: EdgeList, resolution: float | None) -> list[Row]:
    rows = np.arange(min(len(edges.pairs), FIRST_ROWS))
    values = {} if edges.weights is None else {"weight": edges.weights[rows]}
    if edges.intervals:
        values["begin"], values["end"] = elapsed(edges.intervals, kept_rows(edges), rows, resolution)
    return [
        {"source": edges.labels[int(source)], "target": edges.labels[int(target)]}
        | {name: float(column[row]) for name, column in values.items()}
        for row, (source, target) in enumerate(edges.pairs[rows])
    ]


def _report_merged(source: Source, edges: EdgeList, network: LabelledGraph, dropped: Dropped) -> None:
    added = "" if edges.weights is None else ", and added up their weights"
    if dropped.repeats and network.times:
        source.warn(f"kept {counted(dropped.repeats, 'contact')} with the nodes and times of another; they add up")
    elif dropped.repeats:
        source.warn(f"merged {counted(dropped.repeats, 'repeated edge')}{added}")
    if network.directed or dropped.symmetric:
        return
    if edges.matrix and dropped.reverses:
        source.warn_directed()
    elif edges.matrix:
        source.warn("each edge is listed one way only, and was read as undirected; to keep that way, set directed=true")
    if dropped.reverses:
        fix = "" if np.all(edges.undirected) else "; set directed=true to keep them apart"
        source.warn(f"merged the two directions of {counted(dropped.reverses, 'edge')} listed both ways{added}{fix}")
