import pytest
from matplotlib.figure import Figure

from epiphase.core import InputError, Result, compare, presets
from epiphase.core.spec.experiment import parse_spec
from tests.core.figures.results import result


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_sweeps_share_their_axes_and_are_told_apart_by_what_differs():
    both = result("random"), result("degree")
    figure = compare(both, theory=False)
    (axes,) = figure.axes
    assert legend_of(figure) == ["immunization at random", "immunization by degree"]
    assert axes.get_xlabel() == "fraction immunized" and "immunization" not in figure.get_suptitle()
    for points, own in zip(axes.containers, both, strict=True):
        assert list(points[0].get_ydata()) == list(own.to_dataframe()["attack_rate"])
    assert len({(points[0].get_color(), points[0].get_marker()) for points in axes.containers}) == 2
    assert "outbreak theory" in legend_of(compare(both))


def test_runs_are_compared_by_any_curve_or_observable():
    both = {"fast $1": result("run"), "_slow": result("slow run")}
    figure = compare(both, observable="R")
    assert legend_of(figure) == [r"fast \$1", " _slow"]
    assert list(figure.axes[0].lines[1].get_ydata()) == result("slow run")["series"]["recovered"]
    dots = compare(both, observable="attack_rate", ax=Figure().add_subplot()).axes[0].containers
    assert [dot[0].get_xdata()[0] for dot in dots] == [
        one["observables"]["attack_rate"]["mean"] for one in both.values()
    ]
    assert legend_of(compare(list(both.values()), theory=False)) == ["λ = 0.6", "λ = 0.3"]


def test_a_difference_deep_in_the_spec_is_named_before_the_seed():
    def with_rate(rate, seed):
        spec = parse_spec(presets()["models-silent-carriers"] | {"name": None, "seed": seed}).to_dict()
        spec["model"]["transitions"][1]["rate"] = rate
        return dict(result("run")) | {"provenance": {"spec": spec}}

    assert legend_of(compare([with_rate(1, 5), with_rate(3, 6)], theory=False)) == [
        f"transitions[1].rate = {rate}" for rate in (1, 3)
    ]
    assert legend_of(compare([with_rate(1, 5), with_rate(1, 6)], theory=False)) == ["seed = 5", "seed = 6"]


def test_boundaries_and_thresholds_are_compared():
    boundary = result("phases")["boundaries"][0]
    assert boundary["x"] in [list(line.get_xdata()) for line in compare([result("phases")] * 2).axes[0].lines]
    assert len(compare([result("threshold"), result("line")]).axes[0].containers) == 3
    figure = compare([result("line")] * 2, ["one", ""], theory=False)
    assert figure.axes[0].get_xlabel() == "mean degree ⟨k⟩" and legend_of(figure) == ["one", "experiment (2)"]


def test_an_unfinished_sweep_is_drawn_as_far_as_it_goes():
    empty = Result(dict(result("degree")) | {"points": [], "partial": True})
    assert "unfinished" in compare([empty, result("random")]).get_suptitle()


@pytest.mark.parametrize(
    ("names", "options", "cause"),
    [
        ([], {}, "nothing to compare"),
        (["run"] * 13, {}, "not 13"),
        (["run", "random"], {}, "one kind"),
        (["random", "rates"], {}, "vary fraction and model.infection_rate"),
        (["run", "endemic"], {"observable": "attack_rate"}, "not measured in continuous SIS"),
        (["run", "run"], {"labels": ["a"]}, "one for each of the 2"),
        (["run", "run"], {"view": "portrait"}, "only one view"),
        (["line", "line"], {"observable": "survival"}, "by their thresholds"),
    ],
)
def test_what_cannot_share_axes_is_refused_with_the_cause(names, options, cause):
    with pytest.raises(InputError, match=cause):
        compare(map(result, names), **options)
