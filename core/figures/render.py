"""Draws a result. A new view is a function and a line in `_VIEWS`."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from epiphase.core.errors import InputError
from epiphase.core.figures import outbreaks, population, runs, sweeps, thresholds
from epiphase.core.figures.canvas import Canvas, Target
from epiphase.core.figures.captions import Result, details, phrases_about, spec_of
from epiphase.core.figures.formats import Format
from epiphase.core.figures.options import figure_options
from epiphase.core.figures.overlays import without_theory
from epiphase.core.figures.style import encode, plain
from epiphase.core.wording import suggest


class _View(NamedTuple):
    suits: Callable[[Result], object]
    draw: Callable[[Canvas, Result], None]
    takes_observable: bool = False


_draw_risk = partial(population.of_nodes, "risk", "chance of being infected")
_draw_influence = partial(population.of_nodes, "outbreak_size", "mean outbreak size from this node")
_VIEWS = {
    "groups": _View(lambda result: result.get("groups"), population.groups_of_a_run),
    "series": _View(lambda result: "series" in result, runs.series),
    "portrait": _View(lambda result: result.get("series"), runs.portrait),
    "incidence": _View(lambda result: "incidence" in (result.get("series") or ()), runs.incidence),
    "spectrum": _View(lambda result: result.get("spectrum"), runs.spectrum),
    "space_time": _View(lambda result: result.get("space_time"), runs.space_time),
    "outbreak_sizes": _View(lambda result: result.get("outbreak_sizes"), outbreaks.sizes),
    "reproduction_number": _View(lambda result: result.get("reproduction_number"), outbreaks.reproduction_number),
    "transmission_tree": _View(lambda result: result.get("transmissions"), outbreaks.transmission_tree),
    "node_risk": _View(lambda result: "risk" in result.get("nodes", ()), _draw_risk),
    "seed_influence": _View(lambda result: "outbreak_size" in result.get("nodes", ()), _draw_influence),
    "phases": _View(lambda result: "boundaries" in result, sweeps.phases),
    "critical_line": _View(lambda result: "thresholds" in result and spec_of(result)["axes"], thresholds.critical_line),
    "evidence": _View(lambda result: "thresholds" in result, thresholds.evidence),
    "local_slopes": _View(thresholds.with_evidence, thresholds.local_slopes),
    "collapse": _View(thresholds.with_evidence, thresholds.collapse),
    "curves": _View(lambda result: "points" in result, sweeps.curves, True),
    "group_curves": _View(lambda result: "groups" in (result.get("points") or [{}])[0], population.groups_of_a_sweep),
    "heatmap": _View(lambda result: "points" in result and len(spec_of(result)["axes"]) == 2, sweeps.heatmap, True),
}


def views(result: Result) -> list[str]:
    """The figures that this result has. The first is the default."""
    return [name for name, view in _VIEWS.items() if view.suits(result)]


def draw(
    result: Result, view: str | None = None, observable: str | None = None, *, ax: Target = None, **options: Any
) -> Figure:
    canvas = Canvas(figure_options(options | {"view": view, "observable": observable}), ax)
    available, view, observable = views(result), canvas.options.view, canvas.options.observable
    if view is None:
        view = "heatmap" if observable and "boundaries" in result else available[0]
    if view not in available:
        raise InputError("view", f"this result has no view {view[:100]!r}; {suggest(view, available)}")
    if observable is not None:
        _check_observable(result, view, observable)
    _VIEWS[view].draw(canvas, result if canvas.options.theory else without_theory(result))
    return canvas.finish(
        plain(spec_of(result).get("name") or "", 200), details(phrases_about(result), result["partial"])
    )


def render(
    result: Result, format: Format = "png", view: str | None = None, observable: str | None = None, **options: Any
) -> bytes:
    return encode(draw(result, view, observable, **options), format)


def _check_observable(result: Result, view: str, observable: str) -> None:
    if not _VIEWS[view].takes_observable:
        raise InputError("observable", f"the view {view} shows no single observable; remove it")
    if result["points"] and observable not in (known := result["points"][0]["observables"]):
        raise InputError("observable", f"{observable[:100]!r} was not measured; {suggest(observable, known)}")
