import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epiphase.core.networks.contacts import no_uploads
from epiphase.core.theory import answers
from epiphase.core.theory.thresholds.critical import METHODS, reinfection_threshold
from epiphase.core.theory.transmission.reinfection import transmissibility
from tests.core.theory.cases import POISSON, REGULAR, RING, continuous, custom, discrete, uploads_of


def values(model, uploads=no_uploads, **where):
    found = answers.critical_rates({"model": model, **where}, uploads)
    assert sorted(entry.method for entry in [*found.estimates, *found.omitted]) == sorted(METHODS)
    return {estimate.method: estimate.value for estimate in found.estimates}


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (discrete("sis", infectious_steps=2), 0.11269760),
        (discrete("sis", infectious_steps=10), 0.02468635),
        (discrete("sirs", infectious_steps=8, immune_steps=3), 0.03317446),
    ],
)
def test_reinfection_thresholds(model, expected):
    assert values(model, kappa=5)["reinfection"] == pytest.approx(expected, abs=5e-9)
    assert values(model, network=POISSON)["reinfection"] == pytest.approx(expected, abs=5e-9)


def test_transmissibility_at_the_threshold_of_a_long_infection():
    assert transmissibility(reinfection_threshold(10**6, 0, 5), 10**6) == pytest.approx(0.22343, abs=5e-6)


@given(st.integers(1, 10**6), st.floats(2, 1e12, exclude_min=True))
def test_reinfection_lies_between_mean_field_and_percolation(steps, kappa):
    found = values(discrete("sis", infectious_steps=steps), kappa=kappa)
    assert 0 < found["mean_field"] <= found["reinfection"] <= found["percolation"] <= 1


def test_saifs_two_estimates():
    found = answers.critical_rates({"model": discrete("sirs", infectious_steps=11, immune_steps=12), "network": RING})
    by_method = {estimate.method: estimate for estimate in found.estimates}
    assert (by_method["small_rate"].edge, by_method["small_rate"].value) == ("lower", pytest.approx(1 / 55))
    assert (by_method["saturation"].edge, by_method["saturation"].value) == ("upper", pytest.approx(1 / 11))
    assert all("short loops" in estimate.note for estimate in found.estimates)


def test_no_upper_threshold_unless_immunity_outlasts_infection():
    assert "saturation" not in values(discrete("sirs", infectious_steps=11, immune_steps=11), kappa=6)


def test_sir_on_a_random_regular_network():
    assert values(discrete("sir", infectious_steps=1), network=REGULAR) == pytest.approx(
        dict.fromkeys(("percolation", "non_backtracking", "message_passing", "small_rate"), 1 / 3)
        | {"mean_field": 1 / 4}
    )
    assert values(continuous("sir", recovery_rate=3), network=REGULAR) == pytest.approx(
        dict.fromkeys(("percolation", "non_backtracking", "message_passing", "pair_approximation"), 3 / 2)
        | dict.fromkeys(("mean_field", "quenched_mean_field"), 3 / 4)
    )


def test_pair_approximation():
    found = values(continuous("sirs", recovery_rate=2, waning_rate=0.3), network=REGULAR)
    assert found["pair_approximation"] == pytest.approx(2 * 2.3 / (3 * 0.3 + 2 * 2))
    assert values(continuous("sis"), kappa=4)["pair_approximation"] == pytest.approx(1 / 3)
    assert "pair_approximation" not in values(continuous("sis"), network=POISSON)


def test_only_the_basic_automaton_has_a_mean_field():
    automaton = {"type": "automaton", "waning_prob": 0.5}
    assert values(automaton, network=RING) == {"mean_field": 1}
    assert values(automaton | {"variant": "incubation_sick"}, network=RING) == {}


@pytest.mark.parametrize(
    ("model", "where", "words"),
    [
        (discrete("sir", infectious_steps=3), {"kappa": 2}, "no threshold"),
        (continuous("sir"), {"kappa": 1.5}, "no threshold"),
        (continuous("sir"), {"network": RING | {"neighbors_per_side": 1}}, "no threshold"),
        (continuous("sis", recovery_rate=0), {"kappa": 5}, "nobody recovers"),
        (discrete("sis", infectious_steps=3), {"network": POISSON | {"mean_degree": 0}}, "no edges"),
        (continuous("si"), {"kappa": 5}, "nobody recovers"),
        (custom("SIR", [("S", "I", "I", 1)], [("I", "R", 1), ("R", "I", 1)]), {"kappa": 5}, "nobody recovers"),
        (custom("SIR", [("S", "I", "I", 1), ("I", "R", "I", 1)], []), {"kappa": 5}, "runs its course"),
        (
            custom("SAB", [("S", "A", "A", 1), ("S", "B", "B", 1)], [("A", "S", 1), ("B", "S", 1)]),
            {"kappa": 5},
            "strains",
        ),
        (custom("SI", [("S", "I", "I", 1)], [("I", "S", 1), ("S", "I", 0.1)]), {"kappa": 5}, "only wait"),
        (discrete("sis", infectious_steps=3, contagion="fraction"), {"kappa": 5}, "per_contact"),
    ],
)
def test_no_number_but_a_reason_where_no_theory_applies(model, where, words):
    found = answers.critical_rates({"model": model, **where})
    assert found.estimates == []
    assert words in next(omission.reason for omission in found.omitted if omission.method == "mean_field")


def test_an_upload_is_measured():
    # In the complete bipartite graph on a + b nodes, κ = (a + b)/2, Λ = √(ab) and B = √((a − 1)(b − 1)).
    uploads = uploads_of(nx.complete_bipartite_graph(4, 9))
    found = values(continuous("sir"), uploads, network={"type": "uploaded", "id": "any"})
    assert found == pytest.approx(
        {
            "mean_field": 1 / 6.5,
            "percolation": 1 / 4.5,
            "quenched_mean_field": 1 / 6,
            "non_backtracking": 1 / (24**0.5 - 1),
            "message_passing": 1 / (24**0.5 - 1),
        }
    )
