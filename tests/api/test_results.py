import csv
import io
from xml.etree import ElementTree

import pytest

from tests.system import specs
from tests.system.waiting import result_of, submit

NAME = '=1+1 $\\frac{ <script> "a"\r\nSet-Cookie: ../λ$'


@pytest.fixture(scope="module")
def finished(client, worker):
    path = submit(client, specs.sweep(name=NAME))
    result_of(client, path)
    return path


def test_the_csv_holds_the_numbers_of_the_json(client, finished):
    points = client.get(f"{finished}/result").json()["points"]
    rows = list(csv.DictReader(io.StringIO(client.get(f"{finished}/result.csv").text)))
    assert [float(row["model.infection_prob"]) for row in rows] == [0.02, 0.1, 0.3]
    assert str(points[2]["observables"]["prevalence"]["mean"]) in rows[2].values()
    assert not [cell for row in rows for cell in row.values() if cell.startswith("=")]


@pytest.mark.parametrize(("suffix", "opening"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_come_in_three_formats(client, finished, suffix, opening):
    assert client.get(f"{finished}/figure.{suffix}").content.startswith(opening)


def test_a_name_stays_text(client, finished):
    figure = client.get(f"{finished}/figure.svg")
    assert client.get(finished).json()["name"] == NAME
    assert figure.headers["Content-Disposition"] == 'inline; filename="1-1-frac-script-a-Set-Cookie.svg"'
    assert not [node for node in ElementTree.fromstring(figure.content).iter() if node.tag.endswith("script")]


def test_an_unknown_view_is_refused(client, finished):
    assert client.get(f"{finished}/figure.png?view=unheard-of").json()["errors"][0]["field"] == "view"


def test_an_unfinished_experiment_gives_only_a_partial_result(idle_client):
    path = submit(idle_client, specs.sweep())
    for form in ("result", "result.csv", "figure.png"):
        assert "partial=true" in idle_client.get(f"{path}/{form}").json()["detail"]
        assert idle_client.get(f"{path}/{form}").status_code == 409
        assert idle_client.get(f"{path}/{form}?partial=true").status_code == 200


def test_a_runs_tables_and_their_views_are_served_and_a_bad_intervention_is_named(client, worker):
    measure, immunize = ["node_risk", "seed_influence", "transmissions"], {"type": "immunize", "nodes": [1, 2]}
    path = submit(client, specs.run(measure=measure, interventions=[immunize], duration=20, replicas=3))
    result = result_of(client, path)
    rows = list(csv.DictReader(io.StringIO(client.get(f"{path}/result.csv?table=nodes").text)))
    assert [float(row["risk"]) for row in rows] == result["nodes"]["risk"] and rows[1]["risk"] == "0.0"
    assert client.get(f"{path}/figure.png?view=transmission_tree").content.startswith(b"\x89PNG")
    assert client.get(f"{path}/result.csv?table=histories").json()["errors"][0]["field"] == "table"
    refused = client.post("/v1/experiments", json=specs.run(interventions=[immunize | {"nodes": ["Bob"]}]))
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "interventions[0].nodes")
