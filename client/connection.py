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
_MAY_FINISH = "It may yet store the network: look with `epiphase networks` before you send the file again."
_FROM_A_PROXY = {
    413: "A proxy in front of the server takes no request this large. Compress the file, or ask the admin to raise "
    "the proxy's limit, which in nginx is client_max_body_size.",
    504: f"A proxy stopped waiting for the server. {_MAY_FINISH} The admin can raise the proxy's timeout, which in "
    "nginx is proxy_read_timeout.",
}

log = logging.getLogger("epiphase.client")


class Connection:
    def __init__(self, url: str, key: str | None, patience: float) -> None:
        self.url = _address(url)
        self.patience = patience
        self._downloaded: tuple[str, bytes] | None = None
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
        """The JSON of the reply to `request`, or None if it has none."""
        reply = self.request(method, path, **options)
        if reply is None or reply.status_code == 204:
            return None
        if not _is_json(reply):
            raise self._stranger(reply)
        return reply.json()

    def request(
        self, method: str, path: str, *, done: int | None = None, costly: bool = False, **options: Any
    ) -> httpx.Response | None:
        """The request is repeated until the server answers, so it must bear repeating.

        `done` is the refusal that a repeat gets if the first request took effect, and only its reply was lost. Then
        there is no reply. A `costly` request is not repeated when the server was merely slow over it.
        """
        may_have_arrived = False

        def send() -> httpx.Response:
            nonlocal may_have_arrived
            try:
                return self._send(method, path, costly, **options)
            except UnreachableError as error:
                may_have_arrived |= not isinstance(error.__context__, httpx.ConnectError | httpx.ConnectTimeout)
                raise

        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(UnreachableError),
            wait=tenacity.wait_exponential(multiplier=0.1, max=2),
            stop=tenacity.stop_after_delay(self.patience),
            before_sleep=self._tell,
            reraise=True,
        )
        reply = retrying(send)
        if reply.status_code == done and may_have_arrived and _is_problem(reply):
            return None
        if not reply.is_success:
            raise _refusal(reply) if _is_problem(reply) else self._stranger(reply)
        return reply

    def download(self, path: str) -> bytes:
        """The body at a path whose content never changes. The last one is kept, and not fetched again."""
        last = self._downloaded
        if last is None or last[0] != path:
            reply = self.request("GET", path)
            assert reply is not None
            last = self._downloaded = path, reply.content
        return last[1]

    def items(self, path: str, **filters: Any) -> Iterator[dict[str, Any]]:
        """The entries of a list, fetched a page at a time."""
        page = self.call("GET", path, params={name: value for name, value in filters.items() if value is not None})
        yield from page["items"]
        while page["next"]:
            page = self.call("GET", f"{path}?{page['next'].partition('?')[2]}")
            yield from page["items"]

    def close(self) -> None:
        self._http.close()

    def _send(self, method: str, path: str, costly: bool, **options: Any) -> httpx.Response:
        try:
            reply = self._http.request(method, path, **options)
        except httpx.TransportError as error:
            if costly and isinstance(error, httpx.ReadTimeout):
                raise RefusedError(504, f"The server took over {_TIMEOUT.read:g} s to answer. {_MAY_FINISH}") from None
            fix = "Start it with `epiphase serve`, or set EPIPHASE_URL to its address."
            raise UnreachableError(f"The server at {self.url} does not answer ({error}). {fix}") from None
        lasting = "retry-after" not in reply.headers if _is_problem(reply) else costly and reply.status_code == 504
        if reply.status_code in _PASSING and not lasting:
            cause = reply.json()["detail"] if _is_problem(reply) else "Try again later."
            raise UnreachableError(f"The server at {self.url} is unavailable ({reply.status_code}). {cause}")
        return reply

    def _stranger(self, reply: httpx.Response) -> RefusedError:
        """For a reply that Epiphase did not write."""
        fault = (
            f"{self.url} answered {reply.status_code}, but not as Epiphase does; check that it is the server's address."
        )
        return RefusedError(reply.status_code, _FROM_A_PROXY.get(reply.status_code, fault))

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


def _is_json(reply: httpx.Response) -> bool:
    return bool(reply.headers.get("content-type", "").partition(";")[0].endswith("json"))


def _is_problem(reply: httpx.Response) -> bool:
    return "problem+json" in reply.headers.get("content-type", "")


def _refusal(reply: httpx.Response) -> Exception:
    problem = reply.json()
    if reply.status_code == 422 and problem.get("errors"):
        first, *more = (Problem(fault["field"], fault["message"]) for fault in problem["errors"])
        return InputError(*first, more=more)
    if reply.status_code == 401:
        fix = "Set EPIPHASE_KEY to one that the admin has made with `epiphase keys create NAME`."
        return RefusedError(401, f"The server needs a valid key. {fix}")
    return RefusedError(reply.status_code, str(problem.get("detail", reply.reason_phrase)))
