import json
import math

import pytest

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import no_uploads
from epiphase.core.studies.kinds import KINDS, full_spec
from epiphase.core.theory import answers, attach
from epiphase.core.theory.attach.context import Context
from tests.core.harness import experiment
from tests.core.theory.cases import BLOCKS, POISSON, REGULAR, axis, continuous, discrete

SIR = continuous("sir", infection_rate=1)
ONE_CASE = {"infected_count": 1}


def broken(*_arguments):
    raise IndexError


@pytest.mark.parametrize("tiny", [5e-324, 1e-310, 1e-160])
def test_extreme_numbers_cause_no_fault(tiny, caplog):
    faint = {"network": BLOCKS, "population": {"group_by": "block", "susceptibility": {"1": tiny}}}
    for fields in (
        {"model": SIR | {"recovery_rate": tiny}},
        {"model": SIR | {"infection_rate": tiny}},
        {"model": discrete("sir", infection_prob=0.5, recovery_prob=tiny)},
        {"model": discrete("sis", infectious_steps=1), "kind": "sweep"}
        | {"axes": [axis("model.infection_prob", 0, tiny, 2)]},
        {"model": SIR | {"recovery_rate": 0}, **faint},
    ):
        spec = full_spec({"kind": "run", "network": POISSON, "initial": ONE_CASE, "duration": 1} | fields)
        attach.theory_for(spec, no_uploads, KINDS[spec.kind].theory)
    assert not caplog.records


def test_a_period_too_long_for_a_float_counts_as_endless():
    request = {"model": SIR | {"recovery_rate": 5e-324}, "network": REGULAR}
    assert answers.outbreak(request).transmissibility == pytest.approx(1)
    assert answers.critical_rates(request).estimates == []
    with pytest.raises(InputError, match="unit of time"):
        answers.outbreak(request | {"model": SIR | {"infection_rate": 1e-200, "recovery_rate": 1e-200}})


def test_a_failure_of_the_arithmetic_is_a_refusal(monkeypatch, caplog):
    monkeypatch.setattr(answers.critical, "critical_rates", lambda *_: math.exp(1e9))
    with pytest.raises(InputError, match="cannot compute with these numbers"):
        answers.critical_rates({"model": SIR, "kappa": 4})
    assert "OverflowError" in caplog.text


@pytest.mark.parametrize("part", [broken, lambda _: {"trajectories": math.nan}])
def test_a_fault_costs_a_result_only_that_theory(part, monkeypatch, caplog):
    monkeypatch.setitem(attach._PARTS, "trajectories", part)
    theory = experiment(SIR, POISSON | {"nodes": 100}, initial=ONE_CASE, duration=1, replicas=2)["theory"]
    assert theory["outbreaks"] and "No trajectories: the theory failed" in json.dumps(theory, allow_nan=False)
    assert caplog.records[-1].exc_info


def test_a_fault_in_the_critical_values_or_before_any_part_is_a_note(monkeypatch):
    search = {"parameter": "model.infection_rate", "low": 0.1, "high": 1, "method": "scaling"}
    spec = full_spec({"kind": "threshold", "model": SIR, "network": POISSON, "search": search})
    context = Context(spec, no_uploads)
    monkeypatch.setattr(attach.critical, "solve", broken)
    assert attach.critical_values(context, {}) == [] and "IndexError" in context.notes[0]
    monkeypatch.setattr(attach, "Context", broken)
    assert "IndexError" in attach.theory_for(spec, no_uploads, KINDS[spec.kind].theory)["notes"][0]
