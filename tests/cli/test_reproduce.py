import json

import pytest
import typer
from typer.testing import CliRunner

from epiphase.cli.reproduce import reproduce
from epiphase.core.papers.catalog import PAPERS, papers_named
from tests.core.papers.miniature import miniature
from tests.system.processes import epiphase


@pytest.fixture
def command(monkeypatch, tmp_path):
    """The command, on one paper in miniature, with one of its figures."""
    paper = miniature(PAPERS["saif-2019"])
    monkeypatch.setitem(PAPERS, paper.name, paper._replace(plates={paper.cover: paper.plates[paper.cover]}))
    app = typer.Typer()
    app.command()(reproduce)
    arguments = [paper.name, "--workers=1", f"--out={tmp_path}"]
    return lambda *more: CliRunner().invoke(app, [*arguments, *more], catch_exceptions=False)


def _replicas(folder):
    return json.loads((folder / "saif-2019/saif-2019-tree.json").read_text())["provenance"]["spec"]["replicas"]


def test_json_stands_alone_on_stdout_and_the_files_are_saved(command, tmp_path):
    printed = json.loads(command("--json").stdout)
    assert printed == json.loads((tmp_path / "report.json").read_text())
    assert all({"paper", "claim", "published", "value", "verdict"} <= set(claim) for claim in printed["claims"])
    assert "](images/validation/saif-2019.png)" in (tmp_path / "report.md").read_text()
    for figure in ("images/validation/saif-2019.png", "saif-2019/fig4.png"):
        assert (tmp_path / figure).read_bytes().startswith(b"\x89PNG")
    assert _replicas(tmp_path) == 2


def test_full_runs_the_full_specs_and_people_get_a_table_with_causes(command, tmp_path):
    printed = " ".join(command("--full").stdout.split())
    assert "differs" in printed
    assert "The paper takes T ≈ λτI" in printed
    assert "`epiphase reproduce saif-2019 --full`" in (tmp_path / "report.md").read_text()
    assert _replicas(tmp_path) == 3


def test_a_paper_is_chosen_by_the_start_of_its_name():
    assert [paper.name for paper in papers_named("Saif")] == ["saif-2019", "saif-small-world"]
    assert papers_named(None) == list(PAPERS.values())


def test_an_unknown_paper_is_refused_with_the_known_ones(tmp_path):
    run = epiphase("reproduce", "kermack", "--out", tmp_path / "out")
    assert (run.returncode, run.stdout, (tmp_path / "out").exists()) == (2, "", False)
    assert all(name in run.stderr for name in PAPERS)
