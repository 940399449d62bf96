"""An experiment on a server."""

import json
import math
import time
from collections.abc import Iterable
from copy import deepcopy
from typing import Any, Self

from epiphase.client.connection import Connection
from epiphase.client.errors import ExperimentStoppedError
from epiphase.client.uploads import network_path
from epiphase.core.results.progress import progress_bar
from epiphase.core.results.result import Result
from epiphase.core.results.saved import network_id
from epiphase.core.spec.files import editable

_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0


class Experiment:
    """An experiment on a server, as `Client.submit` and `Client.experiment` give it.

    Its properties, and the dictionary `record`, hold what the server last said. `refresh` asks again.

    Example:
        >>> experiment.record["kind"]
        'run'
    """

    def __init__(self, connection: Connection, record: dict[str, Any]) -> None:
        self._connection = connection
        self._path = f"/v1/experiments/{record['id']}"
        self.record = record

    @property
    def id(self) -> str:
        """Its first 8 characters are enough to name it."""
        return str(self.record["id"])

    @property
    def name(self) -> str:
        """Its own, or else one that is made from its spec."""
        return str(self.record["name"] or self.record["kind"])

    @property
    def own_name(self) -> str | None:
        """The name that it was given, if any."""
        name: str | None = self.record.get("own_name", self.record["name"])
        return name

    @property
    def tags(self) -> list[str]:
        """The words by which `Client.experiments` finds it."""
        return list(self.record.get("tags", ()))

    @property
    def notes(self) -> str:
        """Free text about it."""
        return str(self.record.get("notes", ""))

    @property
    def spec(self) -> dict[str, Any]:
        """A copy of its spec, with its seed and its present name and tags, to be changed and submitted again."""
        return deepcopy(editable(self.record["spec"], self.own_name, self.tags))

    @property
    def status(self) -> str:
        """`queued`, `running`, `succeeded`, `failed` or `cancelled`."""
        return str(self.record["status"])

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return float(self.record["progress"])

    @property
    def url(self) -> str:
        """Its web page."""
        return f"{self._connection.url}/experiments/{self.id}"

    def refresh(self) -> Self:
        """Ask the server for its present state.

        Example:
            >>> experiment.refresh().progress
            1.0
        """
        return self._update("GET", self._path)

    def wait(self, *, timeout: float = math.inf, progress: bool = True) -> Result:
        """Wait for its result. After a timeout or Ctrl-C, the experiment goes on.

        Args:
            timeout: In seconds.
            progress: Whether to show a bar in a terminal or a notebook.

        Raises:
            TimeoutError: It has not ended in time.
            ExperimentStoppedError: It has failed, or was cancelled.

        Example:
            >>> experiment.wait(timeout=600)["kind"]
            'run'
        """
        deadline, pause = time.monotonic() + timeout, _FIRST_PAUSE
        with progress_bar(self.name, wanted=progress) as (move, _):
            while self.refresh().status in ("queued", "running"):
                move(self.progress)
                if (left := deadline - time.monotonic()) <= 0:
                    raise TimeoutError(f"Experiment {self.id} is still {self.status} after {timeout:g} s.")
                time.sleep(min(pause, left))
                pause = min(1.3 * pause, _LONGEST_PAUSE)
        if self.status != "succeeded":
            fate = f"failed: {self.record['error']}" if self.status == "failed" else "was cancelled."
            raise ExperimentStoppedError(f"Experiment {self.id} {fate}")
        return self.result()

    def result(self, *, partial: bool = False) -> Result:
        """Fetch its result, with the network if that was uploaded, without waiting.

        Args:
            partial: Until it has succeeded, take what is finished so far. Without this, the server refuses.

        Example:
            >>> experiment.result()["partial"]
            False
        """
        document = self._connection.call("GET", f"{self._path}/result", params={"partial": partial})
        id = network_id(document)
        # Fetched now, since the result may be saved when the client is closed or the server is out of reach.
        network = self._connection.download(f"{network_path(id)}/file") if id else None
        return Result(document, network).warned()

    def label(self, *, name: str | None = None, tags: Iterable[str] | None = None, notes: str | None = None) -> Self:
        """Change its name, tags or notes. What is left out stays. For its owner or an admin.

        Args:
            name: `""` goes back to the name that is made from its spec.
            tags: They replace the present ones.
            notes: They replace the present ones.

        Example:
            >>> experiment.label(tags=["paper"], notes="Figure 2").tags
            ['paper']
        """
        listed = None if tags is None else [tags] if isinstance(tags, str) else list(tags)
        given = {
            field: value for field, value in {"name": name, "tags": listed, "notes": notes}.items() if value is not None
        }
        self.record = self._connection.call("PATCH", self._path, content=json.dumps(given))
        return self

    def cancel(self) -> Self:
        """Stop it. Its finished batches are kept. For its owner or an admin.

        Example:
            >>> lab.submit(spec | {"replicas": 10**6}).cancel().status
            'cancelled'
        """
        return self._update("POST", f"{self._path}/cancel")

    def resume(self) -> Self:
        """Go on after a cancellation or a failure, from its finished batches.

        Example:
            >>> stopped = lab.submit(spec | {"replicas": 10**6}).cancel()
            >>> stopped.resume().delete()
        """
        self.record = self._connection.call("POST", f"{self._path}/resume", done=409) or self.refresh().record
        return self

    def delete(self) -> None:
        """Remove it from the server, with its result and its thresholds. For its owner or an admin.

        Example:
            >>> lab.submit(spec).delete()
        """
        self._connection.call("DELETE", self._path, done=404)

    def __repr__(self) -> str:
        return f"<Experiment {self.id} {self.name!r}: {self.status}, {self.progress:.0%}>"

    def _update(self, method: str, path: str) -> Self:
        self.record = self._connection.call(method, path)
        return self
