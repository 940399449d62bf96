"""Nodes in classes whose degrees lie within a factor of 2, so that a hub costs a sampler no more than a leaf."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.contacts import Graph


class DegreeClasses(NamedTuple):
    """From the highest degrees down."""

    class_of: NDArray[np.uint8]
    """For each degree."""
    highest: list[int]
    sizes: list[int]


def degree_classes(graph: Graph) -> DegreeClasses:
    present = np.bincount(graph.degrees)
    classes, top = DegreeClasses(np.zeros(len(present), np.uint8), [], []), len(present) - 1
    while top >= 0:
        bottom = top // 2 + 1 if top else 0
        classes.class_of[bottom : top + 1] = len(classes.highest)
        classes.highest.append(top)
        classes.sizes.append(int(present[bottom : top + 1].sum()))
        top = int(np.flatnonzero(present[:bottom]).max(initial=-1))
    return classes
