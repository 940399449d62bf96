import networkx as nx
import pytest

from epiphase.store.networks import StoredNetworks
from tests.system import specs
from tests.system.servers import api_client
from tests.system.waiting import submit

VISITS = "from,to,start,stop,dose\nben,ana,110,130,2\nana,ben,100,110,4\nana,cy,150,210,6\ndee,eve,120,130,4\n"
KEEP_ALL = {"weight": "dose", "directed": True, "time": "start", "end": "stop"}
ROLES = "id,role\nana,nurse\nben,<patient> & co\ncy,nurse\nzed,cook\n"


def upload(client, content=VISITS, filename="visits.csv", to="", **options):
    route = f"/v1/networks/{to}/attributes" if to else "/v1/networks"
    reply = client.post(route, params={"filename": filename} | options, content=content)
    assert reply.status_code == 201, reply.text
    return reply.json()


def test_the_reply_and_the_record_show_what_was_read(client):
    reply = upload(client, **KEEP_ALL)
    read = {
        "nodes": 5,
        "edges": 4,
        "contacts": 4,
        "directed": True,
        "degrees": {"min": 1, "mean": 1.2, "max": 2},
        "components": {"count": 2, "largest": 3},
        "weights": {"min": 2, "mean": 4, "max": 6},
        "times": {"span": 110, "resolution": None, "mean_length": 25, "dated": False},
        "groups": {},
    }
    for record in (reply, client.get(f"/v1/networks/{reply['id']}").json()):
        assert {name: record[name] for name in read} == read
        assert record["first_rows"][0] == {"source": "ben", "target": "ana", "weight": 2, "begin": 10, "end": 30}


def test_a_table_of_nodes_gives_a_new_network_under_the_first_name(client):
    first = upload(client, **KEEP_ALL)
    second = upload(client, ROLES, "roles.csv", to=first["id"])
    assert second["groups"] == {"role": {"values": {"nurse": 2, "<patient> & co": 1}, "distinct": 2, "missing": 2}}
    assert second["first_rows"] == first["first_rows"]
    listed = {item["id"]: (item["filename"], item["keeps"]) for item in client.get("/v1/networks").json()["items"]}
    assert listed[first["id"]] == ("visits.csv", ["weights", "directions", "times"])
    assert listed[second["id"]] == ("visits.csv", ["weights", "directions", "times", "groups"])
    assert "&lt;patient&gt;" in client.get(f"/networks/{second['id']}").text
    assert client.post("/v1/networks/none/attributes", content=ROLES).status_code == 404


def test_a_table_may_be_as_large_as_an_upload_and_its_groups_are_capped(lab_settings):
    limits = {"max_body_bytes": 100, "max_upload_bytes": 1000}
    with api_client(lab_settings.model_copy(update=limits)) as client:
        star = upload(client, "".join(f"0 {node}\n" for node in range(1, 30)))["id"]
        table = "id,bed\n" + "".join(f"{node},b{node}\n" for node in range(30))
        beds = upload(client, table, to=star)["groups"]["bed"]
        assert (len(beds["values"]), beds["distinct"]) == (20, 30)
        assert client.post(f"/v1/networks/{star}/attributes", content=table * 10).status_code == 413


@pytest.mark.parametrize(
    "kept", [{"weight": "dose"}, {"directed": True}, {"weight": "dose", "directed": True}, KEEP_ALL], ids=str
)
def test_graphml_keeps_everything(client, kept):
    network = upload(client, ROLES, to=upload(client, **{"time": False} | kept)["id"])
    file = client.get(f"/v1/networks/{network['id']}/file", params={"format": "graphml"})
    graph = nx.parse_graphml(file.text)
    assert (graph.is_directed(), graph.nodes["ben"]) == ("directed" in kept, {"role": "<patient> & co"})
    names = {"weight": "weight", "directed": True, "time": "begin", "end": "end"}
    again = upload(client, file.content, attributes=True, **{option: names[option] for option in kept})
    assert again["id"] == network["id"]


def test_experiments_and_workers_know_a_network_by_its_present_name(idle_client, engine):
    http, stored = idle_client, StoredNetworks(engine)
    network = upload(http, "a b\nb c\nc a\n", "old.txt")["id"]
    assert stored.find(network).name == "old.txt"
    http.delete(f"/v1/networks/{network}")
    upload(http, "a b\nb c\nc a\n", "<b>ward.txt")
    assert stored.find(network).name == "<b>ward.txt"
    submit(http, specs.run(network={"type": "uploaded", "id": network}))
    submit(http, specs.run())
    assert [item["network_name"] for item in http.get("/v1/experiments").json()["items"]] == [None, "<b>ward.txt"]
    assert "on &lt;b&gt;ward.txt" in http.get("/experiments").text


def test_a_point_between_thousands_is_warned_of_in_a_body_and_in_the_form(client):
    body = """{"kind": "run", "network": {"type": "complete", "nodes": 10.000},
        "model": {"type": "continuous", "compartments": "sis", "infection_rate": 1.000, "recovery_rate": 1}}"""
    warnings = client.post("/v1/experiments/estimate", content=body).json()["warnings"]
    assert [warning[:31] for warning in warnings if "means" in warning] == ["network.nodes: 10.000 means ten"]
    typed = {"kind": "run", "network.type": "complete", "network.nodes": "10.000"}
    for form in ({"whole_spec": body}, typed):
        assert "10.000 means ten" in client.post("/", data=form).text
