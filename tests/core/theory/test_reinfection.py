import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epiphase.core.errors import InputError
from epiphase.core.theory import answers
from epiphase.core.theory.transmission.reinfection import loop, loop_probability, pi, pi_time, transmissibility
from tests.core.theory import naive
from tests.core.theory.cases import POISSON, custom, discrete

probabilities = st.floats(0, 1)
durations = st.integers(1, 10**6)
kappas = st.floats(1, 1e12)


def test_sis_values():
    found = answers.reinfection({"model": discrete("sis", infection_prob=0.15, infectious_steps=4), "kappa": 2.1})
    assert (found.transmissibility, found.pi_time, found.pi) == pytest.approx(
        (0.47799375, 0.30069983, 0.27704641), abs=5e-9
    )
    assert not found.upper_bound


def test_sirs_values_are_labelled_as_an_extension():
    model = discrete("sirs", infection_prob=0.1, infectious_steps=8, immune_excess_steps=-5)
    found = answers.reinfection({"model": model, "network": POISSON})
    assert (found.pi_time, found.pi) == pytest.approx((0.12926590, 0.11158293), abs=5e-9)
    assert "extension" in found.note


@pytest.mark.parametrize(
    ("kappa", "steps", "prob", "expected"),
    [(2.1, 2, 0.15, 0.2020), (2.1, 4, 0.15, 0.2770), (5, 3, 0.03, 0.0576), (5, 6, 0.03, 0.0943), (5, 2, 0.1, 0.1351)],
)
def test_parshanis_equation_6(kappa, steps, prob, expected):
    assert pi(prob, steps, 0, kappa) == pytest.approx(expected, abs=5e-5)


@given(probabilities, durations, st.integers(0, 20) | durations, kappas)
def test_each_factor_only_lowers_the_probability(prob, infectious, immune, kappa):
    assert 0 <= pi(prob, infectious, immune, kappa) <= pi_time(prob, infectious, immune)
    assert pi_time(prob, infectious, immune) <= transmissibility(prob, infectious) <= 1


@given(probabilities, durations, st.integers(0, 1000), kappas)
def test_long_immunity_forbids_reinfection(prob, infectious, excess, kappa):
    assert pi(prob, infectious, infectious + excess, kappa) == 0


@given(st.floats(1e-30, 1), st.integers(1, 30), st.integers(0, 8), st.integers(1, 30))
def test_closed_forms_equal_the_sums(prob, infectious, immune, kappa):
    with mpmath.workdps(80):
        expected = float(naive.pi_time(prob, infectious, immune)), float(naive.pi(prob, infectious, immune, kappa))
    found = pi_time(prob, infectious, immune), pi(prob, infectious, immune, kappa)
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("prob", [1e-200, 1e-17, 1e-9, 1e-6, 1e-3])
def test_tiny_probabilities_and_long_stages_keep_their_digits(prob):
    steps = 10**6
    with mpmath.workdps(700):
        q, total = 1 - mpmath.mpf(prob), naive.transmissibility(prob, steps)
        alone = (1 - q ** (steps + 1)) / (1 + q)
        expected = [total, alone, (1 - (1 - total * alone) ** 5) / (5 * total), total**3 * q**steps]
    found = transmissibility(prob, steps), pi_time(prob, steps), pi(prob, steps, 0, 5), loop_probability(3, prob, steps)
    assert found == pytest.approx([float(value) for value in expected], rel=1e-12, abs=0)


@pytest.mark.parametrize("immunity", [{"compartments": "sis"}, {"compartments": "sirs", "immune_steps": 9}])
def test_a_geometric_stage_gives_the_sis_value_as_an_upper_bound(immunity):
    model = discrete("sis", infection_prob=0.15, recovery_prob=0.25) | immunity
    found = answers.reinfection({"model": model, "kappa": 2.1})
    assert found.upper_bound
    assert found.pi == pytest.approx(0.27704641, abs=5e-9)


def test_sir_has_no_reinfection():
    found = answers.reinfection({"model": discrete("sir", infection_prob=0.5, infectious_steps=2), "kappa": 5})
    assert (found.transmissibility, found.pi_time, found.pi) == (0.75, 0, 0)


@pytest.mark.parametrize(
    ("model", "field"),
    [
        (custom("SIR", [("S", "I", "I", 1), ("I", "R", "I", 1)], []), "model"),
        (discrete("sis", infection_prob=0.1, infectious_steps=2, contagion="any_contact"), "model.contagion"),
        (discrete("sis", infection_prob=0.1, recovery_prob=0), "model.recovery_prob"),
    ],
)
def test_a_model_outside_the_theory_is_refused(model, field):
    with pytest.raises(InputError) as refusal:
        answers.reinfection({"model": model, "kappa": 5})
    assert refusal.value.problems[0].field == field


def test_loop_peaks_exactly_and_as_saif_finds_them():
    found = answers.loops({"model": discrete("sirs", infectious_steps=11, immune_steps=12)})
    assert [entry.peak_infection_prob for entry in found.loops] == pytest.approx([0.1184, 0.1361, 0.1503], abs=5e-5)
    assert [entry.peak_infection_prob_small_rate for entry in found.loops] == pytest.approx(
        [0.068, 0.073, 0.076], abs=5e-4
    )
    assert found.transmissibility is None


@given(st.integers(3, 1000), durations, probabilities)
def test_no_loop_probability_tops_its_peak(nodes, steps, prob):
    found = loop(nodes, steps, prob)
    assert 0 <= found.probability <= found.peak_probability * (1 + 1e-9)
    assert loop_probability(nodes, found.peak_infection_prob, steps) == pytest.approx(found.peak_probability)
