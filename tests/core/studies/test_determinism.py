"""One spec and seed give the same numbers however the work is cut, ordered, shared out or interrupted."""

import time
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest

from epiphase.core.engines.choice import ENGINES
from epiphase.core.measurements.outcome import join
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.stopping import StopFlag, Stopped
from epiphase.core.studies import local as pool
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.kinds import advance, study_of
from epiphase.core.studies.local import run_experiment
from epiphase.core.studies.simulate import run_batch
from tests.core.harness import automaton, axis, continuous, discrete, experiment, ring, spec_of

SIRS = discrete("sirs", 0.2, 4, 3)
SMALL_WORLD = {"type": "watts_strogatz", "nodes": 600, "neighbors_per_side": 2, "rewiring_prob": 0.2}
ONE_SEED = {"initial": {"infected_count": 1}}
# Between them these reach every kernel, and everything that a kernel carries from one replica to the next.
SETTINGS = {
    "multispin, lower": (automaton("lower_susceptibility", 0.7, 0.6), {}, {Probe.PERIOD}),
    "multispin": (SIRS, {"initial": {"phases": "random"}}, {Probe.SYNCHRONY, Probe.ATTACK}),
    "multispin, geometric": (discrete("sis", 0.2, recovery_prob=0.3), {}, {Probe.PEAK}),
    "direct, markov, sir": (continuous("sir", 1.5), {}, {Probe.PEAK, Probe.REPLICA_SERIES}),
    "direct": (SIRS, ONE_SEED, {Probe.TRACING, Probe.LATE_PAIRS, Probe.PAIRS, Probe.PATHS, Probe.SYNCHRONY}),
    "direct, lower": (automaton("lower_susceptibility", 0.7, 0.6), ONE_SEED, {Probe.ATTACK}),
    "direct, revived": (discrete("sis", 0.05, 2), ONE_SEED | {"quasi_stationary": True}, set()),
    "general": (SIRS, {"interventions": [{"type": "ring_vaccination", "coverage": 0.1}]}, {Probe.TRACING, Probe.PAIRS}),
    "direct, markov": (continuous("sirs", 1.5, waning_rate=1.0), {}, {Probe.PAIRS, Probe.ATTACK, Probe.REPLICA_SERIES}),
    "direct, markov, traced": (continuous("sis", 0.5), ONE_SEED, {Probe.TRACING}),
    "direct, markov, revived": (continuous("sis", 0.1), ONE_SEED | {"quasi_stationary": True}, set()),
}


def without_provenance(result):
    return {name: value for name, value in result.items() if name != "provenance"}


def finish(spec):
    return {planned.batch.key: run_batch(planned.batch) for planned in advance(spec, {}).pending}


@pytest.mark.parametrize("realizations", [{}, {"realizations": 1}, {"realizations": 2}], ids=str)
@pytest.mark.parametrize("name", SETTINGS)
def test_a_replica_does_not_depend_on_its_batch(name, realizations):
    model, fields, kinds = SETTINGS[name]
    engine = next(own for own, engine in ENGINES.items() if not engine.together and own.lower().startswith(name[:5]))
    point = spec_of(model, SMALL_WORLD | realizations, duration=30, **fields).point({})
    probes = Probes(frozenset(kinds), 1.0)
    whole = run_batch(Batch(point, 1, range(0, 16, 2), probes, engine))
    alone = join(run_batch(Batch(point, 1, range(replica, replica + 1), probes, engine)) for replica in range(0, 16, 2))
    np.testing.assert_equal((whole.columns, whole.arrays), (alone.columns, alone.arrays))
    assert len(set(whole.columns["infections"])) > 1


@pytest.mark.parametrize("kinds", [{Probe.SYNCHRONY, Probe.ATTACK, Probe.SERIES}, {Probe.LATE_PAIRS, Probe.PAIRS}])
def test_a_word_of_replicas_does_not_depend_on_its_batch(kinds):
    point = spec_of(SIRS, SMALL_WORLD | {"realizations": 1}, duration=100).point({})
    probes = Probes(frozenset(kinds), 1.0)
    whole = run_batch(Batch(point, 1, range(192), probes, "multispin"))
    apart = join(run_batch(Batch(point, 1, range(first, first + 64), probes, "multispin")) for first in (0, 64, 128))
    np.testing.assert_equal((whole.columns, whole.arrays), (apart.columns, apart.arrays))


@pytest.mark.parametrize("replicas", [3, 70])
def test_replicas_abreast_are_the_same_in_a_sweep_and_in_a_run_however_it_is_sampled(replicas):
    network, fields = SMALL_WORLD | {"realizations": 1}, {"duration": 200, "replicas": replicas}
    (point,) = experiment(SIRS, network, axes=[axis("model.infection_prob", 0.2)], **fields)["points"]
    every, coarse = (experiment(SIRS, network, sample_interval=interval, **fields) for interval in (1, 7))
    assert point["observables"] == every["observables"] == coarse["observables"]


@pytest.mark.parametrize(
    ("model", "network", "replicas"),
    [(discrete("sirs", 0.08, 4, 2), ring(100), 300), (continuous("sir", 1), ring(100, 10), 1025)],
)
def test_samples_that_change_how_a_point_is_cut_change_no_number(model, network, replicas):
    fields = {"duration": 20_000, "replicas": replicas, "measure": ["period"], "axes": [axis("network.nodes", 100)]}
    fine, coarse = (experiment(model, network, sample_interval=interval, **fields) for interval in (1, 50))
    assert fine["points"] == coarse["points"]


def test_processes_start_only_when_the_work_pays_for_them_and_give_the_same_numbers(monkeypatch):
    spec = spec_of(SIRS, ring(600, 2), duration=50, axes=[axis("model.infection_prob", 0.1, 0.2, 0.3)])
    pools, start = [], pool.ProcessPoolExecutor
    monkeypatch.setattr(
        pool, "ProcessPoolExecutor", lambda *given, **named: pools.append(given) or start(*given, **named)
    )
    alone = run_experiment(spec, workers=2)["points"]
    assert not pools
    monkeypatch.setattr(pool, "_START_SECONDS", 0)
    assert run_experiment(spec, workers=1)["points"] == alone and not pools
    assert run_experiment(spec, workers=2)["points"] == alone and len(pools) == 1


@pytest.mark.parametrize("model", [SIRS, continuous("sis", 1.0)], ids=["discrete", "continuous"])
def test_a_point_is_the_same_in_any_sweep_and_as_a_run(model):
    def observables(*probs):
        points = experiment(model, SMALL_WORLD, duration=30, axes=[axis("network.rewiring_prob", *probs)])["points"]
        return {point["parameters"]["network.rewiring_prob"]: point["observables"] for point in points}

    alone = experiment(model, SMALL_WORLD | {"rewiring_prob": 0.1 + 0.2}, duration=30)["observables"]
    assert observables(0.3, 0.5)[0.3] == observables(0.0, 0.1, 0.3)[0.3] == alone


def test_another_seed_gives_other_numbers_and_a_drawn_seed_is_kept():
    first, second = (experiment(SIRS, ring(600, 2), duration=30, seed=None) for _ in range(2))
    assert first["series"] != second["series"]
    again = run_experiment(parse_spec(first["provenance"]["spec"]))
    assert without_provenance(again) == without_provenance(first)


def test_a_shared_network_stays_the_same_along_a_sweep():
    fields = {"duration": 2, "measure": ["clustering"], "axes": [axis("model.infection_prob", 0.1, 0.2)]}
    first, second = experiment(SIRS, SMALL_WORLD | {"realizations": 3}, **fields)["points"]
    assert first["observables"]["clustering"] == second["observables"]["clustering"]


def test_a_widened_sweep_computes_only_what_is_new():
    narrow = spec_of(SIRS, ring(100), duration=30, axes=[axis("model.infection_prob", 0.1, 0.3)])
    wide = [{"parameter": "model.infection_prob", "start": 0.1, "stop": 0.4, "num": 4}]
    excess = discrete("sirs", 0.2, 4, immune_excess_steps=-1)
    step = advance(spec_of(excess, ring(100), duration=30, axes=wide, name="wider"), finish(narrow))
    assert {planned.batch.point.model.infection_prob for planned in step.pending} == {0.2, 0.4}
    assert step.result()["partial"]
    assert step.result()["points"] == run_experiment(narrow)["points"]


def test_the_order_in_which_batches_finish_changes_nothing():
    spec = spec_of(SIRS, SMALL_WORLD | {"realizations": 4}, duration=30, measure=["pair_densities"])
    finished = finish(spec)
    assert len(finished) > 1
    assert advance(spec, dict(reversed(finished.items()))).result() == advance(spec, finished).result()


@pytest.mark.parametrize(
    ("model", "fields"),
    [
        (discrete("sis", 0.5, 3), {}),
        (discrete("sis", 0.5, 3), {"quasi_stationary": True}),
        (continuous("sis", 3), {}),
        (discrete("seirs", 0.5, 3, 0, onset_prob=0.5), {"quasi_stationary": True}),
        (continuous("sis", 3, infectious_period=1), {}),
    ],
    ids=["multispin", "restarts", "markov", "steps", "events"],
)
def test_the_flag_stops_a_batch_that_would_run_for_hours(model, fields):
    def batch(duration):
        return Batch(spec_of(model, ring(1000, 3), duration=duration, **fields).point({}), 1, range(100), Probes())

    run_batch(batch(1))
    stop = StopFlag()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run_batch, batch(1e9), stop=stop)
        time.sleep(0.1)
        stop.set()
        with pytest.raises(Stopped):
            running.result()


@pytest.mark.parametrize("name", ["multispin", "direct", "direct, markov"])
def test_a_pause_holds_a_batch_and_changes_no_number(name):
    model, fields, kinds = SETTINGS[name]
    batch = Batch(spec_of(model, ring(600, 2), duration=10, **fields).point({}), 1, range(2), Probes(frozenset(kinds)))
    expected, stop = run_batch(batch), StopFlag()
    stop.pause()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run_batch, batch, stop=stop)
        finished = wait([running], timeout=0.2).done
        stop.resume()
        assert not finished
        np.testing.assert_equal(running.result().columns, expected.columns)


def test_a_stopped_flag_stays_stopped():
    stop = StopFlag()
    stop.set()
    stop.pause()
    stop.resume()
    assert stop.is_set()


LATE = [{"type": "scale_transmission", "factor": 0, "at": 20}, {"type": "immunize", "fraction": 0.5, "at": 25}]


@pytest.mark.parametrize(
    ("engine", "model"), [*((engine, SIRS) for engine in ENGINES), ("direct", continuous("sis", 1))]
)
def test_an_intervention_changes_no_replica_before_it_acts(engine, model):
    def infected(**fields):
        probes = Probes(frozenset({Probe.REPLICA_SERIES}), 1)
        point = spec_of(model, SMALL_WORLD | {"realizations": 1}, duration=30, **fields).point({})
        return run_batch(Batch(point, 1, range(8), probes, engine)).arrays["replica_series"][:, 0]

    alone, hindered = infected(), infected(interventions=LATE)
    assert (alone[:, :21] == hindered[:, :21]).all() and (alone[:, 30] > hindered[:, 30]).all()


def test_what_a_policy_draws_shifts_no_other_chance_event():
    def infections(detection_prob):
        never_seen = [{"type": "ring_vaccination", "detection_prob": detection_prob, "delay": 3, "coverage": 0}]
        return experiment(SIRS, SMALL_WORLD, duration=30, interventions=never_seen)["series"]["infected"]

    assert infections(0) == infections(0.9)


def test_the_values_of_a_search_along_an_intervention_share_no_random_numbers():
    search = {"parameter": "interventions.0.factor", "low": 0, "high": 1}
    spec = spec_of(SIRS, ring(100), kind="threshold", search=search, interventions=LATE[:1])
    batches = [planned.batch for planned in advance(spec, {}).pending]
    assert len({batch.streams_key(batch.point) for batch in batches}) == len(batches) > 10


def test_many_small_points_travel_together_and_keep_their_numbers(monkeypatch):
    rates = axis("model.infection_prob", *np.linspace(0.1, 0.5, 70).tolist())
    spec = spec_of(SIRS, ring(30), duration=20, axes=[rates], measure=["peak_prevalence"])
    apart = run_experiment(spec)["points"]
    monkeypatch.setattr("epiphase.core.studies.planner._MANY_SMALL", 50)
    batches = [planned.batch for planned in advance(spec, {}).pending]
    assert len(batches) < 6 and all(Batch.from_dict(batch.to_dict()) == batch for batch in batches)
    assert run_experiment(spec)["points"] == apart


@pytest.mark.parametrize(
    "fields",
    [
        {"replicas": "auto", "duration": "auto", "axes": [axis("model.infection_rate", 0.3, 2)], **ONE_SEED},
        {"kind": "threshold", "search": {"parameter": "model.infection_rate", "low": 0.1, "high": 2, "tolerance": 0.1}},
    ],
    ids=["sweep", "search"],
)
def test_a_study_that_is_kept_needs_only_its_last_round_and_ends_as_a_replay_does(fields):
    spec = spec_of(continuous("sis", 1), {"type": "complete", "nodes": 10}, **{"duration": 10} | fields)
    study, every, last, rounds = study_of(spec), {}, {}, 0
    while (step := study.advance(last)).pending:
        last = {planned.batch.key: run_batch(planned.batch) for planned in step.pending}
        every, rounds = every | last, rounds + 1
    assert rounds > 1 and step.result() == advance(spec, every).result()
