"""Tests wait for conditions, with deadlines that only a hang would reach."""

import time

import httpx


def wait_until(condition, seconds=120):
    """The first true value of `condition()`. A server that is restarting counts as false."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            if value := condition():
                return value
        except httpx.TransportError:
            pass
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.05)


def submit(http, spec, **options):
    """The path of the new experiment."""
    reply = http.post("/v1/experiments", json=spec, **options)
    assert reply.status_code == 202, reply.text
    return reply.headers["Location"]


def wait_for(http, path, condition, seconds=120):
    """The experiment, once it meets the condition."""

    def look():
        reply = http.get(path)
        return reply.json() if reply.status_code == 200 and condition(reply.json()) else None

    return wait_until(look, seconds)


def ended(http, path, seconds=120):
    return wait_for(http, path, lambda experiment: experiment["finished_at"], seconds)


def result_of(http, path, seconds=120):
    experiment = ended(http, path, seconds)
    assert experiment["status"] == "succeeded", experiment["error"]
    return http.get(f"{path}/result").json()


def numbers(result):
    """A result without its provenance, which holds the CPU time."""
    return {name: part for name, part in result.items() if name != "provenance"}
