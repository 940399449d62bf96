import math

import numpy as np
import pytest

from epiphase.core.digits import canonical
from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import Limits
from epiphase.core.spec.axes import Axis
from epiphase.core.studies.admission import admit
from epiphase.core.studies.kinds import full_spec
from tests.core.harness import automaton, axis, continuous, discrete, ring

PROB = "model.infection_prob"
SIRS = discrete("sirs", 0.1, 4, 5)
RUN = {"kind": "run", "model": SIRS, "network": ring(100, 3)}
REGULAR = {"type": "random_regular", "nodes": 11, "degree": 4}


def sweep(*axes):
    return {"kind": "sweep", "axes": list(axes)}


def span(parameter, start, stop, num, **more):
    return {"parameter": parameter, "start": start, "stop": stop, "num": num} | more


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"replica": 3}, "replica", "did you mean replicas"),
        ({"kind": "scan"}, "kind", "'sweep'"),
        ({"model": None}, "model", "missing"),
        ({"model": SIRS | {"type": "discret"}}, "model.type", "did you mean discrete"),
        ({"model": SIRS | {"infection_prob": 1.2}}, PROB, "at most 1"),
        ({"model": SIRS | {"infection_prob": math.nan}}, PROB, "finite"),
        ({"model": SIRS | {"infection_prob": "0.1"}}, PROB, "without quotes"),
        ({"model": SIRS | {"infection_prob": True}}, PROB, "a number"),
        ({"model": SIRS | {"infectious_steps": 0}}, "model.infectious_steps", "at least 1"),
        ({"model": SIRS | {"infectious_steps": 2.5}}, "model.infectious_steps", "whole"),
        ({"model": SIRS | {"recovery_prob": 0.5}}, "model.recovery_prob", "only one"),
        ({"model": SIRS | {"compartments": "sis"}}, "model.immune_steps", "only to sirs"),
        ({"model": discrete("sirs", 0.1, 4)}, "model.immune_steps", "give one of"),
        ({"model": discrete("sirs", 0.1, 4, immune_excess_steps=-5)}, "model.immune_excess_steps", "at least -4"),
        ({"model": automaton("basic", 0.5, 0.5, latent_steps=1)}, "model.latent_steps", "incubation_latent"),
        ({"model": continuous("sirs", 1)}, "model.waning_rate", "missing"),
        ({"model": continuous("sis", 1, infection_prob=0.1)}, PROB, "did you mean infection_rate"),
        ({"network": ring(6, 3)}, "network.neighbors_per_side", "raise nodes"),
        ({"network": ring(100) | {"realizations": 2}}, "network.realizations", "unknown"),
        ({"network": REGULAR | {"degree": 3}}, "network.degree", "even"),
        ({"network": {"type": "lattice", "side": 2}}, "network.side", "periodic: false"),
        ({"network": {"type": "uploaded", "id": "absent"}}, "network.id", "upload it"),
        ({"initial": {"infected_count": 101}}, "initial.infected_count", "100 nodes"),
        ({"initial": {"infected_nodes": [100]}}, "initial.infected_nodes", "0 to 99"),
        ({"initial": {"infected_nodes": [1, "1"]}}, "initial.infected_nodes", "twice"),
        ({"initial": {"recovered_fraction": 0.95}}, "initial.recovered_fraction", "more than 1"),
        (
            {"model": discrete("sis", 0.1, 1), "initial": {"recovered_fraction": 0.1}},
            "initial.recovered_fraction",
            "no",
        ),
        ({"model": discrete("sir", 0.1, 1), "initial": {"phases": "random"}}, "initial.phases", "aligned"),
        ({"duration": 10.5}, "duration", "whole"),
        ({"duration": 1000, "burn_in": 1000}, "burn_in", "below the duration"),
        ({"replicas": 0}, "replicas", "at least 1"),
        ({"measure": ["synchrony", "sinchrony"]}, "measure[1]", "did you mean synchrony"),
        ({"measure": ["susceptibility"]}, "measure[0]", "quasi_stationary: true"),
        ({"model": continuous("sis", 1), "measure": ["late_pairs"]}, "measure[0]", "fixed stages"),
        ({"model": discrete("sir", 0.1, 1), "quasi_stationary": True}, "quasi_stationary", "remove"),
        ({"refine": 1}, "refine", "phase_diagram"),
        ({"axes": [axis(PROB, 0.1)]}, "axes", "no axes"),
        (sweep(axis("model.infection_rate", 1)), "axes[0].parameter", "did you mean model.infection_prob"),
        (sweep(axis(PROB, 0.1), axis(PROB, 0.2)), "axes[1].parameter", "twice"),
        (sweep(axis(PROB, 0.1, 0.1)), "axes[0].values", "twice"),
        (sweep(axis(PROB, 0.5, 1.5, 0.7)), PROB, "= 1.5"),
        (sweep(span(PROB, 0, 1, 5, scale="log")), "axes[0].scale", "above 0"),
        (sweep(span("model.infectious_steps", 1, 4, 3)), "axes[0].num", "2.5"),
        (sweep(axis("network.degree", 2, 3, 4)) | {"network": REGULAR}, "network.degree", "= 3"),
        (
            sweep(axis("model.latent_steps", 0, 2))
            | {"model": SIRS | {"compartments": "seirs"}, "measure": ["synchrony"]},
            "measure[0]",
            "fixed stages",
        ),
        (sweep(axis(PROB, 0.1)) | {"sample_interval": 2}, "sample_interval", "remove"),
        (sweep(axis(PROB, 0.1)) | {"measure": ["space_time"]}, "measure[0]", "kind: run"),
    ],
)
def test_a_refusal_names_the_field_and_the_fix(change, field, words):
    with pytest.raises(InputError) as refusal:
        admit(full_spec(RUN | change))
    assert refusal.value.problems[0].field == field
    assert words in refusal.value.problems[0].message


@pytest.mark.parametrize(
    ("change", "limit"),
    [
        ({"network": ring(10**9)}, "max_nodes"),
        ({"network": {"type": "lattice", "side": 10**12, "dimensions": 20}}, "max_nodes"),
        ({"network": {"type": "tree", "branching": 2, "depth": 60}}, "max_nodes"),
        (sweep(axis("network.nodes", 100, 10**9)), "max_nodes"),
        ({"network": {"type": "complete", "nodes": 10**6}}, "max_edges"),
        (sweep(span(PROB, 0, 1, 1000), span("initial.infected_fraction", 0, 1, 1000)), "max_points"),
        ({"replicas": 10**9}, "max_result_bytes"),
        ({"duration": 10**9, "sample_interval": 1}, "max_batch_memory_bytes"),
    ],
)
def test_an_experiment_too_large_is_refused_by_the_limit_s_name(change, limit):
    with pytest.raises(LimitError, match=limit):
        admit(full_spec(RUN | change))


def test_a_limit_can_be_set_and_admits_its_own_value():
    assert admit(full_spec(RUN), limits=Limits(max_nodes=100)).points == 1
    with pytest.raises(LimitError):
        admit(full_spec(RUN), limits=Limits(max_nodes=99))


def test_defaults_are_filled_in_and_an_axis_may_stand_for_its_field():
    model = {"type": "discrete", "compartments": "sis", "infectious_steps": 1e1}
    spec = full_spec(RUN | {"model": model} | sweep(span(PROB, 0.001, 0.1, 3, scale="log")))
    full = spec.to_dict()
    assert full["model"] == model | {"contagion": "per_contact"}
    assert full["initial"] == {"infected_fraction": 0.1, "phases": "aligned"}
    assert (full["replicas"], full["burn_in"], full["duration"]) == ("auto",) * 3
    assert spec.axes[0].grid() == [0.001, 0.01, 0.1]
    assert admit(spec).points == 3


@pytest.mark.parametrize("count", [1, 3])
def test_long_axes_are_counted_and_refused_without_being_expanded(monkeypatch, count):
    monkeypatch.setattr(Axis, "grid", None)
    axes = [span(PROB, 0, 1, 10**6), span("network.nodes", 10, 10**7, 10**6, scale="log")]
    axes.append({"parameter": "initial.infected_fraction", "values": [step / 10**5 for step in range(1, 10**5)]})
    with pytest.raises(LimitError, match="max_points"):
        admit(full_spec(RUN | sweep(*axes[:count])))


def test_a_long_axis_within_the_limit_is_still_checked():
    with pytest.raises(InputError, match=r"axes\[0\].num: gives the same value twice"):
        admit(full_spec(RUN | sweep(span(PROB, 0.5, 0.5 + 1e-9, 20_000))))


@pytest.mark.parametrize("ends", [(1, 100, 500), (10**5, 3, 77), (2.5, 40.5, 9), (1e11, 1e14, 30)])
def test_a_log_axis_of_whole_numbers_knows_its_size(ends):
    axis = Axis(**span("network.nodes", *ends, scale="log"))
    expected = list(dict.fromkeys(round(canonical(value)) for value in np.geomspace(*ends)))
    assert (axis.grid(), axis.size, axis.first) == (expected, len(expected), expected[0])
