"""What a user can ask of a server."""

import json
import os
import warnings
from itertools import islice
from pathlib import Path
from typing import Any, Self
from uuid import UUID, uuid4

from epiphase.client import uploads
from epiphase.client.connection import Connection
from epiphase.client.experiment import Experiment
from epiphase.core.errors import InputError
from epiphase.core.inputs import Inputs, SpecSource, gather
from epiphase.core.networks.own import blamed, own_network, own_table
from epiphase.core.results.result import Result
from epiphase.core.spec.doubts import with_doubts
from epiphase.core.theory.topics import topic_named

_DEFAULT_URL = "http://127.0.0.1:8000"
_LARGEST_PAGE = 500
_JSON = {"Content-Type": "application/json"}


class Client:
    """`url` and `key` default to EPIPHASE_URL and EPIPHASE_KEY.

    A request that the server does not answer is repeated for `patience` seconds, so a restart goes unnoticed.
    """

    def __init__(self, url: str | None = None, key: str | None = None, *, patience: float = 300) -> None:
        url = url or os.environ.get("EPIPHASE_URL") or _DEFAULT_URL
        self.connection = Connection(url, key or os.environ.get("EPIPHASE_KEY"), patience)

    def submit(self, spec: SpecSource) -> Experiment:
        """Queue a spec, given as a mapping or as the path of a file. Its own network is uploaded first."""
        # With this key, a submission whose reply was lost can be repeated without making a second experiment.
        headers = _JSON | {"Idempotency-Key": str(uuid4())}
        inputs = gather(spec)
        with with_doubts(inputs.doubts) as doubts:
            record = self.connection.call("POST", "/v1/experiments", content=self._body(inputs), headers=headers)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        return Experiment(self.connection, record)

    def run(self, spec: SpecSource, *, progress: bool = True) -> Result:
        """Submit and wait: the counterpart of `epiphase.core.run`."""
        return self.submit(spec).wait(progress=progress)

    def estimate(self, spec: SpecSource) -> dict[str, Any]:
        """Check a spec, and say roughly what it would take: `points`, `cpu_seconds`, `memory_bytes`, `warnings`."""
        inputs = gather(spec)
        with with_doubts(inputs.doubts) as doubts:
            found = self.connection.call("POST", "/v1/experiments/estimate", content=self._body(inputs), headers=_JSON)
        return dict(found, warnings=[*doubts, *found["warnings"]])

    def experiment(self, id: str | UUID) -> Experiment:
        """The experiment with that id, or the only one whose id starts so."""
        try:
            path = f"/v1/experiments/{UUID(str(id))}"
        except ValueError:
            return self._starting_with(str(id))
        return Experiment(self.connection, self.connection.call("GET", path))

    def experiments(
        self, *, status: str | None = None, kind: str | None = None, owner: str | None = None, limit: int | None = None
    ) -> list[Experiment]:
        """The lab's experiments, newest first."""
        records = self._list("/v1/experiments", limit, status=status, kind=kind, owner=owner)
        return [Experiment(self.connection, record) for record in records]

    def thresholds(
        self,
        *,
        model: str | None = None,
        network: str | None = None,
        method: str | None = None,
        limit: int | None = None,
    ) -> list[dict[str, Any]]:
        """The lab's thresholds, newest first. `model` and `network` are types."""
        return self._list("/v1/thresholds", limit, model=model, network=network, method=method)

    def theory(self, route: str, request: SpecSource) -> dict[str, Any]:
        """Ask the server's theory, as in `theory("critical-rates", {"model": model, "network": graph})`.

        `request` is a mapping or the path of a file. A network of your own in it is uploaded first.
        """
        inputs, path = gather(request), f"/v1/theory/{topic_named(route).route}"
        with with_doubts(inputs.doubts) as doubts:
            reply = self.connection.call("POST", path, content=self._body(inputs), headers=_JSON)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        return dict(reply)

    def upload(self, network: Any, **options: Any) -> dict[str, Any]:
        """Store a network, and get its record: its `id`, what was read, and `warnings` about what was dropped.

        `network` is a file's path, a networkx graph, a DataFrame of edges, or a matrix from SciPy or NumPy. The options
        are those of the readers, such as `weight="minutes"`. `attributes` may also be a table of nodes.
        """
        own = own_network(network, options)
        record = uploads.send(self.connection, own.edges)
        if own.table is None:
            return record
        grouped = uploads.send_table(self.connection, record["id"], own.table)
        return grouped | {
            "format": record["format"],
            "warnings": record["warnings"] + own.table.notes(grouped["warnings"]),
        }

    def add_attributes(self, id: str, table: Any, **options: Any) -> dict[str, Any]:
        """Store a new network: this one, with a table of nodes, which is a file's path, a DataFrame or a Series."""
        return uploads.send(self.connection, own_table(table, options), id)

    def network(self, id: str) -> dict[str, Any]:
        """A network's record: what was read, and its `statistics`."""
        return dict(self.connection.call("GET", uploads.network_path(id)))

    def networks(self, *, limit: int | None = None) -> list[dict[str, Any]]:
        """The lab's uploaded networks, newest first."""
        return self._list("/v1/networks", limit)

    def download_network(self, id: str, path: str | os.PathLike[str]) -> Path:
        """Save a network to a file: as GraphML if the name ends in `.graphml`, and else as it is stored."""
        target = Path(path)
        format = "graphml" if target.suffix.lower() == ".graphml" else "epinet"
        reply = self.connection.request("GET", f"{uploads.network_path(id)}/file", params={"format": format})
        assert reply is not None
        target.write_bytes(reply.content)
        return target

    def delete_network(self, id: str) -> None:
        """Remove a network that no experiment uses. For whoever first uploaded it, or an admin."""
        self.connection.call("DELETE", uploads.network_path(id), done=404)

    def workers(self) -> list[dict[str, Any]]:
        """The workers, each with `name`, `version`, `cores`, `memory_bytes`, `running` and `set_aside`."""
        return list(self.connection.items("/v1/workers"))

    def close(self) -> None:
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def uploaded(self, inputs: Inputs) -> Any:
        """The document of a spec or a request, once its own network, if it has one, is on the server."""
        if inputs.network is None:
            return inputs.document
        edges, table = inputs.network
        with inputs.blamed():
            with blamed(edges.name):
                record = uploads.send(self.connection, edges)
            notes = edges.notes(record["warnings"])
            if table:
                record = uploads.send_table(self.connection, record["id"], table)
                notes += table.notes(record["warnings"])
        for note in notes:
            warnings.warn(note, stacklevel=4)
        return inputs.naming(record["id"])

    def _body(self, inputs: Inputs) -> str:
        return json.dumps(self.uploaded(inputs))

    def _list(self, path: str, limit: int | None, **filters: str | None) -> list[dict[str, Any]]:
        page = min(limit or _LARGEST_PAGE, _LARGEST_PAGE)
        return list(islice(self.connection.items(path, limit=page, **filters), limit))

    def _starting_with(self, start: str) -> Experiment:
        found = [experiment for experiment in self.experiments() if start and experiment.id.startswith(start.lower())]
        if len(found) == 1:
            return found[0]
        fix = "give more of it" if found else "`epiphase list` shows the ids"
        raise InputError("id", f"{len(found) or 'no'} experiments have an id that starts with {start[:40]!r}; {fix}")
