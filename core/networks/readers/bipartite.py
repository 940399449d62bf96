"""Networks whose two kinds of node are numbered separately, so that 1 on the left is not 1 on the right."""

from collections.abc import Sequence

import numpy as np

from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.source import Source


def join_sides(source: Source, left: Sequence[str], right: Sequence[str], edges: EdgeList) -> EdgeList:
    """Each of the pairs holds a place in `left` and a place in `right`."""
    source.admit_nodes(len(left) + len(right))
    source.warn("the network is bipartite: its nodes are labelled left:ID and right:ID, to keep the two sides apart")
    labels = [*(f"left:{label}" for label in left), *(f"right:{label}" for label in right)]
    return edges._replace(labels=labels, pairs=edges.pairs + np.array([0, len(left)], edges.pairs.dtype), matrix=False)
