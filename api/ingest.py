"""Reads and describes uploaded networks. These functions run offloaded."""

from pathlib import Path

from epiphase.api.offload import Context
from epiphase.api.replies import UploadedNetwork
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.store import networks


def store_network(context: Context, source: Path, filename: str, options: ReadOptions, owner: str) -> UploadedNetwork:
    from epiphase.core.networks.readers.read import read_network

    read = read_network(source.read_bytes(), filename, options, context.settings)
    with context.engine.begin() as db:
        networks.save(db, read.id, read.network, owner, filename)
    graph = read.network.graph
    return UploadedNetwork(id=read.id, nodes=graph.nodes, edges=graph.edges, format=read.format, warnings=read.warnings)


def store_statistics(context: Context, network_id: str) -> dict[str, float | None]:
    from epiphase.core.measurements.network import describe

    statistics = describe(context.uploads(network_id).graph)
    with context.engine.begin() as db:
        networks.save_statistics(db, network_id, statistics)
    return statistics
