import json

import pytest

from tests.system import specs
from tests.system.servers import api_client

RING = {"type": "ring", "nodes": 100, "neighbors_per_side": 2}


def refusal(reply, status):
    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json"), reply.text
    assert reply.json()["status"] == status
    return reply.json()


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"model": specs.SIS | {"infection_prob": 1.2}}, "model.infection_prob"),
        ({"model": specs.SIS | {"infection_prob": float("nan")}}, "model.infection_prob"),
        ({"network": RING | {"neighbors_per_side": 500}}, "network.neighbors_per_side"),
        ({"network": {"type": "uploaded", "id": "unheard-of"}}, "network.id"),
        ({"replicsa": 3}, "replicsa"),
        ({"name": "nul \x00"}, "name"),
        ({"name": "half \ud800"}, "name"),
    ],
)
def test_a_bad_spec_is_refused_by_field_and_nothing_is_queued(client, changes, field):
    before = client.get("/v1/experiments?limit=1").json()["items"]
    for path in ("/v1/experiments", "/v1/experiments/estimate"):
        problem = refusal(client.post(path, content=json.dumps(specs.run(**changes))), 422)
        assert problem["errors"][0]["field"] == field
        assert field in problem["detail"]
    assert [item["id"] for item in client.get("/v1/experiments?limit=1").json()["items"]] == [
        item["id"] for item in before
    ]


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b"null", b"\xff\xfe\x00", b"[" * 5000, b'{"kind": 1, "kind": 2}'])
def test_a_malformed_body_is_refused(client, body):
    assert refusal(client.post("/v1/experiments", content=body), 422)["detail"]


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/v1/experiments/7", 404),
        ("GET", "/v1/experiments/00000000-0000-0000-0000-000000000000/events", 404),
        ("GET", "/v1/networks/unheard-of", 404),
        ("GET", "/v1/networks/%00", 422),
        ("GET", "/v1/experiments?owner=%00", 422),
        ("GET", "/v1/experiments?limit=0", 422),
        ("GET", "/v1/thresholds?model=discreet", 422),
        ("GET", "/v2", 404),
        ("PUT", "/v1/experiments", 405),
    ],
)
def test_a_wrong_address_is_a_problem_too(client, method, path, status):
    assert refusal(client.request(method, path), status)["detail"]


@pytest.mark.parametrize(
    "limit", ["max_nodes", "max_edges", "max_points", "max_result_bytes", "max_batch_memory_bytes"]
)
def test_a_refusal_names_the_limit(lab_settings, limit):
    with api_client(lab_settings.model_copy(update={limit: 2})) as client:
        assert limit in refusal(client.post("/v1/experiments", json=specs.sweep()), 422)["detail"]


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(
    ("path", "limit"),
    [
        ("/v1/experiments", "max_body_bytes"),
        ("/v1/theory/reinfection", "max_body_bytes"),
        ("/v1/networks", "max_upload_bytes"),
    ],
)
def test_a_large_body_is_refused_whether_or_not_its_length_is_declared(lab_settings, path, limit, declared):
    with api_client(lab_settings.model_copy(update={limit: 100})) as client:
        body = b" " * 101
        assert limit in refusal(client.post(path, content=body if declared else iter([body])), 413)["detail"]


@pytest.mark.parametrize(
    "changes",
    [
        {"network": {"type": "random_regular", "nodes": 10**7, "degree": 4}, "replicas": 1},
        {"network": {"type": "random_regular", "nodes": 10**6, "degree": 4}, "replicas": 1000},
        {
            "kind": "phase_diagram",
            "model": {"type": "automaton", "variant": "basic"},
            "axes": [
                {"parameter": f"model.{name}", "start": 0, "stop": 1, "num": 101}
                for name in ("infection_prob", "waning_prob")
            ],
        },
    ],
)
def test_the_default_limits_admit_the_largest_published_cases(client, changes):
    assert client.post("/v1/experiments/estimate", json=specs.run(**changes)).json()["cpu_seconds"] > 0
