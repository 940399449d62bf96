import pytest

from epiphase.core.errors import InputError
from epiphase.core.figures import overlays
from epiphase.core.figures.style import new_figure
from epiphase.core.figures.theory import theory_figure
from epiphase.core.networks.contacts import no_uploads
from epiphase.core.spec.axes import Axis
from epiphase.core.studies.kinds import KINDS, full_spec
from epiphase.core.theory import answers
from epiphase.core.theory.attach import theory_for
from tests.core.theory.cases import POISSON, REGULAR, RING, axis, discrete, sirs

SIS = discrete("sis", infection_prob=0.1, infectious_steps=2)
PROB, STEPS = "model.infection_prob", "model.infectious_steps"


def drawn(overlay, spec, *arguments, limits=(0, 1)):
    """The lines that `overlay` draws, by label."""
    parsed = full_spec(spec)
    result = {
        "provenance": {"spec": parsed.to_dict()},
        "theory": theory_for(parsed, no_uploads, KINDS[parsed.kind].theory),
    }
    _, (panel,) = new_figure()
    panel.plot(limits, (0, 1))
    before = panel.get_xlim(), panel.get_ylim()
    overlay(panel, result, *arguments)
    assert (panel.get_xlim(), panel.get_ylim()) == before
    lines, labels = panel.get_legend_handles_labels()
    assert len(set(labels)) == len(labels)
    return dict(zip(labels, lines, strict=True))


def legend(answer, request):
    figure = theory_figure(answer(request), [Axis.model_validate(entry) for entry in request.get("axes", ())])
    return figure.axes[0].get_legend_handles_labels()[1]


def test_a_bound_in_a_plane_names_its_parameter_where_that_runs_across():
    rates = ["model.infection_rate", "model.recovery_rate"]
    axes = [{"parameter": name, "start": 0.1, "stop": 1, "num": 2} for name in rates]
    spec = {"kind": "phase_diagram", "model": sirs(1, 1), "network": {"type": "tree", "branching": 3, "depth": 3}}
    spec |= {"axes": axes}
    assert "quenched mean field (lower bound on infection rate λ)" in drawn(overlays.over_plane, spec, *rates)
    assert "quenched mean field (lower bound)" in drawn(overlays.over_plane, spec, *rates[::-1])


def test_closures_over_a_run():
    spec = {"kind": "run", "model": sirs(1, 1), "network": REGULAR, "duration": 5}
    assert drawn(overlays.over_series, spec)["pair closure"].get_xydata()[0] == pytest.approx([0, 0.1])
    orbits = drawn(overlays.over_series, spec, "susceptible")
    assert orbits["master equation"].get_xydata()[0] == pytest.approx([0.9, 0.1])
    assert drawn(overlays.over_series, spec | {"network": POISSON}).keys() == {
        "degree mean field",
        "degree pair closure",
    }


def test_reinfection_over_a_sweep():
    axes = [axis(PROB, 0, 0.2, 3), axis(STEPS, 2, 3, 2)]
    spec = {"kind": "sweep", "model": SIS, "network": POISSON, "axes": axes, "measure": ["reinfection_probability"]}
    lines = drawn(overlays.over_sweep, spec, "reinfection_probability")
    assert list(lines) == ["$T$", r"$\pi_t$", r"$\pi$", "threshold: reinfection"]
    assert lines[r"$\pi$"].get_xydata()[1] == pytest.approx([0.1, 0.1351], abs=5e-5)
    assert drawn(overlays.over_sweep, spec, "survival")["threshold: reinfection"].get_xdata()[0] == pytest.approx(
        0.1126976
    )


def test_steady_states_over_a_sweep():
    spec = {
        "kind": "sweep",
        "model": sirs(1, 0.1),
        "network": REGULAR,
        "axes": [axis("model.infection_rate", 0, 2.5, 2)],
    }
    lines = drawn(overlays.over_sweep, spec, "prevalence")
    assert lines["master equation"].get_ydata() == pytest.approx([0, 0.061299], abs=5e-7)


def test_curves_over_a_plane_are_drawn_once():
    model = discrete("sirs", immune_excess_steps=1)
    spec = {
        "kind": "phase_diagram",
        "model": model,
        "network": RING,
        "axes": [axis(STEPS, 2, 4, 2), axis(PROB, 0, 1, 2)],
    }
    lines = drawn(overlays.over_plane, spec, STEPS, PROB, limits=(2, 4))
    assert list(lines) == ["reinfection", "mean field"]
    assert lines["reinfection"].get_xydata()[-1] == pytest.approx([4, 1 - 0.8**0.25])


@pytest.mark.parametrize("stored_by_the_release", [False, True])
def test_a_first_wave_is_not_drawn_as_the_threshold_of_sis(stored_by_the_release):
    def overlay(panel, result):
        for crossing in result["theory"]["crossings"] * stored_by_the_release:
            del crossing["describes"], crossing["accuracy"]
        overlays.over_sweep(panel, result, "survival")

    spec = {"kind": "sweep", "model": SIS, "network": REGULAR, "axes": [axis(PROB, 0, 1, 3)]}
    assert list(drawn(overlay, spec)) == ["threshold: reinfection", "threshold: mean field"]
    sir = drawn(overlays.over_sweep, spec | {"model": SIS | {"compartments": "sir"}}, "survival")
    assert list(sir) == ["threshold: percolation (exact)", "threshold: mean field"]


def test_the_attack_rate_over_a_sweep():
    spec = {
        "kind": "sweep",
        "model": discrete("sir", infectious_steps=1),
        "network": REGULAR,
        "initial": {"infected_fraction": 0.1},
        "axes": [axis(PROB, 0, 1, 3)],
    }
    (line,) = drawn(overlays.over_sweep, spec, "attack_rate").items()
    assert line[0] == "outbreak theory (exact)" and line[1].get_ydata()[[0, 2]] == pytest.approx([0.1, 1])


def test_a_figure_of_critical_rates_marks_what_is_no_threshold():
    model = discrete("sirs", infectious_steps=2, immune_excess_steps=-1)
    names = legend(answers.critical_rates, {"model": model, "kappa": 5, "axes": [axis(STEPS, 2, 5, 4)]})
    assert {"percolation (first wave only)", "small rate (slope only)", "reinfection"} <= set(names)


def test_figures_of_replies_name_their_curves():
    curve = {"model": SIS, "axes": [axis(STEPS, 1, 5, 5), axis("kappa", 3, 5, 2)]}
    assert {"$T$", r"$\pi$", "κ = ⟨k²⟩/⟨k⟩ = 5"} <= set(legend(answers.reinfection, curve))
    assert {"reinfection", "mean field"} <= set(legend(answers.critical_rates, curve))
    assert legend(answers.loops, {"model": SIS, "axes": [axis(PROB, 0, 1, 5)]}) == ["n = 3", "n = 4", "n = 5"]
    assert legend(answers.bifurcations, {"degrees": [4, 7]}) == ["transcritical", "Hopf", "k = 4", "k = 7"]
    states = {"model": sirs(2.5, 1), "degree": 4, "axes": [axis("model.waning_rate", 0.025, 0.1, 2)]}
    assert legend(answers.steady_state, states) == ["stable", "unstable", "top of the cycle", "bottom of the cycle"]


def test_a_figure_needs_something_to_vary():
    with pytest.raises(InputError, match="add an axis"):
        legend(answers.reinfection, {"model": SIS, "kappa": 5})
