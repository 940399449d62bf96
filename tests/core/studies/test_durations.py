"""The time scale of a process, and `duration: auto`."""

import pytest

from epiphase import core
from epiphase.core.errors import InputError
from epiphase.core.models.course import course_of, time_scale
from epiphase.core.resolve.model import process_of
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.durations import lasting
from epiphase.core.studies.kinds import advance, study_of
from epiphase.core.studies.simulate import run_batch
from tests.core.studies.thresholds.searches import discrete, ring
from tests.core.studies.thresholds.solvable import continuous, erdos_renyi
from tests.tiers import long


def spec_of(model, **fields):
    return {"kind": "run", "model": model, "network": erdos_renyi(4, 500), "seed": 1, "duration": "auto"} | fields


def sir_with(period):
    return continuous("sir", infection_rate=1, infectious_period=period)


@pytest.mark.parametrize(
    ("model", "scale", "generation"),
    [
        (discrete("sirs", 11, immune_steps=12, infection_prob=0.1), 23, 6),
        ({"type": "discrete", "compartments": "sis", "recovery_prob": 0.2, "infection_prob": 0.1}, 5, 5),
        (continuous("seirs", infection_rate=1, onset_rate=0.5, recovery_rate=0.25, waning_rate=0.01), 106, 6),
        (sir_with({"distribution": "gamma", "mean": 2, "shape": 4}), 2, 1.25),
        (sir_with({"distribution": "lognormal", "mean": 1, "sd": 3}), 5, 5),
        (sir_with({"distribution": "weibull", "mean": 1, "shape": 0.5}), 3, 3),
        (sir_with({"distribution": "uniform", "low": 0, "high": 6}), 3, 2),
        (sir_with({"distribution": "table", "values": [1, 9], "weights": [3, 1]}), 3.5, 3.5),
    ],
)
def test_a_long_tail_lengthens_the_time_scale_and_the_generation(model, scale, generation):
    process = process_of(parse_spec(spec_of(model)).model)
    assert (time_scale(process), course_of(process).generation) == pytest.approx((scale, generation), rel=1e-5)


@pytest.mark.parametrize("rate", [long(1e-4), 1e4])
def test_a_run_of_an_outbreak_lasts_until_it_is_over_and_not_much_longer(rate):
    model = continuous("sir", infection_rate=0.6 * rate, recovery_rate=rate)
    fields = {"network": ring(300, 10), "initial": {"infected_count": 1}, "measure": ["outbreak_probability"]}
    result = core.run(spec_of(model, **fields), workers=1)
    ended, written = result["observables"]["extinction_time"], result["provenance"]["spec"]
    assert (ended["censored"], result.warnings) == (0, [])
    assert ended["mean"] < result["duration"] == result["series"]["time"][-1] < 10 * ended["mean"]
    assert core.run(written, workers=1)["observables"] == result["observables"]
    assert result.figure().axes


def test_each_point_of_a_sweep_gets_its_own_duration_whatever_the_others():
    def sweep(*rates):
        axes = [{"parameter": "model.recovery_rate", "values": rates}]
        model = continuous("sir", infection_rate=1)
        return core.run(spec_of(model, kind="sweep", axes=axes, replicas=4), workers=1)

    both = sweep(0.01, 2)
    assert list(both.to_dataframe()["duration"]) == [100_000, 500]
    assert both["points"][1] == sweep(2)["points"][0]


def test_an_epidemic_that_is_still_spreading_is_run_again_for_longer():
    spec = spec_of(discrete("sis", infection_prob=0.95), network=ring(3000), initial={"infected_count": 1}, replicas=4)
    result = core.run(spec, workers=1)
    assert (result["duration"], result.warnings) == (4000, [])


@pytest.mark.parametrize(
    "model",
    [
        discrete("sir", 2, infection_prob=0.17),
        discrete("seir", 2, latent_steps=1, infection_prob=0.17),
        continuous("sir", infection_rate=0.4),
        continuous("sir", infection_rate=3),
        continuous("seir", infection_rate=0.35, latent_period=1, infectious_period=1),
    ],
)
@pytest.mark.parametrize("seeds", [1, 3])
def test_a_longer_try_continues_the_same_outbreaks(model, seeds):
    """Otherwise the samples that happen to hold no long outbreak would be kept, and the others drawn again."""
    spec = parse_spec(spec_of(model, network=erdos_renyi(4, 3000), initial={"infected_count": seeds}))
    point, probes = study_of(spec).tries({})[0], study_of(spec).probes
    short, long = (
        run_batch(Batch(lasting(spec, point, resolve(point), duration), 1, range(64), probes)).columns
        for duration in (16, 1000)
    )
    ended = short["alive"] == 0
    assert ended.any() and list(short["infections"][ended]) == list(long["infections"][ended])
    assert all(short["infections"] <= long["infections"]) and all(long["end"][~ended] > 16)


def test_an_outbreak_in_which_nobody_recovers_is_not_waited_for():
    result = core.run(spec_of(continuous("sir", infection_rate=1, recovery_rate=0), replicas=2), workers=1)
    assert (result["duration"], result.warnings) == (32, [])


def test_a_written_burn_in_is_kept():
    (first, *_) = advance(parse_spec(spec_of(discrete("sis", infection_prob=0.5), burn_in=3000)), {}).pending
    assert (first.batch.point.duration, first.batch.point.burn_in) == (6000, 3000)


@pytest.mark.parametrize(
    ("duration", "message"),
    [("long", "must be a number, .* or the word auto"), (0, "must be above 0"), (1.5, "counts")],
)
def test_any_other_duration_is_refused_once(duration, message):
    with pytest.raises(InputError, match=f"^duration: {message}") as refused:
        parse_spec(spec_of(discrete("sis", infection_prob=0.5), duration=duration))
    assert len(refused.value.problems) == 1
