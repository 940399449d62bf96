"""Whatever is admitted runs to a valid result, and whatever is not gets an `InputError`."""

import json

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from epiphase.core.errors import InputError
from epiphase.core.figures.render import render, views
from epiphase.core.results.schema import Result
from epiphase.core.results.tables import result_csv, result_rows
from epiphase.core.studies.admission import admit
from epiphase.core.studies.kinds import full_spec
from epiphase.core.studies.local import run_experiment
from epiphase.core.studies.measure import MEASURES
from tests.core.random_models import ANY_PERIODS, random_model
from tests.tiers import long

STEADY = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
PROBS = st.sampled_from([0.3, 0.0, 1.0, 1e-300, 0.05, 0.9, 1 - 1e-12])
RATES = st.sampled_from([1.0, 0.0, 1e-300, 0.2, 30.0])
NODES = st.sampled_from([12, 1, 2, 5, 40, 530])
FEW = st.integers(0, 3)


def section(tag, optional=None, **fields):
    return st.fixed_dictionaries({"type": st.just(tag), **fields}, optional=optional)


def merged(*parts):
    return st.tuples(*parts).map(lambda drawn: {name: value for part in drawn for name, value in part.items()})


def one_field(**fields):
    return st.one_of(*(st.fixed_dictionaries({name: values}) for name, values in fields.items()))


def among(*values):
    return st.sampled_from(values)


def compartments(**waning):
    return one_field(compartments=among("sis", "sir")) | merged(st.just({"compartments": "sirs"}), one_field(**waning))


PERIODS = among(*ANY_PERIODS, 1e-9, 1e6)
MODELS = st.one_of(
    merged(
        section("discrete", infection_prob=PROBS, contagion=among("per_contact", "any_contact", "fraction")),
        one_field(infectious_steps=among(2, 1, 300), recovery_prob=PROBS),
        compartments(immune_steps=among(3, 0, 300), immune_excess_steps=st.integers(-1, 1), waning_prob=PROBS),
    ),
    section(
        "automaton",
        variant=among("basic", "lower_susceptibility", "incubation_latent", "incubation_sick"),
        infection_prob=PROBS,
        waning_prob=PROBS,
        waning=among("same_step", "next_step"),
    ),
    merged(section("continuous", infection_rate=RATES, recovery_rate=RATES), compartments(waning_rate=RATES)),
    section("continuous", compartments=st.just("si"), infection_rate=RATES),
    section(
        "continuous",
        compartments=st.just("seir"),
        infection_rate=RATES,
        latent_period=PERIODS,
        infectious_period=PERIODS,
    ),
    section(
        "discrete",
        compartments=st.just("seirs"),
        infection_prob=PROBS,
        onset_prob=PROBS,
        infectious_period=PERIODS,
        immune_period=PERIODS,
    ),
    st.builds(random_model, st.integers(0, 999), among("discrete", "continuous"), st.just(ANY_PERIODS)),
)
SHARED = {"realizations": st.integers(1, 4)}
NETWORKS = st.one_of(
    section("ring", nodes=NODES, neighbors_per_side=FEW),
    section("watts_strogatz", SHARED, nodes=NODES, neighbors_per_side=FEW, rewiring_prob=PROBS),
    section("newman_watts", SHARED, nodes=NODES, neighbors_per_side=FEW, shortcut_prob=PROBS),
    section("lattice", side=st.integers(1, 4), dimensions=st.integers(1, 3), periodic=st.booleans()),
    section("erdos_renyi", SHARED, nodes=NODES, mean_degree=among(3.0, 0.0, 0.5, 39.0)),
    section("random_regular", SHARED, nodes=NODES, degree=st.integers(0, 4)),
    section("scale_free", SHARED, nodes=NODES, exponent=among(2.5, 1.01, 20), min_degree=st.integers(1, 2)),
    section("barabasi_albert", SHARED, nodes=NODES, edges_per_node=st.integers(1, 3)),
    section("configuration", SHARED, degrees=among([0], [1, 1], [3, 1, 2, 2], [2] * 9)),
    section("configuration", SHARED, nodes=NODES, degree_weights=among({"0": 1}, {"1": 2, "3": 0.5})),
    section(
        "stochastic_block", SHARED, sizes=among([4, 4], [9, 9]), mean_degrees=among([[3, 1], [1, 0]], [[0, 0]] * 2)
    ),
    section("tree", branching=st.integers(1, 3), depth=FEW),
    section("complete", nodes=among(1, 2, 40)),
)
STARTS = merged(
    one_field(infected_fraction=PROBS, infected_count=FEW, infected_nodes=among([0], [], [1, 0])),
    among(
        {},
        {},
        {"recovered_fraction": 0.3},
        {"phases": "random"},
        {"recovered_nodes": [3]},
        {"compartments": {"I": 0.2}},
    ),
)
TIMES, FACTORS = among(1, 0, 2, 20, 10**9), among(0.5, 0.0, 1e-300, 3.0)
INTERVENTIONS = st.one_of(
    section(
        "immunize", {"at": TIMES, "efficacy": PROBS}, fraction=PROBS, target=among("random", "degree", "acquaintance")
    ),
    section("immunize", {"at": TIMES, "fraction": PROBS}, nodes=among([0], [1, 3])),
    section("scale_transmission", {"at": TIMES, "until": TIMES}, factor=FACTORS),
    section("seasonal", amplitude=PROBS, period=among(2, 1e-9, 7.5, 1e9)),
    section("ring_vaccination", detection_prob=PROBS, delay=TIMES, coverage=PROBS),
    section("isolation", detection_prob=PROBS, delay=TIMES, factor=FACTORS),
)


def admitted(data):
    try:
        spec = full_spec(data)
        admit(spec)
    except InputError:
        return None
    return spec


@st.composite
def axes_of(draw, data):
    values = {
        f"{part}.{name}": PROBS if isinstance(value, float) else st.integers(max(value - 2, 1), value + 3)
        for part in ("model", "network", "initial")
        for name, value in data[part].items()
        if type(value) in (int, float) and name not in ("depth", "dimensions")
    }
    names = draw(st.lists(st.sampled_from(sorted(values)), unique=True, max_size=2)) if values else []
    return [
        {"parameter": name, "values": draw(st.lists(values[name], min_size=1, max_size=2, unique=True))}
        for name in names
    ]


@st.composite
def small_specs(draw):
    data = {"kind": "run", "seed": 1, "model": draw(MODELS), "network": draw(NETWORKS), "initial": draw(STARTS)}
    data |= {"duration": draw(among(20, 1, 2)), "replicas": draw(among(3, 1, 6))}
    if data["network"]["type"] == "stochastic_block":
        data["population"] = {"group_by": "block"} | draw(among({}, {"susceptibility": {"0": 0}}))
    if axes := draw(axes_of(data)):
        data |= {"kind": "sweep", "axes": axes}
    if len(axes) == 2 and draw(st.booleans()):
        data |= {"kind": "phase_diagram", "refine": draw(st.integers(0, 2))}
    assume(admitted(data))
    for one in draw(st.lists(INTERVENTIONS, max_size=3)):
        more = {"interventions": [*data.get("interventions", ()), one]}
        data |= more if admitted(data | more) else {}
    extras = [{"quasi_stationary": True}, {"burn_in": 0}, {"sample_interval": 3}]
    for extra in draw(st.lists(st.sampled_from(extras), max_size=2)):
        data |= extra if admitted(data | extra) else {}
    names = draw(st.lists(st.sampled_from(sorted(MEASURES)), unique=True, max_size=12))
    return full_spec(data | {"measure": [name for name in names if admitted(data | {"measure": [name]})]})


@pytest.mark.parametrize("examples", [50, long(180)])
def test_an_admitted_spec_gives_a_valid_result(examples):
    @settings(STEADY, max_examples=examples)
    @given(small_specs())
    def check(spec):
        result = json.loads(json.dumps(run_experiment(spec), allow_nan=False))
        assert not Result.model_validate(result).partial
        assert full_spec(result["provenance"]["spec"]).to_dict() == spec.to_dict()
        assert len(result_csv(result).splitlines()) == 1 + len(result_rows(result))
        for point in result.get("points", [result]):
            assert 0 <= point["observables"]["prevalence"]["mean"] <= 1 + 1e-12

    check()


@pytest.mark.parametrize("examples", [3, long(20)])
def test_an_admitted_spec_renders_every_view(examples):
    @settings(STEADY, max_examples=examples)
    @given(small_specs())
    def check(spec):
        result = run_experiment(spec)
        for view in views(result):
            assert b"<svg" in render(result, "svg", view)

    check()


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.just(10**400),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(among("type", "parameter", "values", "si"), inner),
    max_leaves=4,
)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


@pytest.mark.parametrize("examples", [60, long(200)])
def test_junk_in_any_field_is_admitted_or_refused_in_words(examples):
    @settings(STEADY, max_examples=examples)
    @given(small_specs(), JUNK, st.data())
    def check(spec, junk, data):
        raw = spec.to_dict()
        holder, key = data.draw(st.sampled_from(list(places(raw))))
        holder[key] = junk
        try:
            assert admit(full_spec(raw)).points >= 1
        except InputError as refusal:
            assert all(problem.field and problem.message for problem in refusal.problems)

    check()
