import json
import re
import sys

import pytest

from epiphase import core
from epiphase.client import Client
from tests.docs.manual import ROOT, copy_examples, follow, run

SIZES = [pytest.param(False, id="shrunk"), pytest.param(True, id="whole", marks=pytest.mark.verify)]
EXAMPLES = sorted(path for path in (ROOT / "examples").iterdir() if path.suffix in (".json", ".yaml", ".py"))


@pytest.mark.parametrize("whole", SIZES)
def test_the_readme(served, tmp_path, whole):
    copy_examples(tmp_path, whole)
    assert follow("README.md", tmp_path, served.url, whole).strip()
    for experiment in Client(served.url).experiments():
        assert not experiment.wait()["partial"]


def test_the_tutorial_shows_what_it_says(served, tmp_path):
    copy_examples(tmp_path, whole=True)
    printed = follow("docs/tutorial.md", tmp_path, served.url, whole=True)
    band = core.Result.load(tmp_path / "band").to_dataframe()["prevalence"]
    assert band.iloc[0] == band.iloc[-1] == 0 < band.max()
    assert {found["edge"] for found in Client(served.url).thresholds(limit=2)} == {"lower", "upper"}
    assert all(word in printed for word in ("attack_rate", "endemic", "extinct", "95% interval"))
    assert all((tmp_path / file).exists() for file in ("wave/figure.png", "wave/portrait.png", "phases.png"))
    timed, static = (core.Result.load(tmp_path / name) for name in ("timed", "static"))
    assert timed["observables"]["attack_rate"]["mean"] * 1.3 < static["observables"]["attack_rate"]["mean"]
    assert max(timed["groups"], key=lambda name: timed["groups"][name]["attack_rate"]["mean"]) == "1A"
    assert (tmp_path / "school.png").exists() and not timed.warnings


def test_the_page_on_contact_data(served, tmp_path):
    copy_examples(tmp_path, whole=True)
    assert "95% interval" in follow("docs/contact-data.md", tmp_path, served.url, whole=True)


def test_the_how_to_on_interventions_shows_what_it_says(served, tmp_path):
    copy_examples(tmp_path, whole=True)
    follow("docs/interventions.md", tmp_path, served.url, whole=True)
    alone, random, hubs = (core.Result.load(tmp_path / name) for name in ("alone", "random", "hubs"))
    split = alone["major_outbreaks"]
    assert (round(split["probability"]["mean"], 2), round(split["size"]["mean"])) == (0.52, 35)
    assert [round(60 * result["thresholds"][0]["high"]) for result in (random, hubs)] == [29, 6]
    assert (tmp_path / "alone/nodes.csv").exists()


def test_the_page_on_theory(served, tmp_path):
    copy_examples(tmp_path, whole=True)
    assert "message_passing" in follow("docs/theory.md", tmp_path, served.url, whole=True)
    assert all((tmp_path / file).exists() for file in ("risk/theory_nodes.csv", "risk/theory.png", "pi.png"))


def test_the_clients_page(served, tmp_path):
    follow("docs/client.md", tmp_path, served.url, whole=True)
    assert (tmp_path / "club.pdf").exists()


@pytest.mark.parametrize("whole", SIZES)
@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_an_example(served, tmp_path, example, whole):
    copy_examples(tmp_path, whole)
    copy = tmp_path / "examples" / example.name
    if example.suffix == ".py":
        assert run([sys.executable, copy], tmp_path, served.url) or list(tmp_path.glob("*.png"))
        return
    assert core.estimate(example).points > 0
    result = Client(served.url).run(copy)
    assert result.figure().axes and not json.loads(result.to_json())["partial"]


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
