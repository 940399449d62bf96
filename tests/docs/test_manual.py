import doctest
import json
import re
import sys

import pytest

from epiphase import core
from epiphase.client import Client
from tests.core.figures.files import pdf_inches
from tests.docs import reference
from tests.docs.manual import ROOT, copy_examples, follow, run, save_files
from tests.system.processes import epiphase_here
from tests.tiers import quick_except

SIZES = [pytest.param(False, id="shrunk"), pytest.param(True, id="whole", marks=pytest.mark.verify)]
EXAMPLES = sorted(path for path in (ROOT / "examples").glob("[!_]*") if path.suffix in (".json", ".yaml", ".py"))
SLOW_EXAMPLES = [
    ROOT / f"examples/{name}.yaml"
    for name in ("directed_percolation", "rumour", "seir_gamma", "vaccination", "watts_cascade")
]


@pytest.mark.parametrize("whole", SIZES)
def test_the_readme(served, tmp_path, whole):
    copy_examples(tmp_path, whole)
    assert follow("README.md", tmp_path, served.url, whole).strip()
    for experiment in Client(served.url).experiments():
        assert not experiment.wait()["partial"]


def test_the_tutorial_s_first_run_prints_its_table(tmp_path):
    save_files(text := (ROOT / "docs/tutorial.md").read_text(), tmp_path)
    printed = epiphase_here("run", tmp_path / "outbreak.yaml", "--workers=1").stdout
    assert re.search(r"```text\n(.*?)```", text, re.DOTALL)[1] in printed, printed


@pytest.mark.verify
def test_the_tutorial_shows_what_it_says(served, tmp_path):
    printed = follow("docs/tutorial.md", tmp_path, served.url, whole=True)
    assert re.search(r"```text\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)[1] in printed
    attack = core.Result.load(tmp_path / "sweep").to_dataframe().set_index("model.infection_rate")["attack_rate"]
    assert attack[0.15] < 0.05 and attack[0.3] > 0.4
    (found,) = core.Result.load(tmp_path / "threshold")["thresholds"]
    assert found["low"] < 0.2 < found["high"]
    assert all(word in printed for word in ("outbreak", "extinct", "random seed 1"))
    assert (tmp_path / "phases.png").exists() and pdf_inches(tmp_path / "figure1.pdf")[0] == pytest.approx(3.4)


@pytest.mark.verify
def test_the_how_to_on_timed_contacts_shows_what_it_says(served, tmp_path):
    copy_examples(tmp_path, whole=True)
    follow("docs/how-to/timed-contacts.md", tmp_path, served.url, whole=True)
    timed, static = (core.Result.load(tmp_path / name) for name in ("timed", "static"))
    assert [round(result["observables"]["attack_rate"]["mean"], 2) for result in (timed, static)] == [0.65, 0.88]
    assert (tmp_path / "classes.png").exists() and not timed.warnings and static.warnings


@pytest.mark.verify
def test_the_how_to_on_networkx_shows_what_it_says(served, tmp_path):
    rows = dict(line.split() for line in follow("docs/how-to/networkx.md", tmp_path, served.url, True).splitlines()[1:])
    theories = {name: float(rows[name]) for name in rows if name.startswith("theory.") and "accuracy" not in name}
    assert min(theories, key=lambda name: abs(theories[name] - float(rows["value"]))) == "theory.non_backtracking"


@pytest.mark.verify
def test_the_how_to_on_comparing_gives_its_pdfs(served, tmp_path):
    follow("docs/how-to/compare.md", tmp_path, served.url, whole=True)
    assert pdf_inches(tmp_path / "vaccination.pdf")[0] == pytest.approx(3.4)
    assert pdf_inches(tmp_path / "strategies.pdf") == pytest.approx((3.4, 2.4))


@pytest.mark.verify
def test_the_how_to_on_finding_an_experiment_changes_one_number(served, tmp_path):
    copy_examples(tmp_path, whole=False)
    follow("docs/how-to/find-and-rerun.md", tmp_path, served.url, whole=True)
    found = Client(served.url).experiments(tag="paper", sort="created_at")
    assert [one.spec["interventions"][0]["factor"] for one in found] == [0.3, 0.5, 0.7]


def test_the_page_on_contact_data(served, tmp_path):
    copy_examples(tmp_path, whole=True)
    assert "95% interval" in follow("docs/contact-data.md", tmp_path, served.url, whole=True)


@pytest.mark.verify
def test_the_how_to_on_coverage_shows_what_it_says(served, tmp_path):
    copy_examples(tmp_path, whole=True)
    follow("docs/how-to/coverage.md", tmp_path, served.url, whole=True)
    alone, random, hubs = (core.Result.load(tmp_path / name) for name in ("alone", "random", "hubs"))
    split = alone["major_outbreaks"]
    assert (round(split["probability"]["mean"], 2), round(split["size"]["mean"])) == (0.52, 35)
    assert [round(60 * result["thresholds"][0]["high"]) for result in (random, hubs)] == [29, 6]
    assert (tmp_path / "alone/nodes.csv").exists()


@pytest.mark.verify
def test_the_page_on_theory(served, tmp_path):
    copy_examples(tmp_path, whole=True)
    assert "message_passing" in follow("docs/theory.md", tmp_path, served.url, whole=True)
    assert all((tmp_path / file).exists() for file in ("risk/theory_nodes.csv", "risk/theory.png", "pi.png"))


def test_the_examples_of_the_python_reference(served, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EPIPHASE_URL", served.url)
    text, names = reference.PAGE.read_text(), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, names)
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, names, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert not failed and tried > 40


@pytest.mark.parametrize("page", ["tutorial", "how-to/timed-contacts", "how-to/compare", "how-to/coverage"])
def test_the_specs_of_a_long_page_are_admitted(tmp_path, page):
    copy_examples(tmp_path, whole=True)
    save_files((ROOT / f"docs/{page}.md").read_text(), tmp_path)
    assert (saved := list(tmp_path.glob("*.yaml"))) and all(core.estimate(spec).points > 0 for spec in saved)


@pytest.mark.parametrize("example", SLOW_EXAMPLES, ids=lambda path: path.name)
def test_a_slow_example_is_admitted(example):
    assert core.estimate(example).points > 0


@pytest.mark.parametrize("whole", SIZES)
@pytest.mark.parametrize("example", quick_except(EXAMPLES, *SLOW_EXAMPLES), ids=lambda path: path.name)
def test_an_example(served, tmp_path, example, whole):
    copy_examples(tmp_path, whole)
    copy = tmp_path / "examples" / example.name
    if example.suffix == ".py":
        assert run([sys.executable, copy], tmp_path, served.url) or list(tmp_path.glob("*.png"))
        return
    assert core.estimate(example).points > 0
    result = Client(served.url).run(copy)
    assert result.figure().axes and not json.loads(result.to_json())["partial"]
