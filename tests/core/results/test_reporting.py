import gzip
import json
from contextlib import suppress
from itertools import count, islice

import pytest

from epiphase import core
from epiphase.core.papers.presets import PRESETS
from epiphase.core.resolve.model import process_of
from epiphase.core.results.methods import methods
from epiphase.core.results.names import default_name
from epiphase.core.spec.custom import Custom
from epiphase.core.spec.validation import validate
from epiphase.core.studies.kinds import advance, full_spec
from tests.core.figures.results import NETWORK, RUN, SIR, result
from tests.core.random_models import ANY_PERIODS, random_model
from tests.release.cases import FIRST as FOLDER
from tests.system import specs

SEARCH = {"parameter": "model.infection_prob", "low": 0.1, "high": 0.2}
TWICE = {
    "type": "custom",
    "time": "continuous",
    "compartments": ["S", "I", "R", "J", "Z"],
    "transmissions": [
        {"from": "S", "to": "I", "by": ["I", "J"], "rate": 1},
        {"from": "R", "to": "J", "by": "I", "rate": 1},
    ],
    "transitions": [{"from": "I", "to": "R", "rate": 1}, {"from": "J", "to": "Z", "rate": 1}],
}


def test_the_attack_rate_comes_unasked_and_changes_no_batch():
    assert result("run")["observables"]["attack_rate"]["mean"] == pytest.approx(
        result("run")["series"]["recovered"][-1]
    )
    (planned, *_) = advance(
        full_spec(RUN | {"kind": "sweep", "axes": [{"parameter": "network.nodes", "values": [50]}]}), {}
    ).pending
    assert not planned.batch.probes.kinds


@pytest.mark.parametrize("model", [TWICE, SIR | {"compartments": "sis"}])
def test_it_does_not_where_a_node_can_have_two_cases(model):
    found = core.run(RUN | {"model": model, "duration": 20, "replicas": 2}, workers=1)
    assert "attack_rate" not in found["observables"]


@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_wherever_it_comes_unasked_the_infections_are_the_nodes_that_were_attacked(time):
    models = (random_model(seed, time, ANY_PERIODS) for seed in count())
    once = (model for model in models if process_of(validate(Custom, model)).infects_once)
    initial = {"infected_count": 4, "seed_compartment": "B"}
    spec = RUN | {"initial": initial, "network": NETWORK | {"nodes": 40}, "duration": 10, "measure": ["attack_rate"]}
    checked = 0
    for model in islice(once, 12):
        with suppress(core.InputError):  # Some have a compartment that nothing reaches.
            found = core.run(spec | {"model": model}, workers=1)["observables"]
            assert 40 * found["attack_rate"]["mean"] == pytest.approx(found["total_infections"]["mean"])
            checked += 1
    assert checked >= 6


def test_a_folder_holds_one_result_and_keeps_what_is_the_users(tmp_path):
    result("cases").save(tmp_path, dpi=20)
    assert {"nodes.csv", "node_risk.png", "methods.txt"} <= {file.name for file in tmp_path.iterdir()}
    for name in ("notes.txt", "histories.csv", "groups.png"):
        (tmp_path / name).write_text("mine")
    result("random").save(tmp_path, dpi=20)
    result("random").save(tmp_path / "fresh", dpi=20)
    here, fresh = ({file.name for file in folder.iterdir()} for folder in (tmp_path, tmp_path / "fresh"))
    assert here - fresh == {"fresh", "notes.txt", "histories.csv", "groups.png"}


def test_a_refused_figure_loses_no_number_and_leaves_no_old_figure(tmp_path):
    result("random").save(tmp_path, dpi=20)
    with pytest.raises(core.InputError, match="no view"):
        result("run").save(tmp_path, view="curves")
    assert core.Result.load(tmp_path) == result("run") and not list(tmp_path.glob("figure.*"))


@pytest.mark.parametrize(("content", "cause"), [('{"kind": "ru', "not whole JSON"), ("[1]", "holds no result")])
def test_another_file_of_that_name_is_no_result(tmp_path, content, cause):
    (tmp_path / "result.json").write_text(content)
    with pytest.raises(core.InputError, match=cause):
        core.Result.load(tmp_path)


def test_the_methods_say_what_was_done_and_what_repeats_it():
    text, versions = result("degree").methods(), result("degree")["provenance"]["versions"]
    said = [
        "SIR",
        "infection rate 0.6",
        "continuous time",
        "Erdős–Rényi",
        "nodes 300",
        "5 random nodes",
        "falling degree",
    ]
    said += [
        "16 replicas",
        "from 0 to 0.8",
        "seed 1.",
        f"Epiphase {versions['epiphase']} (engine version {versions['engine']})",
    ]
    assert [phrase for phrase in said if phrase not in text] == [] and "\n" not in text
    assert "at least 0.05 N infections" in result("threshold").methods()


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        (
            {"model": specs.SIS | {"infectious_steps": None, "infectious_period": 2.4}},
            "rounded to whole steps",
            "shared",
        ),
        ({"duration": "auto"}, "No threshold was found", "narrow"),
        ({"duration": "auto", "search": SEARCH | {"criterion": "outbreak"}}, "N infections", "1000 times"),
    ],
)
def test_the_methods_say_no_more_than_is_true(changes, said, unsaid):
    spec = full_spec(specs.sweep(kind="threshold", axes=[], search=SEARCH) | changes).to_dict()
    provenance = {"spec": spec, "seed": 1, "versions": {"epiphase": "0", "engine": "0"}}
    text = methods({"kind": "threshold", "partial": False, "thresholds": [], "provenance": provenance})
    assert said in text and unsaid not in text


def numbers_in(part):
    if isinstance(part, dict | list):
        return [number for inner in (part.values() if isinstance(part, dict) else part) for number in numbers_in(inner)]
    return [part] if type(part) in (int, float) else []


@pytest.mark.parametrize("preset", PRESETS.values(), ids=PRESETS)
def test_the_methods_and_a_name_can_be_written_for_any_spec(preset):
    spec = full_spec(preset.spec).to_dict()
    provenance = {"spec": spec, "seed": 1, "versions": {"epiphase": "0", "engine": "0"}}
    text = methods({"kind": spec["kind"], "partial": False, "thresholds": [], "points": [], "provenance": provenance})
    sections = [spec["model"], spec["network"], spec.get("interventions", [])]
    assert [number for number in numbers_in(sections) if f"{number:.12g}" not in text] == []
    assert "None" not in text and 10 < len(default_name(spec)) <= 200


def test_a_result_of_the_release_has_its_methods():
    for old in json.loads(gzip.decompress((FOLDER / "results.json.gz").read_bytes())).values():
        assert "(engine version 1)" in core.Result(old["result"]).methods()
