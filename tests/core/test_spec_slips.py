import json

import pytest

from epiphase import core
from epiphase.core.errors import InputError
from epiphase.core.spec.files import read_document

PARTS = {
    "kind": "sweep",
    "model": "{type: continuous, compartments: sir, recovery_rate: 1}",
    "network": "{type: erdos_renyi, nodes: 100, mean_degree: 4}",
    "axes": "[{parameter: model.infection_rate, values: [0.1, 0.2]}]",
}
DISCRETE = "{type: discrete, compartments: sis, %s}"


@pytest.fixture
def written(tmp_path):
    def write(**parts):
        path = tmp_path / "spec.yaml"
        path.write_text("".join(f"{name}: {part}\n" for name, part in (PARTS | parts).items()))
        return path

    return write


@pytest.mark.parametrize(
    ("part", "text", "field", "fix"),
    [
        ("model", "{type: continuous, transmission_rate: 1}", "model.transmission_rate", "mean infection_rate?"),
        ("model", "{type: continuous, transmision_rate: 1}", "model.transmision_rate", "mean infection_rate?"),
        ("model", "{type: continuous, beta: 1}", "model.beta", "mean infection_rate?"),
        ("model", "{type: continuous, Gamma: 1}", "model.Gamma", "mean recovery_rate?"),
        ("model", "{type: continuous, sigma: 1}", "model.sigma", "mean onset_rate?"),
        ("network", "{type: ring, N: 100}", "network.N", "mean nodes?"),
        ("network", "{type: lattice, N: 100}", "network.N", "mean side?"),
        ("network", "{type: scale_free, gamma: 3}", "network.gamma", "mean exponent?"),
        ("network", "{type: grid}", "network.type", "mean lattice?"),
        ("axes", "[{parameter: model.infection_rate, start: 0, stop: 1, step: 0.1}]", "axes[0].step", "mean num?"),
        ("axes", "[{parameter: beta, values: [1]}]", "axes[0].parameter", "mean model.infection_rate?"),
        ("measure", "[outbreak_size]", "measure[0]", "mean attack_rate or total_infections"),
        ("measure", "[final_size]", "measure[0]", "mean attack_rate or"),
        ("initial", "{infected_fraction: 10%}", "initial.infected_fraction", "write 0.1"),
        ("initial", "\n  infected_fraction: 0,3", "initial.infected_fraction", "write 0.3"),
        ("initial", "{infected_fraction: 0,3, phases: aligned}", "initial.infected_fraction", "write 0.3"),
        ("initial", "{infected_fraction: 2,5 %}", "initial.infected_fraction", "write 0.025"),
        ("initial", "{infected_fraction: '0.3'}", "initial.infected_fraction", "without quotes"),
        ("initial", "{infected_fraction: some}", "initial.infected_fraction", "must be a number, not 'some'"),
        ("model", "{type: continuous, compartments: sir, recovery_rate: 1/7}", "model.recovery_rate", "write 0.142857"),
        ("model", "{type: continuous, compartments: sir, infectious_period: 2,5}", "model.infectious_period", "e 2.5"),
        ("network", "{type: complete, nodes: 1,000,000}", "network.nodes", "write 1000000"),
        ("network", "{type: complete, nodes: 1.000.000}", "network.nodes", "write 1000000"),
        ("duration", "1,500", "duration", "write 1500 or 1.5"),
        ("name", "x" * 201, "name", "at most 200 characters"),
    ],
)
def test_a_slip_gets_the_fix_that_was_meant(written, part, text, field, fix):
    with pytest.raises(InputError) as refusal:
        core.estimate(written(**{part: text}))
    assert fix in dict(refusal.value.problems)[field]


def test_a_usual_word_points_only_to_a_field_that_is_there(written):
    with pytest.raises(InputError, match=r"model\.beta: unknown field; did you mean infection_prob\?"):
        core.estimate(written(model=DISCRETE % "beta: 0.1", axes="[]", kind="run"))
    with pytest.raises(InputError, match=r"network\.beta: unknown field; use one of"):
        core.estimate(written(network="{type: complete, beta: 1}"))


@pytest.mark.parametrize(("number", "fix"), [("0,3", "write 0,3 as 0.3"), ("10%", "write 10% as 0.1")])
def test_json_names_the_same_fix(number, fix):
    with pytest.raises(InputError, match=f"line 2: .*{fix}"):
        read_document(f'{{"a": 1,\n"p": {number}, "b": 2}}'.encode(), "spec.json")


def test_a_point_between_thousands_is_warned_of_in_the_estimate_the_result_and_a_refusal(written):
    spec = written(network="{type: erdos_renyi, nodes: 10.000, mean_degree: 4}", duration=2)
    for warnings in (core.estimate(spec).warnings, core.run(spec, workers=1).warnings):
        assert warnings[0].startswith("network.nodes: 10.000 means ten") and "write 10000" in warnings[0]
    with pytest.raises(InputError, match=r"(?s)mean_degree.*10\.000 means ten"):
        core.estimate(written(network="{type: erdos_renyi, nodes: 10.000, mean_degree: 40}"))


@pytest.mark.parametrize("filename", ["spec.json", "spec.yaml"])
def test_only_counts_and_lists_with_decimal_commas_are_in_doubt(filename):
    text = """{"name": "5.000", "replicas": 2.000, "model": {"recovery_rate": 1.000}, "axes": [
        {"parameter": "network.nodes", "values": [500,1.000]}, {"parameter": "model.waning_rate", "stop": 1.000}]}"""
    document = read_document(text.encode(), filename)
    assert document.value == json.loads(text)
    assert [ambiguity.field for ambiguity in document.ambiguities] == ["replicas", "axes[0].values[1]"]


def test_a_list_with_decimal_commas_is_in_doubt():
    assert "write 0.1" in read_document(b"values: [0,1, 0,25, 1]").ambiguities[0].message
    assert not read_document(b"a: {values: [0,1,2]}\nb: {values: [0, 1]}\nc: {values: [1,2,3, 10]}").ambiguities
