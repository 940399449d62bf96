"""An engine runs only what it declares."""

from dataclasses import dataclass, replace

import pytest

from epiphase.core.engines import spreading
from epiphase.core.engines.choice import ENGINES
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.general.policy import new_detections
from epiphase.core.models.policy import AtTime, Detection, Immunize, Picked, Policy, Row, Scale, TheCase
from epiphase.core.models.probes import Probes
from epiphase.core.models.simulation import Simulation
from epiphase.core.resolve.point import resolve
from tests.core.harness import continuous, discrete, experiment, ring, spec_of

MODELS = [discrete("sis", 0.3, 2), continuous("sis", 1)]


def takers(simulation):
    able = {name for name, engine in ENGINES.items() if engine.accepts(Workload(simulation, 64))}
    return able | ({"spreading"} if spreading.accepts(simulation) else set())


def plain(model):
    return resolve(spec_of(model, ring(100)).point({}))


@dataclass(frozen=True)
class WhenCrowded:
    level: float


@dataclass(frozen=True, eq=False)
class WithRewiring(Simulation):
    rewiring_rate: float = 0.0


def with_rows(simulation, *parts):
    return replace(simulation, policy=Policy((Row("interventions[0]", "new", *parts),)))


UNKNOWN = {
    "a trigger": lambda known: with_rows(known, WhenCrowded(0.1), Picked(0.5, "random"), Immunize(1)),
    "known parts in a new row": lambda known: with_rows(known, AtTime(1), Picked(0.5, "random"), Scale(0)),
    "a field": lambda known: WithRewiring(*(getattr(known, name) for name in Simulation.__dataclass_fields__), 2.0),
    "a probe": lambda known: replace(known, probes=Probes(frozenset({"generation_time"}))),
}


def test_between_them_the_plain_models_suit_every_engine():
    assert set().union(*(takers(plain(model)) for model in MODELS)) == {*ENGINES, "spreading"}


@pytest.mark.parametrize("model", MODELS, ids=["discrete", "continuous"])
@pytest.mark.parametrize("feature", UNKNOWN)
def test_every_engine_but_the_general_one_declines_an_unknown_feature(feature, model):
    assert takers(UNKNOWN[feature](plain(model))) == {"general"}


@pytest.mark.parametrize("parts", [(Detection(1), TheCase(), Immunize(1)), (WhenCrowded(0.1), TheCase(), Scale(0))])
def test_the_general_engine_does_not_pass_over_a_row_that_it_cannot_follow(parts):
    simulation = with_rows(plain(MODELS[0]), *parts)
    with pytest.raises(NotImplementedError):
        new_detections(simulation.policy, simulation.contacts(), 1)


def test_a_vaccine_for_the_recovered_too_is_not_left_to_an_engine_that_would_ignore_it():
    model = {
        "type": "custom",
        "time": "continuous",
        "compartments": ["S", "I", "R"],
        "immunizable": ["S", "R"],
        "transmissions": [{"from": "S", "to": "I", "by": "I", "rate": 0}],
        "transitions": [{"from": "I", "to": "R", "rate": 1e3}, {"from": "R", "to": "S", "rate": 1e-9}],
    }
    everyone = [{"type": "immunize", "fraction": 1, "at": 1}]
    assert experiment(model, ring(100), duration=2, interventions=everyone)["series"]["immunized"][-1] == 1
