"""What a model means, and the refusal of one that cannot be meant."""

import pytest

from epiphase import core
from epiphase.core.engines.choice import engine_for
from epiphase.core.engines.engine import Workload
from epiphase.core.errors import InputError
from epiphase.core.models.course import course_of
from epiphase.core.papers.presets import PRESETS
from epiphase.core.resolve.model import process_of
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.spec.expressions import Evaluator
from epiphase.core.studies.kinds import study_of
from tests.core.harness import axis, continuous, discrete, ring, spec_of
from tests.core.random_models import spelled_out

CARRIERS = PRESETS["models-silent-carriers"].spec["model"]
RUN = {"kind": "run", "model": CARRIERS, "network": ring(100, 2)}
GAMMA = {"distribution": "gamma", "mean": 2, "shape": 3}
STEPPED = spelled_out(discrete("sir", 0.3, recovery_prob=0.6))


def changed(part, index, model=CARRIERS, **fields):
    """The model with some fields of one transmission or transition changed, or with one more."""
    moves = [*model[part], {}]
    moves[index] = moves[index] | {name.rstrip("_"): value for name, value in fields.items()}
    return model | {part: [move for move in moves if move]}


def rate(expression):
    return changed("transmissions", 1, rate=expression)


def period(law):
    return continuous("sir", 1, infectious_period=law)


def refusal(spec):
    with pytest.raises(InputError) as raised:
        core.estimate(RUN | spec)
    return raised.value.problems[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 - 2 - 3", -4),
        ("8 / 4 / 2 + 2 * 3", 7),
        ("-(lambda + 1) * -β", 9),
        ("1e-1*.5+2.", 2.05),
        ("1 − 0.9 − 0.1", 0),
        ("(((((((((1)))))))))", 1),
    ],
)
def test_an_expression_has_its_usual_value(text, value):
    assert Evaluator({"lambda": 2.0, "β": 3.0})(text) == pytest.approx(value, abs=0)


@pytest.mark.parametrize(
    ("model", "field", "words"),
    [
        (rate("__import__('os').getcwd()"), "transmissions[1].rate", "where an operator belongs"),
        (rate("beta ** 2"), "transmissions[1].rate", "'*' where a number"),
        (rate("2 beta"), "transmissions[1].rate", "operator"),
        (rate("(beta"), "transmissions[1].rate", "closing bracket"),
        (rate(""), "transmissions[1].rate", "ends"),
        (rate("(" * 50 + "1" + ")" * 50), "transmissions[1].rate", "10 deep"),
        (rate("-" * 150 + "1"), "transmissions[1].rate", "10 deep"),
        (rate("1+" * 10**5 + "1"), "transmissions[1].rate", "200 characters"),
        (rate("bta"), "transmissions[1].rate", "did you mean beta"),
        (rate("1 / (beta - 0.6)"), "transmissions[1].rate", "divides by 0"),
        (rate("1e999"), "transmissions[1].rate", "overflows"),
        (rate("beta - 1"), "transmissions[1].rate", "is -0.4"),
        (rate(True), "transmissions[1].rate", "a number"),
        (rate(None), "transmissions[1].rate", "missing"),
        (changed("transmissions", 0, prob=0.1), "transmissions[0].prob", "use rate"),
        (changed("transmissions", 0, by=["I", "X"]), "transmissions[0].by", "'X' is no compartment"),
        (changed("transmissions", 0, to="S"), "transmissions[0].to", "changes nothing"),
        (changed("transmissions", 0, to={"E": 1}), "transmissions[0].to", "only a transition"),
        (changed("transmissions", 0, form="S"), "transmissions[0].form", "did you mean from"),
        (changed("transmissions", 0, contagion="threshold"), "transmissions[0].at_least", "give one"),
        (changed("transmissions", 0, at_least=2), "transmissions[0].at_least", "contagion: threshold"),
        (changed("transmissions", 0, contagion="threshold", at_least=1.5), "transmissions[0].at_least", "whole"),
        (changed("transitions", 0, to={"A": "silent", "I": 0.5}), "transitions[0].to", "sum to 0.9"),
        (changed("transitions", 0, to={"A": "silent", "J": 0.6}), "transitions[0].to", "'J' is no"),
        (changed("transitions", 0, to={"A": "silent", "I": "0.6 +"}), "transitions[0].to.I", "ends"),
        (changed("transitions", 1, after=1), "transitions[1].rate", "conflicts"),
        (changed("transitions", 1, rate=None), "transitions[1].rate", "missing"),
        (changed("transitions", 2, after=-1), "transitions[2].after", "from 0"),
        (
            changed("transitions", 3, changed("transitions", 2, after=0), from_="R", to="I", after=0),
            "transitions[2].after",
            "zero length",
        ),
        (changed("transitions", 1, STEPPED, from_="I", to="S", prob=0.5), "transitions[1].prob", "to 1.1"),
        (CARRIERS | {"compartments": [*"SEAIR", "X"]}, "compartments[5]", "nothing reaches 'X'"),
        (CARRIERS | {"compartments": [*"SEAIR", "E"]}, "compartments", "twice"),
        (CARRIERS | {"compartments": [*"SEAIR", "a\nb"]}, "compartments[5]", "printable"),
        (CARRIERS | {"compartments": [f"C{n}" for n in range(33)]}, "compartments", "at most 32"),
        (CARRIERS | {"parameters": {"beta": 1, "silent": 0, "spare": 1}}, "parameters.spare", "no expression uses"),
        (CARRIERS | {"parameters": {"beta": "1", "silent": 0}}, "parameters.beta", "a number"),
        (CARRIERS | {"compartments": [*"SEAIR", "R_stderr"]}, "compartments", "rename"),
        (CARRIERS | {"infected": ["Q"]}, "infected", "no compartment"),
        (CARRIERS | {"transmissions": []}, "transmissions", "1 or more"),
        (period({"distribution": "gama", "mean": 1}), "infectious_period.distribution", "did you mean gamma"),
        (period({"mean": 1}), "infectious_period.distribution", "missing"),
        (period({"distribution": "gamma", "mean": 1}), "infectious_period.shape", "missing"),
        (period(GAMMA | {"mean": 0}), "infectious_period.mean", "from 1e-09"),
        (period(GAMMA | {"sd": 1}), "infectious_period.sd", "unknown"),
        (period({"distribution": "uniform", "low": 2, "high": 1}), "infectious_period.high", "below low"),
        (period({"distribution": "table", "values": [1, 2], "weights": [1]}), "infectious_period.weights", "one each"),
        (period({"distribution": "table", "values": [1], "weights": [0]}), "infectious_period.weights", "all 0"),
        (period(1) | {"recovery_rate": 1}, "infectious_period", "only one"),
        (continuous("seir", 1), "onset_rate", "latent_period"),
        (continuous("si", 1, recovery_rate=1), "recovery_rate", "not to si"),
        (discrete("sir", 0.1, 2, latent_steps=1), "latent_steps", "only to seir"),
    ],
)
def test_a_model_that_cannot_be_meant_is_refused_with_the_field_and_the_cause(model, field, words):
    problem = refusal({"model": model})
    assert (problem.field, words in problem.message) == (f"model.{field}", True), problem


@pytest.mark.parametrize(
    ("initial", "field", "words"),
    [
        ({"seed_compartment": "X"}, "seed_compartment", "no compartment"),
        ({"compartments": {"S": 0.5}}, "compartments.S", "all other nodes"),
        ({"infected_fraction": 0.1, "compartments": {"R": 0.95}}, "compartments", "more than 1"),
        ({"infected_count": 50, "compartments": {"R": 0.9}}, "compartments.R", "only 50"),
        ({"infected_nodes": [1], "recovered_nodes": [1]}, "recovered_nodes", "placed already"),
        ({"recovered_nodes": [100]}, "recovered_nodes", "0 to 99"),
        ({"phases": "random"}, "phases", "aligned"),
    ],
)
def test_a_start_that_cannot_be_made_is_refused(initial, field, words):
    problem = refusal({"initial": initial})
    assert (problem.field, words in problem.message) == (f"initial.{field}", True), problem


@pytest.mark.parametrize(
    ("model", "varied", "field", "words"),
    [
        (CARRIERS, axis("model.parameters.silent", 0.5, 1.2), "model.transitions[0].to.A", "silent = 1.2"),
        (
            rate("(beta - 1) * (beta - 3)"),
            axis("model.parameters.beta", 0, 1, 2, 3, 4),
            "model.transmissions[1].rate",
            "beta = 2",
        ),
        (
            rate("1 / (beta - 2) / (beta - 2)"),
            axis("model.parameters.beta", 1, 2, 3),
            "model.transmissions[1].rate",
            "beta = 2",
        ),
        (
            rate("1 / (1 + 1 / (beta * beta))"),
            axis("model.parameters.beta", 1, 0, 2),
            "model.transmissions[1].rate",
            "beta = 0",
        ),
        (rate("gamma ^ 2"), axis("model.parameters.gamma", 1), "model.transmissions[1].rate", "'^'"),
        (CARRIERS, axis("model.parameters.bta", 1), "axes[0].parameter", "model.parameters.beta"),
        (period(GAMMA), axis("model.infectious_period", 1), "axes[0].parameter", "infectious_period.mean"),
        (period(GAMMA), axis("model.infectious_period.shape", 1, -1), "model.infectious_period.shape", "= -1"),
    ],
)
def test_an_axis_that_makes_the_model_impossible_anywhere_is_refused(model, varied, field, words):
    problem = refusal({"kind": "sweep", "model": model, "axes": [varied]})
    assert (problem.field, words in problem.message) == (field, True), problem


def test_a_faulty_transmission_is_not_also_called_missing():
    with pytest.raises(InputError) as raised:
        core.estimate(RUN | {"model": changed("transmissions", 0, STEPPED, prob="2 ** 3")})
    assert [problem.field for problem in raised.value.problems] == ["model.transmissions[0].prob"]


def test_a_search_is_refused_if_the_model_is_impossible_inside_its_range():
    search = {"parameter": "model.parameters.beta", "low": 0, "high": 4}
    problem = refusal({"kind": "threshold", "model": rate("(beta - 1) * (beta - 3)"), "search": search})
    assert problem.field == "model.transmissions[1].rate"


def test_what_varies_may_be_left_out_and_the_full_spec_reads_back():
    model = CARRIERS | {"parameters": {"silent": 0.4}}
    axes = [axis("model.parameters.beta", 0.1, 0.2), axis("initial.compartments.R", 0, 0.3)]
    spec = spec_of(model, ring(50), axes=axes)
    point = spec.point({"model.parameters.beta": 0.2, "initial.compartments.R": 0.3})
    assert [move.strength for move in process_of(point.model).transmissions] == [0.2, 0.1]
    assert point.initial.compartments == {"R": 0.3}
    assert spec.to_dict()["model"]["parameters"] == {"silent": 0.4}
    assert parse_spec(spec.to_dict()).to_dict() == spec.to_dict()


@pytest.mark.parametrize(
    ("model", "infectious", "infected", "reinfects"),
    [
        (CARRIERS, "AI", "EAI", False),
        (changed("transitions", 3, from_="R", to="S", rate=1), "AI", "EAI", True),
        (changed("transitions", 3, from_="S", to="E", rate=1), "AI", "EAI", False),
        (changed("transitions", 3, from_="R", to="I", rate=1), "AI", "EAI", True),
        (CARRIERS | {"infectious": "I"}, "I", "EI", False),
        (CARRIERS | {"infected": ["A", "I"]}, "AI", "AI", False),
    ],
)
def test_the_infectious_and_the_infected_have_their_defaults(model, infectious, infected, reinfects):
    process = process_of(spec_of(model, ring(9)).model)
    named = [
        "".join(process.compartments[number] for number in sorted(part))
        for part in (process.infectious, process.infected)
    ]
    assert (*named, process.reinfects) == (infectious, infected, reinfects)


@pytest.mark.parametrize(
    ("model", "fields", "engine"),
    [
        (discrete("sirs", 0.1, 11, 12), {}, "Multispin"),
        (discrete("seirs", 0.1, recovery_prob=0.1, onset_prob=0.5, immune_period=3), {}, "Multispin"),
        (discrete("sis", 0.03, infectious_period=2.2), {"quasi_stationary": True}, "Direct"),
        (discrete("seir", 0.1, 2, latent_steps=1), {"measure": ["reinfection_probability"]}, "Direct"),
        (discrete("sir", 0.1, infectious_period=GAMMA), {}, "Direct"),
        (continuous("sirs", 1, recovery_rate=1, waning_rate=1), {}, "Direct"),
        (period({"distribution": "exponential", "mean": 2}), {}, "Direct"),
        (period(2), {}, "Direct"),
    ],
)
def test_a_model_that_is_spelled_out_takes_the_engine_of_the_built_in_one(model, fields, engine):
    custom = {name: part for name, part in spelled_out(model).items() if name not in ("infectious", "infected")}
    for spec in (spec_of(written, ring(1000, 3), **fields) for written in (model, custom)):
        work = Workload(resolve(spec.point({}), probes=study_of(spec).probes))
        assert type(engine_for(work)).__name__ == engine


@pytest.mark.parametrize(
    ("model", "immune", "lasting"),
    [
        (CARRIERS, 1e12, 1),
        (changed("transitions", 3, from_="R", to="S", after=4), 4, 0),
        (changed("transmissions", 2, from_="R", to="E", by="I", rate=0.1), 0, 0),
    ],
)
def test_the_course_of_a_case_has_its_mean_times(model, immune, lasting):
    course = course_of(process_of(spec_of(model, ring(9)).model))
    found = course.latent, course.infectious, course.immune, course.lasting
    assert found == pytest.approx((2, 0.4 * 1 + 0.6 * 1.5, immune, lasting))
