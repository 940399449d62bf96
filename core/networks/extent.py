"""What can be known of a point's network without building it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.graph import LabelledGraph, Uploads
from epiphase.core.spec.networks import AnyNetwork, Random, Uploaded
from epiphase.core.spec.point import Point


class Extent(NamedTuple):
    nodes: int
    edges: float


def no_uploads(network_id: str) -> LabelledGraph:
    raise InputError("network.id", f"no network has the id {network_id!r}; upload it first")


def extent_of(network: AnyNetwork, uploads: Uploads) -> Extent:
    if isinstance(network, Uploaded):
        graph = uploads(network.id).graph
        return Extent(graph.nodes, graph.edges)
    return Extent(network.node_count, network.expected_edges)


def realizations(network: AnyNetwork) -> int | None:
    """How many graphs the replicas share, or None if each has its own."""
    return network.realizations if isinstance(network, Random) else 1


def named_seeds(point: Point, uploads: Uploads) -> NDArray[np.uint32] | None:
    """The numbers of the nodes that `infected_nodes` names, in rising order."""
    labels = point.initial.infected_nodes
    if labels is None:
        return None
    if isinstance(point.network, Uploaded):
        wanted = set(labels)
        numbers = {label: node for node, label in enumerate(uploads(point.network.id).labels) if label in wanted}
        fix = "use the labels of the uploaded file"
    else:
        size = point.network.node_count
        plain = (label for label in labels if label.isdecimal() and len(label) < 15 and label == str(int(label)))
        numbers = {label: int(label) for label in plain if int(label) < size}
        fix = f"use numbers from 0 to {size - 1}"
    for label in labels:
        if label not in numbers:
            raise InputError("initial.infected_nodes", f"the network has no node {label[:100]!r}; {fix}")
    return np.array(sorted(numbers.values()), np.uint32)
