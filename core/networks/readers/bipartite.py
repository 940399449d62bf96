"""Networks whose two kinds of node are numbered separately, so that 1 on the left is not 1 on the right."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.readers.simplify import Listed
from epiphase.core.networks.readers.source import Source


def join_sides(source: Source, left: Sequence[str], right: Sequence[str], pairs: NDArray[np.integer[Any]]) -> Listed:
    """Each row of `pairs` holds a place in `left` and a place in `right`."""
    source.admit_nodes(len(left) + len(right))
    source.warn("the network is bipartite: its nodes are labelled left:ID and right:ID, to keep the two sides apart")
    labels = [*(f"left:{label}" for label in left), *(f"right:{label}" for label in right)]
    return Listed(labels, pairs + np.array([0, len(left)], pairs.dtype))
