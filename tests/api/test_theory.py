import csv
import io

import pytest

from epiphase.core.theory.topics import TOPICS
from tests.core.theory.cases import axis, continuous, discrete, sirs

SIS = discrete("sis", infection_prob=0.15, infectious_steps=4)
CURVE = {"model": SIS, "kappa": 2.1, "axes": [axis("model.infection_prob", 0.05, 0.15, 3)]}


@pytest.mark.parametrize("topic", [name.replace("_", "-") for name in TOPICS])
def test_the_documented_example_runs(client, topic):
    path = f"/v1/theory/{topic}"
    body = client.get("/openapi.json").json()["paths"][path]["post"]["requestBody"]["content"]["application/json"]
    reply = client.post(path, json=body["example"])
    assert reply.status_code == 200, reply.text
    assert len(client.post(path, params={"format": "csv"}, json=body["example"]).text.splitlines()) >= 2


def test_every_reference_in_the_document_resolves(client):
    reply = client.get("/openapi.json")
    names = {part.partition('"')[0] for part in reply.text.split("#/components/schemas/")[1:]}
    assert names <= set(reply.json()["components"]["schemas"])


def test_reinfection(client):
    found = client.post("/v1/theory/reinfection", json={"model": SIS, "kappa": 2.1}).json()
    assert [found["transmissibility"], found["pi_time"], found["pi"]] == pytest.approx(
        [0.47799375, 0.30069983, 0.27704641], abs=5e-9
    )


def test_a_curve_as_json_and_as_csv(client):
    points = client.post("/v1/theory/reinfection", json=CURVE).json()["points"]
    reply = client.post("/v1/theory/reinfection?format=csv", json=CURVE)
    table = list(csv.DictReader(io.StringIO(reply.text)))
    assert reply.headers["content-type"].startswith("text/csv")
    assert [row["model.infection_prob"] for row in table] == ["0.05", "0.1", "0.15"]
    assert [float(row["pi"]) for row in table] == [point["pi"] for point in points]


@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_curve_as_a_figure(client, format, start):
    reply = client.post("/v1/theory/reinfection", params={"format": format}, json=CURVE)
    assert reply.content.startswith(start)
    assert format in reply.headers["content-type"]


def test_critical_rates_of_an_upload(client):
    edges = "".join(f"a{a} b{b}\n" for a in range(4) for b in range(9))
    upload = client.post("/v1/networks", params={"filename": "bipartite.txt"}, content=edges).json()
    request = {"model": continuous("sis"), "network": {"type": "uploaded", "id": upload["id"]}}
    found = client.post("/v1/theory/critical-rates", json=request).json()
    assert [found["kappa"], found["adjacency_eigenvalue"], found["non_backtracking_eigenvalue"]] == pytest.approx(
        [6.5, 6, 24**0.5]
    )


@pytest.mark.parametrize(
    ("topic", "body", "field"),
    [
        ("reinfection", {"model": SIS | {"contagion": "fraction"}, "kappa": 5}, "model.contagion"),
        ("reinfection", {"model": SIS | {"infection_prob": 1.2}, "kappa": 5}, "model.infection_prob"),
        ("reinfection?format=png", {"model": SIS, "kappa": 5}, "axes"),
        ("reinfection?format=gif", CURVE, "format"),
        ("critical-rates", {"model": SIS, "network": {"type": "uploaded", "id": "nothing"}}, "network.id"),
        ("steady-state", {"model": SIS, "degree": 4}, "model.type"),
        ("trajectory", {"model": sirs(1, 1), "degree": 4, "duration": 1e9, "sample_interval": 1}, "sample_interval"),
        ("bifurcations", {"degrees": [2]}, "degrees[0]"),
        ("loops", [], ""),
        ("reinfection", {"model": sirs(1e-200, 1, recovery_rate=5e-324)}, "model"),
    ],
)
def test_refusals_are_problems_that_name_the_field(client, topic, body, field):
    reply = client.post(f"/v1/theory/{topic}", json=body)
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert reply.json()["errors"][0]["field"] == field


def test_the_risks_on_an_upload_as_json_csv_and_a_figure(client):
    edges = "".join(f"={a} ={b} 2\n" for a in range(5) for b in range(a))
    upload = client.post("/v1/networks", params={"filename": "five.txt", "weight": 3}, content=edges).json()
    request = {"model": continuous("sir", infection_rate=0.5), "network": {"type": "uploaded", "id": upload["id"]}}
    found = client.post("/v1/theory/outbreak", json=request).json()
    assert (found["reproduction_number"], *found["nodes"]["risk"]) == pytest.approx([1.5, *[0.854102] * 5], abs=5e-7)
    table = list(
        csv.DictReader(io.StringIO(client.post("/v1/theory/outbreak?format=csv&table=nodes", json=request).text))
    )
    assert [row["label"] for row in table] == [f"'{label}" for label in found["nodes"]["label"]]
    assert client.post("/v1/theory/outbreak?format=png", json=request).content.startswith(b"\x89PNG")
