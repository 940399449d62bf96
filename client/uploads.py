"""Sends a network's files to a server."""

from typing import Any

from epiphase.client.connection import Connection
from epiphase.core.errors import InputError
from epiphase.core.networks.own import File, blamed


def send(connection: Connection, file: File[Any], network_id: str | None = None) -> dict[str, Any]:
    """The file of a new network, or else a table of nodes for the network with that id."""
    path = "/v1/networks" if network_id is None else f"{network_path(network_id)}/attributes"
    query = file.options.to_dict() | {"filename": file.name.encode(errors="replace").decode()[-255:]}
    return dict(connection.call("POST", path, costly=True, params=query, content=file.content()))


def send_table(connection: Connection, network_id: str, table: File[Any]) -> dict[str, Any]:
    """For a table that was given as the option `attributes`, which its faults then name."""
    with blamed(table.name, "attributes"):
        return send(connection, table, network_id)


def network_path(network_id: str) -> str:
    if not network_id.isalnum():
        raise InputError("id", f"{network_id[:40]!r} is no network's id; `epiphase networks` shows the ids")
    return f"/v1/networks/{network_id}"
