"""Requests that outlast a restart of the server."""

import logging
from collections.abc import Iterator
from typing import Any

import httpx
import tenacity

from epiphase.client.errors import RefusedError, UnreachableError
from epiphase.core.errors import InputError, Problem

# The API says 503 with Retry-After while its database is away, and a proxy says one of the three while the API is.
_PASSING = (502, 503, 504)
# Reading a large network or solving a closure may take the server minutes.
_TIMEOUT = httpx.Timeout(600, connect=5)

log = logging.getLogger("epiphase.client")


class Connection:
    def __init__(self, url: str, key: str | None, patience: float) -> None:
        self.url = _address(url)
        self.patience = patience
        key = (key or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError("key", "holds characters that no key has; copy it again")
        self._http = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=_TIMEOUT,
            # A proxy from the environment would take "localhost" to mean itself.
            trust_env=httpx.URL(self.url).host not in ("localhost", "127.0.0.1", "::1"),
        )

    def call(self, method: str, path: str, **options: Any) -> Any:
        """The JSON of the reply. The request is repeated until the server answers, so it must bear repeating."""
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(UnreachableError),
            wait=tenacity.wait_exponential(multiplier=0.1, max=2),
            stop=tenacity.stop_after_delay(self.patience),
            before_sleep=self._tell,
            reraise=True,
        )
        reply = retrying(self._send, method, path, **options)
        if reply.status_code == 204:
            return None
        if not reply.headers.get("content-type", "").partition(";")[0].endswith("json"):
            fault = f"{self.url} answered {reply.status_code} without JSON; check that it is the server's address."
            raise RefusedError(reply.status_code, fault)
        if not reply.is_success:
            raise _refusal(reply)
        return reply.json()

    def items(self, path: str, **filters: Any) -> Iterator[dict[str, Any]]:
        """The entries of a list, fetched a page at a time."""
        page = self.call("GET", path, params={name: value for name, value in filters.items() if value is not None})
        yield from page["items"]
        while page["next"]:
            page = self.call("GET", page["next"])
            yield from page["items"]

    def close(self) -> None:
        self._http.close()

    def _send(self, method: str, path: str, **options: Any) -> httpx.Response:
        try:
            reply = self._http.request(method, path, **options)
        except httpx.TransportError as error:
            fix = "Start it with `epiphase serve`, or set EPIPHASE_URL to its address."
            raise UnreachableError(f"The server at {self.url} does not answer ({error}). {fix}") from None
        lasting = "problem+json" in reply.headers.get("content-type", "") and "retry-after" not in reply.headers
        if reply.status_code in _PASSING and not lasting:
            raise UnreachableError(f"The server at {self.url} is unavailable ({reply.status_code}). Try again later.")
        return reply

    def _tell(self, state: tenacity.RetryCallState) -> None:
        if state.attempt_number == 5:  # A moment's hitch is not worth a word.
            log.warning("The server at %s does not answer; trying again for %.0f s", self.url, self.patience)


def _address(url: str) -> str:
    address = (url if "://" in url else f"http://{url}").rstrip("/")
    try:
        if (parsed := httpx.URL(address)).scheme in ("http", "https") and parsed.host:
            return address
    except httpx.InvalidURL:
        pass
    raise InputError("url", f"{url!r} is no server's address; write it like http://127.0.0.1:8000")


def _refusal(reply: httpx.Response) -> Exception:
    problem = reply.json()
    if reply.status_code == 422 and problem.get("errors"):
        first, *more = (Problem(fault["field"], fault["message"]) for fault in problem["errors"])
        return InputError(*first, more=more)
    if reply.status_code == 401:
        fix = "Set EPIPHASE_KEY to one that the admin has made with `epiphase keys create NAME`."
        return RefusedError(401, f"The server needs a valid key. {fix}")
    return RefusedError(reply.status_code, str(problem.get("detail", reply.reason_phrase)))
