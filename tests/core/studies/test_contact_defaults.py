"""Whole experiments on a user's data, with the options of the reader and of the clock left out."""

import math
from pathlib import Path

import networkx as nx
import pytest

from epiphase import core
from epiphase.core.errors import InputError
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.readers.stored import from_bytes, network_id
from epiphase.core.studies.admission import admit
from tests.core.agreement import assert_agrees
from tests.core.harness import OWN, axis, continuous, discrete, experiment, spec_of, uploads_of
from tests.core.readers.reading import read

ROOT = Path(__file__).parents[3]
SCHOOL = {"type": "uploaded", "path": ROOT / "examples" / "school_contacts.csv"}
ONE_CASE = {"initial": {"infected_count": 1}, "duration": "auto", "measure": ["attack_rate"]}
SI = continuous("si", 0.2)
HOURS = {"time_unit": 3600}


def run(model, network, replicas, **fields):
    spec = {"kind": "run", "model": model, "network": network, "replicas": replicas, "seed": 1}
    return core.run(spec | ONE_CASE | fields, workers=1)


def timed(*intervals):
    return read("i,j,a,b\n" + "".join(f"1,2,{a},{b}\n" for a, b in intervals), time="a", end="b").network


def on_days(*days, zone=""):
    """An hour from 9:00 on days of March 2026, whose second is a Monday."""
    return timed(*((f"2026-03-{day:02}T09:00{zone}", f"2026-03-{day:02}T10:00{zone}") for day in days))


def timing_of(network, fields):
    spec, uploads = spec_of(SI, OWN | fields, duration=10), uploads_of(network)
    admit(spec, uploads)
    return family_of(spec.network, uploads).timing


@pytest.mark.parametrize(("options", "expected"), [({}, 0.1), ({"directed": False}, 1)])
def test_nothing_spreads_from_the_end_of_a_directed_path(options, expected):
    network = {"type": "uploaded", "graph": nx.path_graph(10, nx.DiGraph), **options}
    result = run(discrete("sir", 1, 1), network, 4, initial={"infected_nodes": [9]})
    assert result["observables"]["attack_rate"]["mean"] == pytest.approx(expected)
    assert ("In reading “graph”, we dropped directions." in result.methods()) == bool(options)


@pytest.mark.parametrize(("options", "expected"), [({}, 0.1541), ({"weight": False}, 0.052)])
def test_the_karate_club_keeps_its_weights(options, expected):
    """Here and for the school, the value is that of a separate plain simulation."""
    result = run(continuous("sir", 0.1), {"type": "uploaded", "graph": nx.karate_club_graph(), **options}, 20_000)
    assert_agrees(result["observables"]["attack_rate"], expected, error=0.0005)
    assert ("weights" in result["provenance"]["contacts"]["readings"][0]["dropped"]) == bool(options)


def test_the_school_asks_for_its_times_and_then_for_their_unit():
    model, times = continuous("sir", 0.5, infectious_period=72), {"time": "begin", "end": "end"}
    with pytest.raises(InputError, match=r"network\.time: .*set time=begin and end=end"):
        run(model, SCHOOL, 2)
    with pytest.raises(InputError, match=r"network\.time_unit: missing"):
        run(model, SCHOOL | times, 2)
    assert_agrees(run(model, SCHOOL | times | HOURS, 20_000)["observables"]["attack_rate"], 0.1431, error=0.0003)
    assert "fraction of time in contact." in run(model, SCHOOL | times | {"aggregate": True}, 2).methods()
    looped = run(model, SCHOOL | times | HOURS | {"loop": True}, 2)
    assert looped["provenance"]["contacts"]["times"]["loop_period"] == 604_800
    assert "repeated with a period of 604800 in the data's unit of time." in looped.methods()
    with pytest.warns(UserWarning, match="repeated edges"):
        assert "we dropped times" in run(model, SCHOOL | {"time": False}, 2).methods()


@pytest.mark.parametrize(
    ("network", "hours"),
    [
        (on_days(2), 24),
        (on_days(2, 5), 96),
        (on_days(2, 6), 168),
        (on_days(5, 9), 168),
        (on_days(2, 13), 336),
        (on_days(2, 7), 144),
        (on_days(2, 8, 10), 216),
        (on_days(2, 6, zone="+13:00"), 168),
        (timed(("2026-03-02", "2026-03-07")), 168),
        (timed(("2026-03-02", "2026-03-07 00:01")), 144),
        (timed(("9:00", "10:00")), 24),
        (timed((0, 3600), (4000, 7200)), 2),
    ],
)
def test_dated_contacts_loop_after_whole_days_or_weeks_and_others_after_their_span(network, hours):
    assert timing_of(network, HOURS | {"loop": True}).period == hours
    assert timing_of(network, HOURS).period == math.inf
    assert timing_of(network, HOURS | {"loop_period": "span"}).period == network.times.span / 3600


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"loop": True}, "pause for 1 within their span of 10"),
        ({"loop": True, "aggregate": True}, "pause for 1"),
        ({"loop_period": 9}, "below the contacts' span of 10"),
        ({"loop_period": 20, "loop": False}, "loop is false"),
        ({"loop_period": "week"}, "the word span"),
        ({"loop_period": 1e15}, "lower it"),
    ],
)
def test_a_period_that_is_missing_or_impossible_is_refused(fields, words):
    with pytest.raises(InputError, match=f"network.loop_period: .*{words}"):
        timing_of(timed((0, 4), (1, 2), (5, 10)), fields)


def test_a_network_of_an_earlier_release_keeps_its_id_and_is_undated():
    stored = (ROOT / "tests" / "release" / "774592b" / "timed.bin").read_bytes()
    network = from_bytes(stored)
    assert network.times.since_monday is None and read(stored).id == network_id(network)
    assert timing_of(network, {"loop_period": "span"}).period == network.times.span / (network.times.resolution or 1)


@pytest.mark.parametrize("model", [SI, discrete("si", 1 - math.exp(-0.2))], ids=["continuous", "discrete"])
@pytest.mark.parametrize(
    ("fields", "duration", "exposures"),
    [
        ({}, 21, [5]),
        ({"start": 5}, 6, [1]),
        ({"start": "random"}, 1, [1] * 2 + [0] * 8),
        ({"aggregate": True}, 21, [4.2]),
    ],
)
def test_no_one_meets_between_the_span_and_the_period(model, fields, duration, exposures):
    """Two nodes meet in the first two of every ten units."""
    expected = sum(-math.expm1(-0.2 * exposure) for exposure in exposures) / len(exposures)
    if model is SI and fields.get("start") == "random":
        expected = (-math.expm1(-0.2) + 2 * (1 + math.expm1(-0.2) / 0.2)) / 10
    clock = {"loop_period": 10} | fields
    result = experiment(
        model, timed((0, 2)), clock, initial={"infected_nodes": [1]}, duration=duration, replicas=20_000
    )
    assert_agrees(result["observables"]["total_infections"], 1 + expected)


def test_the_period_and_the_unit_can_be_axes():
    fields = {"initial": {"infected_count": 1}, "duration": 10, "replicas": 2}
    axes = [axis("network.loop_period", 86_400, 172_800), axis("network.time_unit", 60, 3600)]
    result = core.Result(experiment(SI, on_days(2), {"loop": True}, axes=axes, **fields))
    assert "repeated with a varied period" in result.methods()
