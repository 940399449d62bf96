"""What a reply says of a reading: what was dropped or merged, and the first rows as they were understood."""

import numpy as np

from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.export import FIRST_ROWS, Row
from epiphase.core.networks.readers.canonical.simplify import Dropped, kept_rows
from epiphase.core.networks.readers.canonical.times import elapsed
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.source import Source
from epiphase.core.wording import counted, shown


def report(source: Source, edges: EdgeList, network: LabelledGraph, dropped: Dropped) -> None:
    rows = [
        (dropped.loops, "self-loop", ""),
        (dropped.zeros, "edge", " of weight 0"),
        (dropped.instants, "contact", " of no length"),
    ]
    for part in (counted(count, noun) + cause for count, noun, cause in rows if count):
        source.drop(part)
        source.warn(f"dropped {part}")
    _report_merged(source, edges, network, dropped)
    if isolated := int((network.graph.degrees == 0).sum()):
        source.warn(f"kept {counted(isolated, 'isolated node')}")
    if source.options.attributes and not network.attributes:
        source.warn("the file gives its nodes no attributes; add them from a table of nodes")
    elif edges.attributes and not source.options.attributes:
        names = ", ".join(map(shown, list(edges.attributes)[:8]))
        source.drop(f"the nodes' attributes ({names})")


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
        source.drop(*[counted(dropped.repeats, "repeated edge")] * (not added))
        source.warn(f"merged {counted(dropped.repeats, 'repeated edge')}{added}")
    if network.directed or dropped.symmetric or not dropped.reverses:
        return
    merged = f"the two directions of {counted(dropped.reverses, 'edge')} listed both ways"
    if not (edges.directed or edges.matrix):
        source.drop(f"the distinction between {merged}")
    if source.options.directed is None or added:
        fix = "" if np.all(edges.undirected) else "; set directed=true to keep them apart"
        source.warn(f"merged {merged}{added}{fix}")
