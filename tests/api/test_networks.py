import gzip

import networkx as nx
import pytest

from epiphase import core
from epiphase.store import keys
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


def test_a_result_says_what_was_dropped_from_each_file_that_gave_its_network(client, worker):
    def run_on(network):
        spec = specs.run(network={"type": "uploaded", "id": network["id"]}, initial={"infected_count": 1})
        return core.Result(result_of(client, submit(client, spec | {"duration": 5, "replicas": 2})))

    plain = upload(client, b"from,to\nfig,yam\nyam,oat\n", filename="plain.csv").json()
    assert "dropped" not in run_on(plain).methods()
    for name in ("heavy.csv", "copy.csv"):
        same = upload(client, b"from,to,weight\nfig,yam,2\nyam,oat,3\n", filename=name, weight="false").json()
    grouped = client.post(f"/v1/networks/{same['id']}/attributes", content=b"id,kind\nfig,x\nyam,y\noat,y\n").json()
    assert same["id"] == plain["id"]
    for result in map(run_on, (same, grouped)):
        assert result["provenance"]["contacts"]["readings"] == [
            {"filename": "plain.csv", "dropped": []},
            {"filename": "heavy.csv", "dropped": ["weights"]},
        ]
        assert "gave this same network. In reading “heavy.csv”, we dropped weights." in result.methods()


def test_options_settle_an_ambiguous_file(client):
    contacts = b"20 1 2\n40 2 3\n40 1 2\n"
    assert upload(client, contacts, columns="2,3").json()["errors"][0]["field"] == "time"
    assert upload(client, contacts, columns="2,3", time="false").json()["edges"] == 2
    assert "columns" in upload(client, contacts, colums="2,3").json()["detail"]


def test_a_broken_or_oversized_file_stores_nothing(settings):
    with api_client(settings.model_copy(update={"max_upload_bytes": 1000})) as client:
        assert "line 3" in upload(client, b"1 2\n2 3\n4\n5 6\n").json()["detail"]
        assert "max_upload_bytes" in upload(client, gzip.compress(b"1 2\n" * 10_000)).json()["detail"]
        assert "--data-binary" in client.post("/v1/networks", files={"file": KITE}).json()["detail"]
        assert client.get("/v1/networks").json() == {"items": [], "next": None}


@pytest.mark.parametrize("content", [KITE, b"*Vertices 5\n*Edges\n1 2\n2 4\n", b'from,to\n007,"a, <b>"\n7,007\n'])
@pytest.mark.parametrize("format", ["epinet", "graphml"])
def test_a_download_uploads_to_the_same_id(client, content, format):
    network = upload(client, content).json()
    file = client.get(f"/v1/networks/{network['id']}/file", params={"format": format})
    assert file.headers["Content-Disposition"] == f'attachment; filename="kite.{format}"'
    assert upload(client, file.content, filename="").json()["id"] == network["id"]
    if format == "graphml":
        graph = nx.parse_graphml(file.text)
        assert (len(graph), graph.number_of_edges()) == (network["nodes"], network["edges"])


def test_the_page_deletes_a_network(client):
    path = upload(client, b"to be\nbe gone\ngone to\n").headers["Location"]
    action = f"{path.removeprefix('/v1')}/delete"
    assert f'action="{action}"' in client.get("/networks").text
    assert action not in client.post(action).text and client.get(path).status_code == 404


def test_a_network_is_deleted_by_its_owner_once_no_experiment_uses_it(idle_client, engine):
    http = idle_client
    with engine.begin() as db:
        ana, ben = ({"Authorization": f"Bearer {keys.create(db, name)}"} for name in ("ana", "ben"))
    http.headers.update(ana)
    path = upload(http, KITE).headers["Location"]
    spec = specs.run(name="on the kite", network={"type": "uploaded", "id": path.rpartition("/")[2]})
    theory = {"model": spec["model"], "network": spec["network"]}
    assert http.post("/v1/theory/critical-rates", json=theory).status_code == 200
    experiment = submit(http, spec, headers=ben)
    http.post(f"{experiment}/cancel", headers=ben)
    assert http.delete(path, headers=ben).status_code == 403
    refusal = http.delete(path)
    assert (refusal.status_code, f"{experiment.rpartition('/')[2]} (on the kite)" in refusal.text) == (409, True)

    http.delete(experiment, headers=ben)
    assert http.delete(path).status_code == 204
    assert {reply.status_code for reply in (http.get(path), http.get(f"{path}/file"), http.delete(path))} == {404}
    for route, body in (("experiments", spec), ("experiments/estimate", spec), ("theory/critical-rates", theory)):
        assert http.post(f"/v1/{route}", json=body).json()["errors"][0]["field"] == "network.id"
