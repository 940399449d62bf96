from itertools import product

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.path import Path

from epiphase.core.studies.kinds import full_spec
from epiphase.core.studies.kinds.boundaries import corners, crossing, regions, trace
from tests.core.figures.results import result
from tests.system import specs


def area(polygon):
    x, y = np.array(polygon).T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def test_the_fill_changes_colour_at_the_boundary():
    figure = result("phases").figure()
    (axes,), legend = figure.axes, figure.legends[0]
    colors = {
        text.get_text(): to_hex(mark.get_color())
        for text, mark in zip(legend.texts, legend.legend_handles, strict=True)
    }
    fills = {to_hex(patch.get_facecolor()): patch.get_path() for patch in axes.patches}
    assert set(fills) == {colors["extinct"], colors["outbreak"]}
    vertices = {
        (x, y) for boundary in result("phases")["boundaries"] for x, y in zip(boundary["x"], boundary["y"], strict=True)
    }
    assert len(vertices) > 10
    assert all(vertices <= set(map(tuple, path.vertices)) for path in fills.values())


@pytest.mark.parametrize("phases", list(product(["extinct", "endemic", "oscillating"], repeat=4)), ids="-".join)
def test_any_cell_is_tiled_and_cut_where_its_boundaries_run(phases):
    axes = [{"parameter": name, "values": [0, 1]} for name in ("model.infection_prob", "network.rewiring_prob")]
    spec, cell = full_spec(specs.sweep(kind="phase_diagram", axes=axes)), (0, 1, 0, 1)
    points = {
        site: {
            "parameters": dict(zip(spec.varied, site, strict=True)),
            "phase": phase,
            "observables": {"survival": {"mean": 0.3 if phase == "extinct" else 0.9}},
        }
        for site, phase in zip(corners(cell), phases, strict=True)
    }
    found = regions(spec, points.values())
    polygons = [polygon for own in found.values() for polygon in own]
    assert min(map(area, polygons)) > 0 and sum(map(area, polygons)) == pytest.approx(1)
    for site, point in points.items():
        inside = np.array(site) * 0.98 + 0.01
        assert any(Path(polygon).contains_point(inside) for polygon in found[point["phase"]])
    sides = {
        phase: {frozenset(side) for polygon in own for side in zip(polygon, [*polygon[1:], polygon[0]], strict=True)}
        for phase, own in found.items()
    }
    for curve in trace([cell], dict(zip(points, phases, strict=True)), lambda a, b: crossing(spec, points, a, b)):
        segment = frozenset(zip(curve["x"], curve["y"], strict=True))
        assert all(segment in sides[phase] for phase in curve["between"])
