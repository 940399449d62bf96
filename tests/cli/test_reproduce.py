import json

import pytest
import typer
from typer.testing import CliRunner

from epiphase.cli.reproduce import reproduce
from epiphase.core.papers.catalog import PAPERS, papers_named
from epiphase.core.papers.claims import Claim, Measurement, about
from epiphase.core.papers.readings import exact
from tests.core.papers.miniature import miniature
from tests.system.processes import epiphase_here


@pytest.fixture
def command(monkeypatch, tmp_path):
    """The command, on one paper in miniature, with one of its figures and a claim that is sure to differ."""
    paper = miniature(PAPERS["saif-2019"])
    wrong = Claim("Text", "It is one.", [Measurement("It", about(1), lambda _: exact(2))], cause="It was miscounted.")
    paper = paper._replace(claims=[*paper.claims, wrong], plates={paper.cover: paper.plates[paper.cover]})
    monkeypatch.setitem(PAPERS, paper.name, paper)
    app = typer.Typer()
    app.command()(reproduce)
    arguments = [paper.name, "--workers=1", f"--out={tmp_path}"]
    return lambda *more: CliRunner().invoke(app, [*arguments, *more], catch_exceptions=False)


def _replicas(folder):
    return json.loads((folder / "saif-2019/saif-2019-tree.json").read_text())["provenance"]["spec"]["replicas"]


def test_json_stands_alone_on_stdout_and_the_files_are_saved(command, tmp_path):
    printed = json.loads(command("--json").stdout)
    assert printed == json.loads((tmp_path / "report.json").read_text())
    released = {"paper", "source", "claim", "published", "margin", "value", "low", "high", "verdict", "cause"}
    assert all(released <= set(claim) for claim in printed["claims"])
    assert "](images/validation/saif-2019.png)" in (tmp_path / "report.md").read_text()
    for figure in ("images/validation/saif-2019.png", "saif-2019/fig4.png"):
        assert (tmp_path / figure).read_bytes().startswith(b"\x89PNG")
    assert _replicas(tmp_path) == 2


def test_full_runs_the_full_specs_and_people_get_a_table_with_causes_and_what_is_set_apart(command, tmp_path):
    printed = " ".join(command("--full").stdout.split())
    assert "It is one. differs It was miscounted. It: 2. Paper: 1." in printed
    assert "Set apart, open convention: the value of the upper threshold." in printed
    assert "`epiphase reproduce saif-2019 --full`" in (tmp_path / "report.md").read_text()
    assert _replicas(tmp_path) == 3


def test_a_paper_is_chosen_by_the_start_of_its_name():
    assert [paper.name for paper in papers_named("Saif")] == ["saif-2019", "saif-small-world"]
    assert papers_named(None) == list(PAPERS.values())


def test_an_unknown_paper_is_refused_with_the_known_ones(tmp_path):
    run = epiphase_here("reproduce", "kermack", "--out", tmp_path / "out")
    assert (run.returncode, run.stdout, (tmp_path / "out").exists()) == (2, "", False)
    assert all(name in run.stderr for name in PAPERS)
