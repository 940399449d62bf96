"""Reads and describes uploaded networks. These functions run offloaded."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from epiphase.api.offload import Context
from epiphase.api.replies import UploadedNetwork
from epiphase.core.networks.description import describe_network
from epiphase.core.networks.readers.options import AttributeOptions, ReadOptions
from epiphase.store import networks

if TYPE_CHECKING:
    from epiphase.core.networks.readers.read import ReadNetwork


def store_network(context: Context, source: Path, filename: str, options: ReadOptions, owner: str) -> UploadedNetwork:
    from epiphase.core.networks.readers.read import read_network

    return _store(context, read_network(source.read_bytes(), filename, options, context.settings), filename, owner)


def store_with_attributes(
    context: Context, source: Path, filename: str, options: AttributeOptions, original: networks.Network, owner: str
) -> UploadedNetwork:
    """The table changes no edge, so the new network keeps the file name and the first rows of the original."""
    from epiphase.core.networks.readers.attributes import add_attributes

    read = add_attributes(context.uploads(original.id), source.read_bytes(), filename, options, context.settings)
    first_rows = original.description["first_rows"] if original.description else []
    return _store(context, replace(read, first_rows=first_rows), original.filename, owner)


def store_description(context: Context, network_id: str) -> dict[str, Any]:
    """For a network that was stored before records had one."""
    description = describe_network(context.uploads(network_id)).model_dump()
    with context.engine.begin() as db:
        networks.save_description(db, network_id, description)
    return description


def store_statistics(context: Context, network_id: str) -> dict[str, float | None]:
    from epiphase.core.measurements.network import describe

    statistics = describe(context.uploads(network_id).graph)
    with context.engine.begin() as db:
        networks.save_statistics(db, network_id, statistics)
    return statistics


def _store(context: Context, read: ReadNetwork, filename: str, owner: str) -> UploadedNetwork:
    description = describe_network(read.network, read.first_rows).model_dump()
    with context.engine.begin() as db:
        networks.save(db, read.id, read.network, owner, filename)
        networks.save_description(db, read.id, description)
    return UploadedNetwork(id=read.id, format=read.format, warnings=read.warnings, **description)
