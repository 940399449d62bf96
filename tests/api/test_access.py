import re

import pytest
from sqlalchemy import text

from epiphase.api.access import PUBLIC_PATHS
from epiphase.store import keys
from tests.system import specs
from tests.system.servers import api_client
from tests.system.waiting import submit

OWNER_ONLY = {
    ("DELETE", "/v1/experiments/{id}"),
    ("POST", "/v1/experiments/{id}/cancel"),
    ("POST", "/v1/experiments/{id}/resume"),
}


@pytest.fixture
def bearer(engine):
    """Makes a key, and gives the headers that carry it."""

    def make(name, admin=False):
        with engine.begin() as db:
            return {"Authorization": f"Bearer {keys.create(db, name, admin=admin)}"}

    return make


def revoke(engine, name):
    with engine.begin() as db:
        keys.revoke(db, name)


def test_every_route_with_no_key_a_revoked_key_and_another_members_key(idle_client, engine, bearer):
    ana, ben, revoked = bearer("ana"), bearer("ben"), bearer("cy")
    revoke(engine, "cy")
    path = submit(idle_client, specs.sweep(), headers=ana)
    idle_client.post(f"{path}/cancel", headers=ana)
    paths = idle_client.get("/openapi.json").json()["paths"]
    routes = {(method.upper(), route) for route, methods in paths.items() for method in methods}
    assert routes > OWNER_ONLY
    for method, route in routes | {("GET", route) for route in PUBLIC_PATHS}:
        url = re.sub(r"\{\w+\}", path.rpartition("/")[2], route)
        none, gone, other = (idle_client.request(method, url, headers=key).status_code for key in ({}, revoked, ben))
        assert none == gone == (200 if route in PUBLIC_PATHS else 401), (method, route)
        assert (other == 403) == ((method, route) in OWNER_ONLY), (method, route)
        assert other != 401 and other < 500, (method, route)
    assert idle_client.get(path, headers=ben).json()["status"] == "cancelled"


def test_no_path_under_v1_is_public():
    assert not [path for path in PUBLIC_PATHS if path.startswith(("/v1", "/metrics"))]


def test_an_admin_manages_anyones_experiment(idle_client, bearer):
    admin, path = bearer("root", admin=True), submit(idle_client, specs.sweep(), headers=bearer("ana"))
    assert idle_client.post(f"{path}/cancel", headers=admin).json()["owner"] == "ana"
    assert idle_client.delete(path, headers=admin).status_code == 204


def test_the_first_key_closes_a_running_server_for_good(idle_client, settings, engine, bearer):
    assert idle_client.get("/v1/experiments").status_code == 200
    bearer("ana")
    refusal = idle_client.get("/v1/experiments")
    assert (refusal.status_code, refusal.headers["WWW-Authenticate"]) == (401, "Bearer")
    revoke(engine, "ana")
    with api_client(settings) as restarted:
        assert restarted.get("/v1/experiments").status_code == 401


def test_a_key_is_not_stored(engine, bearer):
    key = bearer("ana")["Authorization"].removeprefix("Bearer ")
    with engine.connect() as db:
        assert key[4:] not in db.scalar(text("SELECT CAST(keys AS text) FROM keys"))


def test_keys_can_be_required_before_there_is_one(settings):
    with api_client(settings.model_copy(update={"require_keys": True})) as client:
        assert "epiphase keys create" in client.get("/v1/experiments").json()["detail"]


def test_only_a_key_lets_another_machine_in(settings, bearer):
    # The peer's address is only what the test client tells the application; nothing leaves this process.
    with api_client(settings, peer="192.0.2.7") as client:
        assert client.get("/v1/experiments").status_code == 403
        assert client.get("/v1/experiments", headers=bearer("ana") | {"Host": "lab.example"}).status_code == 200


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "other.example@localhost"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://localhost:3000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_with_no_keys_only_this_machines_own_programs_and_pages_may_write(client, headers, status):
    assert client.post("/v1/experiments/estimate", json=specs.sweep(), headers=headers).status_code == status
