import csv
import io
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest

from epiphase import core
from tests.client.saving import CONTACTS, contents, spec_on
from tests.core.figures.files import pdf_inches, png_pixels
from tests.system import specs
from tests.system.waiting import numbers, result_of, submit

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


def test_the_zip_is_the_saved_folder_and_gives_the_same_numbers(client, worker, tmp_path):
    network = client.post("/v1/networks?filename=contacts.csv&weight=hours", content=CONTACTS).json()["id"]
    path = submit(client, spec_on({"type": "uploaded", "id": network}))
    result, reply = result_of(client, path), client.get(f"{path}/result.zip")
    assert reply.headers["Content-Type"] == "application/zip"
    (archive := tmp_path / "sent.zip").write_bytes(reply.content)
    assert numbers(core.run(archive, workers=1)) == numbers(result)
    ZipFile(archive).extractall(folder := tmp_path / "sent")
    unpacked = contents(folder)
    core.Result.load(archive).save(folder, dpi=20)
    assert {file.name for file in folder.iterdir()} == unpacked.keys()
    assert f'href="{path}/result.zip"' in client.get(path.removeprefix("/v1")).text


def test_a_name_stays_text(client, finished):
    figure = client.get(f"{finished}/figure.svg")
    assert client.get(finished).json()["name"] == NAME
    assert figure.headers["Content-Disposition"] == 'inline; filename="1-1-frac-script-a-Set-Cookie.svg"'
    assert not [node for node in ElementTree.fromstring(figure.content).iter() if node.tag.endswith("script")]


def test_an_unknown_view_is_refused(client, finished):
    assert client.get(f"{finished}/figure.png?view=unheard-of").json()["errors"][0]["field"] == "view"


def test_an_unfinished_experiment_gives_only_a_partial_result(idle_client):
    path = submit(idle_client, specs.sweep())
    for form in ("result", "result.csv", "result.zip", "figure.png"):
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


def test_a_figure_takes_its_options_and_the_experiments_present_name(client, worker):
    path = submit(client, specs.sweep())
    result_of(client, path)
    assert png_pixels(client.get(f"{path}/figure.png?width=3.4&height=3&dpi=100&theory=false&xmin=").content) == (
        340,
        300,
    )
    client.patch(path, json={"name": "Renamed"})
    assert "Renamed" in client.get(f"{path}/figure.svg").text
    assert "Renamed" not in client.get(f"{path}/figure.svg?title=").text
    for query, field in (("width=0", "width"), ("dpi=1.5", "dpi"), ("theory=perhaps", "theory"), ("widht=3", "widht")):
        assert client.get(f"{path}/figure.png?{query}").json()["errors"][0]["field"] == field
    assert "random seed" in client.get(f"{path}/methods.txt").text


def test_the_theorys_figure_takes_them_too(client):
    request = {"degrees": [3], "infection_rate": {"num": 20}}
    figure = client.post("/v1/theory/bifurcations?format=pdf&width=3.4&height=3", json=request)
    assert pdf_inches(figure.content) == pytest.approx((3.4, 3))
    assert client.post("/v1/theory/bifurcations?width=3.4", json=request).json()["errors"][0]["field"] == "width"


def test_experiments_are_compared(client, finished):
    other, run = submit(client, specs.sweep(nodes=100)), submit(client, specs.run())
    a, b, c = (path.rpartition("/")[2] for path in (finished, other, run))
    result_of(client, other), result_of(client, run)
    assert pdf_inches(client.get(f"/v1/compare/figure.pdf?ids={a},{b[:8]}&width=3.4").content)[0] == pytest.approx(3.4)
    drawn = client.get(f"/v1/compare/figure.svg?ids={a}&ids={b}&label=First&label=").text
    assert "First" in drawn and "N = 100" in drawn
    statuses = [
        client.get(f"/v1/compare/figure.png?ids={ids}").status_code for ids in (f"{a},{c}", "", f"{a},x", f"{a}," * 13)
    ]
    assert statuses == [422, 422, 404, 422]
    assert "one kind" in client.get(f"/compare?ids={a},{c}").text
