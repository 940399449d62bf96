import json

import pytest
import typer.main

from epiphase.cli.main import app
from epiphase.core.networks.readers.options import AttributeOptions, ReadOptions
from tests.system import specs
from tests.system.processes import environment, epiphase, epiphase_here


@pytest.fixture
def command(served):
    def run(*arguments, spec=None, status=0, by=epiphase_here):
        done = by(*arguments, input=json.dumps(spec), env=environment(url=served.url))
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


def test_an_experiment_from_submission_to_its_files(command, served, tmp_path):
    id = command("submit", "-", spec=specs.sweep(name="[/bold] \x1b[2J plain"), by=epiphase).stdout.strip()
    result = json.loads(command("result", id[:8], "--wait", "--json", "--out", tmp_path / "out").stdout)
    assert result == served.http.get(f"/v1/experiments/{id}/result").json()
    assert (tmp_path / "out/figure.png").exists()
    table = command("list", "--status=succeeded").stdout
    assert id[:8] in table and "[/bold]" in table and "\x1b" not in table


def test_cancelling_and_resuming(command):
    id = json.loads(command("submit", "-", "--json", spec=specs.endless(points=1)).stdout)["id"]
    assert "cancelled" in command("cancel", id).stdout
    assert "--partial" in command("result", id, status=1).stderr
    assert "was cancelled" in command("result", id, "--wait", status=1).stderr
    assert json.loads(command("resume", id, "--json").stdout)["status"] == "queued"
    command("cancel", id)


def test_upload_takes_every_option_of_the_readers(command, served, tmp_path):
    flags = {parameter.name for parameter in typer.main.get_command(app).commands["upload"].params}
    assert flags >= set(ReadOptions.model_fields)
    (tmp_path / "contacts.txt").write_text("x a b\ny b c\nz c c\n")
    assert "columns" in command("upload", tmp_path / "contacts.txt", status=2).stderr
    done = command("upload", tmp_path / "contacts.txt", "--columns", "2,3", "--header", "false")
    assert served.http.get(f"/v1/networks/{done.stdout.strip()}").json()["edges"] == 2
    assert "self-loop" in done.stderr


def test_an_upload_keeps_what_its_flags_ask_for_and_shows_it(command, tmp_path):
    flags = {
        parameter.name for parameter in typer.main.get_command(app).commands["networks"].commands["attributes"].params
    }
    assert flags >= set(AttributeOptions.model_fields)
    (tmp_path / "moves.csv").write_text("from,to,heads\na,b,2\nb,a,6\nb,c,1\n")
    (tmp_path / "farms.csv").write_text("id,kind\na,[b]dairy\x1b[2J\nb,beef\nc,beef\n")
    done = command(
        "upload", "--directed", tmp_path / "moves.csv", "--weight", "heads", "--attributes", tmp_path / "farms.csv"
    )
    for text in (done.stderr, command("networks", "show", done.stdout.strip()).stdout):
        assert "3 nodes and 3 directed edges" in text and "1 to 6, mean 3" in text
        assert "by kind: beef (2), [b]dairy" in text and "\x1b" not in text


def test_a_network_is_listed_downloaded_and_deleted(command, served, tmp_path):
    id = served.http.post("/v1/networks?filename=trio.txt", content="p q\nq r\nr p\n").json()["id"]
    assert id in command("networks").stdout
    command("networks", "download", id, tmp_path / "trio.epinet")
    command("networks", "delete", id)
    assert served.http.get(f"/v1/networks/{id}").status_code == 404
    assert command("upload", tmp_path / "trio.epinet").stdout.strip() == id


def test_faults_are_told_in_a_line(command):
    assert command("submit", "-", spec=specs.sweep(replicas=0), status=2).stderr.startswith("replicas: must be")
    assert "epiphase list" in command("status", "nothing", status=2, by=epiphase).stderr


def test_an_experiment_is_found_labelled_and_its_spec_printed(command):
    spec = specs.run(name="an odd lockdown")
    id = command("submit", "-", spec=spec).stdout.strip()
    labelled = json.loads(command("label", id, "--tag", "paper", "--notes", "Figure 3", "--json").stdout)
    assert (labelled["tags"], labelled["notes"]) == (["paper"], "Figure 3")
    assert [one["id"] for one in json.loads(command("list", "odd", "--since", "yesterday", "--json").stdout)] == [id]
    assert f"seed: {spec['seed']}" in command("spec", id).stdout
