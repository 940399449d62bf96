"""What a user can ask of a server."""

import json
import os
import warnings
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from uuid import UUID, uuid4

from epiphase.client import uploads
from epiphase.client.connection import Connection
from epiphase.client.experiment import Experiment
from epiphase.core.dates import beginning_of, day_named
from epiphase.core.errors import InputError
from epiphase.core.inputs import Inputs, SpecSource, gather
from epiphase.core.networks.own import blamed, own_network, own_table
from epiphase.core.results.names import renamed
from epiphase.core.results.rerun import gathered
from epiphase.core.results.result import Result, compare
from epiphase.core.spec.ambiguities import as_warnings
from epiphase.core.theory.topics import topic_named

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEFAULT_URL = "http://127.0.0.1:8000"
_LARGEST_PAGE = 500
_SEARCHED_ID = 8
"""From this length on, the server's search knows the beginning of an id."""
_JSON = {"Content-Type": "application/json"}


class Client:
    """A lab's server. It imports neither numba nor the database's code, and a `with` block closes it.

    A request that gets no answer, or 502, 503 or 504, is repeated, so a restart of the server only delays it. A
    repeated submission makes no second experiment. An upload is not repeated after a 504, as the server may still be
    reading it.

    Args:
        url: Its address. By default `EPIPHASE_URL`, or else `http://127.0.0.1:8000`.
        key: Your key, if the server has keys. By default `EPIPHASE_KEY`.
        patience: For how many seconds to repeat a request.

    Example:
        >>> with Client() as other:
        ...     listed = other.experiments(limit=5)
    """

    def __init__(self, url: str | None = None, key: str | None = None, *, patience: float = 300) -> None:
        url = url or os.environ.get("EPIPHASE_URL") or _DEFAULT_URL
        self.connection = Connection(url, key or os.environ.get("EPIPHASE_KEY"), patience)

    def submit(self, spec: SpecSource) -> Experiment:
        """Queue an experiment, and return at once.

        Args:
            spec: As for `core.run`, so also a saved result. A network of your own in it is uploaded first.

        Example:
            >>> queued = lab.submit(spec | {"seed": 2, "tags": ["trial"]})
        """
        # With this key, a submission whose reply was lost can be repeated without making a second experiment.
        headers = _JSON | {"Idempotency-Key": str(uuid4())}
        with gathered(spec) as (inputs, ambiguities):
            record = self.connection.call("POST", "/v1/experiments", content=self._body(inputs), headers=headers)
        for ambiguity in ambiguities:
            warnings.warn(ambiguity, stacklevel=2)
        return Experiment(self.connection, record)

    def run(self, spec: SpecSource, *, progress: bool = True) -> Result:
        """Submit an experiment and wait for its result: the counterpart of `core.run`.

        Args:
            spec: As for `submit`.
            progress: Whether to show a bar in a terminal or a notebook.

        Example:
            >>> lab.run(spec)["observables"] == result["observables"]
            True
        """
        return self.submit(spec).wait(progress=progress)

    def estimate(self, spec: SpecSource) -> dict[str, Any]:
        """Check a spec, and say roughly what it would take.

        Args:
            spec: As for `submit`.

        Returns:
            A dictionary with `points`, `replicas`, `cpu_seconds`, `memory_bytes` and `warnings`.

        Example:
            >>> lab.estimate(spec)["points"]
            1
        """
        with gathered(spec) as (inputs, ambiguities):
            found = self.connection.call("POST", "/v1/experiments/estimate", content=self._body(inputs), headers=_JSON)
        return dict(found, warnings=[*ambiguities, *found["warnings"]])

    def experiment(self, id: str | UUID) -> Experiment:
        """Fetch one experiment.

        Args:
            id: Its id, or enough of its first characters to tell it from the others.

        Example:
            >>> lab.experiment(experiment.id[:8]).status
            'succeeded'
        """
        try:
            path = f"/v1/experiments/{UUID(str(id))}"
        except ValueError:
            return self._starting_with(str(id))
        return Experiment(self.connection, self.connection.call("GET", path))

    def experiments(
        self,
        q: str | None = None,
        *,
        tag: str | Sequence[str] | None = None,
        status: str | None = None,
        kind: str | None = None,
        owner: str | None = None,
        since: date | str | None = None,
        until: date | str | None = None,
        sort: str | None = None,
        limit: int | None = None,
    ) -> list[Experiment]:
        """List or [search](api.md#finding-experiments) the lab's experiments.

        Args:
            q: Words that must all be in the name, the tags, the notes, the owner or the spec.
            tag: A tag, or several that it must all have.
            status: `queued`, `running`, `succeeded`, `failed` or `cancelled`.
            kind: `run`, `sweep`, `phase_diagram` or `threshold`.
            owner: A user's name.
            since: Submitted on that day or later, such as `"yesterday"`, in this machine's time zone. A `datetime` is
                exact.
            until: Submitted on that day or earlier, or before that `datetime`.
            sort: `created_at`, `name`, `owner`, `status` or `cpu_seconds`, with a minus for the highest first. By
                default the newest come first.
            limit: How many at most. By default all.

        Example:
            >>> found = lab.experiments("sir erdos", status="succeeded", sort="name")
        """
        tags = tag if tag is None or isinstance(tag, str) else list(tag)
        filters = {"q": q, "tag": tags, "status": status, "kind": kind, "owner": owner, "sort": sort}
        records = self._list("/v1/experiments", limit, **filters, since=_moment(since, 0), until=_moment(until, 1))
        return [Experiment(self.connection, record) for record in records]

    def compare(
        self, experiments: Iterable[Experiment | str | UUID], labels: Sequence[str] | None = None, **options: Any
    ) -> "Figure":
        """Draw several finished experiments of one kind on one pair of axes.

        Args:
            experiments: Up to 12, or their ids.
            labels: What the legend calls them. By default their names, or else what differs between their specs.
            **options: As for `core.compare`, `ax` included.

        Returns:
            The Matplotlib figure.

        Example:
            >>> other = lab.submit(spec | {"model": spec["model"] | {"infection_rate": 0.3}})
            >>> finished = other.wait()
            >>> lab.compare([experiment, other], width=3.4).savefig("both.pdf")
        """
        found = [one if isinstance(one, Experiment) else self.experiment(one) for one in experiments]
        return compare([renamed(one.result(), one.own_name) for one in found], labels, **options)

    def thresholds(
        self,
        *,
        model: str | None = None,
        network: str | None = None,
        method: str | None = None,
        limit: int | None = None,
    ) -> list[dict[str, Any]]:
        """List the thresholds that the lab has found, as dictionaries, newest first.

        Args:
            model: Only this type of model, such as `discrete`.
            network: Only this type of network, such as `ring`.
            method: Only `survival`, `peak` or `scaling`.
            limit: How many at most. By default all.

        Example:
            >>> values = [found["value"] for found in lab.thresholds(network="ring")]
        """
        return self._list("/v1/thresholds", limit, model=model, network=network, method=method)

    def theory(self, route: str, request: SpecSource) -> dict[str, Any]:
        """Ask the server's [theory](theory.md), and get its reply as a dictionary.

        Args:
            route: Such as `critical-rates` or `outbreak`.
            request: A dictionary, or the path of a file. A network of your own in it is uploaded first.

        Example:
            >>> reply = lab.theory("outbreak", {"model": spec["model"], "network": spec["network"]})
            >>> round(reply["reproduction_number"], 3)
            2.0
        """
        inputs, path = gather(request), f"/v1/theory/{topic_named(route).route}"
        with as_warnings(inputs.ambiguities) as ambiguities:
            reply = self.connection.call("POST", path, content=self._body(inputs), headers=_JSON)
        for ambiguity in ambiguities:
            warnings.warn(ambiguity, stacklevel=2)
        return dict(reply)

    def upload(self, network: Any, **options: Any) -> dict[str, Any]:
        """Store a network on the server.

        Args:
            network: A file's path, a networkx graph, a DataFrame of edges, or a matrix from SciPy or NumPy.
            **options: Those of the [readers](network-files.md#options), such as `weight="minutes"`. `attributes` may
                also be a table of nodes.

        Returns:
            Its `id`, [what was read](api.md#what-was-read), and `warnings` about what was dropped.

        Example:
            >>> lab.upload(nx.karate_club_graph(), weight="weight", attributes=True)["nodes"]
            34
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
        """Store a new network: an uploaded one, with a table of nodes. The reply is as for `upload`.

        Args:
            id: That of the uploaded network.
            table: A file's path, a DataFrame or a Series.
            **options: Those for [a table's file](network-files.md#attributes-of-nodes).

        Example:
            >>> roles = pd.Series({"0": "nurse", "1": "patient", "2": "patient"}, name="role")
            >>> list(lab.add_attributes(lab.upload(nx.path_graph(3))["id"], roles)["groups"])
            ['role']
        """
        return uploads.send(self.connection, own_table(table, options), id)

    def network(self, id: str) -> dict[str, Any]:
        """Fetch what was read of a network, and its `statistics`.

        Args:
            id: As `upload` gave it.

        Example:
            >>> lab.network(lab.upload(nx.path_graph(3))["id"])["edges"]
            2
        """
        return dict(self.connection.call("GET", uploads.network_path(id)))

    def networks(self, *, limit: int | None = None) -> list[dict[str, Any]]:
        """List the lab's uploaded networks, as dictionaries, newest first.

        Args:
            limit: How many at most. By default all.

        Example:
            >>> names = [network["filename"] for network in lab.networks()]
        """
        return self._list("/v1/networks", limit)

    def download_network(self, id: str, path: str | os.PathLike[str]) -> Path:
        """Save a network to a file.

        Args:
            id: As `upload` gave it.
            path: If it ends in `.graphml` the file is GraphML. Otherwise it is as stored, and uploads to the same id.

        Example:
            >>> file = lab.download_network(lab.upload(nx.path_graph(3))["id"], "path.graphml")
        """
        target = Path(path)
        format = "graphml" if target.suffix.lower() == ".graphml" else "epinet"
        reply = self.connection.request("GET", f"{uploads.network_path(id)}/file", params={"format": format})
        assert reply is not None
        target.write_bytes(reply.content)
        return target

    def delete_network(self, id: str) -> None:
        """Remove a network that no experiment uses. For whoever first uploaded it, or an admin.

        Args:
            id: As `upload` gave it.

        Example:
            >>> lab.delete_network(lab.upload(nx.path_graph(4))["id"])
        """
        self.connection.call("DELETE", uploads.network_path(id), done=404)

    def workers(self) -> list[dict[str, Any]]:
        """List the workers, each with `name`, `version`, `cores`, `memory_bytes`, `running` and `set_aside`.

        Example:
            >>> cores = sum(worker["cores"] for worker in lab.workers())
        """
        return list(self.connection.items("/v1/workers"))

    def close(self) -> None:
        """Close the connections. Experiments go on.

        Example:
            >>> Client().close()
        """
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def uploaded(self, inputs: Inputs) -> Any:
        """The document of a spec or a request, once its own network, if it has one, is on the server."""
        if inputs.network is None:
            return inputs.document
        edges, table, _ = inputs.network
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

    def _list(self, path: str, limit: int | None, **filters: Any) -> list[dict[str, Any]]:
        page = min(limit or _LARGEST_PAGE, _LARGEST_PAGE)
        return list(islice(self.connection.items(path, limit=page, **filters), limit))

    def _starting_with(self, start: str) -> Experiment:
        candidates = self.experiments(start if len(start) >= _SEARCHED_ID else None)
        found = [experiment for experiment in candidates if start and experiment.id.startswith(start.lower())]
        if len(found) == 1:
            return found[0]
        fix = "give more of it" if found else "`epiphase list` shows the ids"
        raise InputError("id", f"{len(found) or 'no'} experiments have an id that starts with {start[:40]!r}; {fix}")


def _moment(when: date | str | None, days: int) -> str | None:
    """A day is its beginning here, `days` later. The server may be in another time zone."""
    moment = day_named(when) if isinstance(when, str) else when
    if moment is None:
        return None if when is None else str(when)
    return (moment.astimezone() if isinstance(moment, datetime) else beginning_of(moment, days)).isoformat()
