"""Decides whether a network is directed: as the user says, or else as its file declares."""

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.readers.canonical.simplify import Dropped, simplify
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.source import Source
from epiphase.core.wording import counted


def with_directions(source: Source, edges: EdgeList) -> tuple[LabelledGraph, Dropped]:
    """The canonical network. A matrix is directed unless it is symmetric."""
    asked, resolution = source.options.directed, source.options.resolution
    directed = edges.directed and not edges.matrix if asked is None else asked
    network, dropped = simplify(edges, directed, resolution)
    if directed or dropped.symmetric:
        return network, dropped
    if asked is False:
        source.drop(*["directions"] * (edges.directed or edges.matrix))
    elif edges.matrix:
        if not (edges.directed or dropped.reverses):
            fault = "each edge is listed one way only, as in a directed network or in half of a symmetric matrix"
            raise InputError("directed", f"{fault}; set directed=true to keep that way, or directed=false for both")
        return simplify(edges, True, resolution)
    elif dropped.reverses and edges.weights is not None and not (source.options.weight or np.all(edges.undirected)):
        fault = f"the file lists {counted(dropped.reverses, 'edge')} both ways, with weights"
        raise InputError("directed", f"{fault}; set directed=true to give each way its own, or false to add them up")
    return network, dropped
