import csv
import io
from itertools import pairwise, product

import networkx as nx
import pytest

from epiphase.core.errors import InputError
from epiphase.core.figures.render import draw, render, views
from epiphase.core.results.tables import result_csv
from epiphase.core.studies.kinds import advance
from epiphase.core.studies.kinds.boundaries import trace
from tests.core.agreement import SIGMAS
from tests.core.harness import axis, discrete, experiment, ring, spec_of

RECOVERY, COUNT = "model.recovery_prob", "initial.infected_count"
DECAY = {
    "kind": "phase_diagram",
    "axes": [axis(RECOVERY, 0.02, 0.3, 0.6), axis(COUNT, 1, 5, 9)],
    "duration": 10,
    "replicas": 2000,
}
HARMLESS = discrete("sis", 0.0, recovery_prob=0.5)


@pytest.fixture(scope="module")
def decay():
    """With no contagion, n seeds survive 10 steps with probability 1 − (1 − (1 − r)¹⁰)ⁿ."""
    return experiment(HARMLESS, ring(20), refine=4, **DECAY)


def exact_survival(recovery_prob, seeds):
    return 1 - (1 - (1 - recovery_prob) ** 10) ** seeds


def test_refinement_closes_in_on_a_known_boundary(decay):
    reach = SIGMAS * 0.5 / DECAY["replicas"] ** 0.5
    for point in decay["points"]:
        survival = exact_survival(point["parameters"][RECOVERY], point["parameters"][COUNT])
        assert abs(survival - 0.5) < reach or point["phase"] == ("endemic" if survival > 0.5 else "extinct")
        assert type(point["parameters"][COUNT]) is int
    longest = max(decay["boundaries"], key=lambda boundary: len(boundary["x"]))
    assert longest["between"] == ["extinct", "endemic"]
    assert {longest["y"][0], longest["y"][-1]} == {1, 9}
    assert max(longest["dx"]) == pytest.approx(0.28 / 16)
    assert all(abs(exact_survival(x, y) - 0.5) < reach for x, y in zip(longest["x"], longest["y"], strict=True))
    assert len(decay["points"]) < 33 * 9 / 2


def test_refinement_keeps_the_points_of_the_plain_grid(decay):
    assert experiment(HARMLESS, ring(20), **DECAY)["points"] == decay["points"][:9]


def test_sir_has_an_outbreak_phase_at_the_cutoff_given():
    fields = {
        "kind": "phase_diagram",
        "axes": [axis("model.infection_prob", 0, 1), axis("model.infectious_steps", 1, 2)],
    }

    def phases(cutoff):
        start = {"initial": {"infected_nodes": [0]}, "cutoffs": {"outbreak": cutoff}}
        network = nx.disjoint_union(nx.path_graph(11), nx.empty_graph(89))
        return [point["phase"] for point in experiment(discrete("sir", 1, 1), network, **start, **fields)["points"]]

    assert phases(0.1) == ["extinct", "extinct", "outbreak", "outbreak"]
    assert phases(0.11) == ["extinct"] * 4


def test_a_small_world_oscillates_only_with_shortcuts_and_long_immunity():
    network = {"type": "watts_strogatz", "nodes": 10_000, "neighbors_per_side": 3}
    axes = [axis("model.immune_steps", 5, 9), axis("network.rewiring_prob", 0.01, 0.8)]
    model = discrete("sirs", 1.0, 4, contagion="fraction")
    points = experiment(model, network, kind="phase_diagram", axes=axes, replicas=8)["points"]
    assert [point["phase"] for point in points] == ["endemic", "endemic", "endemic", "oscillating"]


def traced(rows):
    names = {".": "extinct", "e": "endemic", "o": "oscillating"}
    phases = {(x, y): names[letter] for y, row in enumerate(rows) for x, letter in enumerate(row)}
    cells = [(*xs, *ys) for xs, ys in product(pairwise(range(len(rows[0]))), pairwise(range(len(rows))))]
    found = trace(cells, phases, lambda a, b: ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2))
    return [(curve["between"], list(zip(curve["x"], curve["y"], strict=True))) for curve in found]


def test_an_island_has_one_closed_boundary_and_a_band_has_two_open_ones():
    ((_, loop),) = traced(["...", ".e.", "..."])
    assert loop[0] == loop[-1]
    assert sorted(loop[1:]) == [(0.5, 1), (1, 0.5), (1, 1.5), (1.5, 1)]
    assert [curve for _, curve in traced([".e."] * 2)] == [[(0.5, 0), (0.5, 1)], [(1.5, 0), (1.5, 1)]]


def test_three_phases_meet_at_the_centre_of_a_cell():
    curves = traced(["..", "eo"])
    assert len({tuple(between) for between, _ in curves}) == 3
    assert all((0.5, 0.5) in curve for _, curve in curves)


def test_the_csv_holds_every_point_to_full_precision_and_leaves_nulls_empty():
    result = experiment(HARMLESS, ring(20), axes=[axis(RECOVERY, 0.01, 1)], duration=10)
    slow, fast = csv.DictReader(io.StringIO(result_csv(result)))
    prevalence = result["points"][0]["observables"]["prevalence"]
    assert {"mean": float(slow["prevalence"]), "stderr": float(slow["prevalence_stderr"])} == prevalence
    assert (fast[RECOVERY], fast["surviving_prevalence"]) == ("1.0", "")


def test_a_sweep_s_figure_has_labels_error_bars_and_a_legend():
    result = experiment(HARMLESS, ring(200), axes=[axis(RECOVERY, 0.2, 0.1)], duration=10)
    figure = draw(result)
    (panel,), estimates = figure.axes, [point["observables"]["prevalence"] for point in reversed(result["points"])]
    assert "recovery" in panel.get_xlabel()
    assert "prevalence" in panel.get_ylabel()
    line, _, (bars,) = panel.containers[0]
    assert list(line.get_ydata()) == [estimate["mean"] for estimate in estimates]
    assert [(top - bottom) / 2 for (_, bottom), (_, top) in bars.get_segments()] == pytest.approx(
        [estimate["stderr"] for estimate in estimates]
    )
    assert figure.legends


@pytest.mark.parametrize(("format", "opening"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_phase_diagram_renders_in_every_format(decay, format, opening):
    assert render(decay, format).startswith(opening)


def test_an_unknown_view_or_observable_is_refused_with_the_nearest_one(decay):
    with pytest.raises(InputError, match="did you mean heatmap"):
        draw(decay, "heat map")
    with pytest.raises(InputError, match="did you mean survival"):
        draw(decay, observable="survivl")


@pytest.mark.parametrize("fields", [{}, {"axes": DECAY["axes"]}, DECAY], ids=["run", "sweep", "phase diagram"])
def test_a_result_with_nothing_finished_still_has_its_table_and_figures(fields):
    result = advance(spec_of(HARMLESS, ring(20), **fields), {}).result()
    assert len(result_csv(result).splitlines()) == 1
    for view in views(result):
        assert "finished yet" in draw(result, view).axes[0].texts[0].get_text()
