import gzip

from tests.system import specs
from tests.system.servers import api_client
from tests.system.waiting import result_of, submit

KITE = "ana ben\nben cy\ncy ana\ncy dée\ncy cy\n".encode()


def upload(client, data, **query):
    return client.post("/v1/networks", params={"filename": "kite.txt"} | query, content=data)


def test_a_network_is_stored_once_whatever_its_file(client):
    first, second = upload(client, KITE), upload(client, gzip.compress(KITE), filename="other.gz")
    network = first.json()
    assert (first.status_code, network["nodes"], network["edges"]) == (201, 4, 4)
    assert network["warnings"] == ["dropped 1 self-loop"]
    assert second.json()["id"] == network["id"]
    assert [item["id"] for item in client.get("/v1/networks").json()["items"]].count(network["id"]) == 1


def test_a_network_has_statistics(client):
    path = upload(client, KITE).headers["Location"]
    described = client.get(path).json()
    assert described["statistics"]["mean_degree"] == 2
    assert client.get(path).json() == described


def test_an_epidemic_runs_on_an_upload(client, worker):
    spec = specs.run(
        model={"type": "discrete", "compartments": "sis", "infection_prob": 1, "infectious_steps": 1000},
        network={"type": "uploaded", "id": upload(client, KITE).json()["id"]},
        initial={"infected_nodes": ["dée"]},
    )
    assert result_of(client, submit(client, spec))["series"]["infected"][:3] == [0.25, 0.5, 1]


def test_options_settle_an_ambiguous_file(client):
    contacts = b"20 1 2\n40 2 3\n40 1 2\n"
    assert upload(client, contacts, columns="2,3").json()["edges"] == 2
    assert "columns" in upload(client, contacts, colums="2,3").json()["detail"]


def test_a_broken_or_oversized_file_stores_nothing(settings):
    with api_client(settings.model_copy(update={"max_upload_bytes": 1000})) as client:
        assert "line 3" in upload(client, b"1 2\n2 3\n4\n5 6\n").json()["detail"]
        assert "max_upload_bytes" in upload(client, gzip.compress(b"1 2\n" * 10_000)).json()["detail"]
        assert "--data-binary" in client.post("/v1/networks", files={"file": KITE}).json()["detail"]
        assert client.get("/v1/networks").json() == {"items": [], "next": None}
