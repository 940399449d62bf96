"""Traces the curves between phases through the cells of a diagram, and the regions within, by marching squares."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import pairwise, product
from typing import Any

from epiphase.core.digits import canonical
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Axis
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.search import Cutoffs
from epiphase.core.studies.phases import PHASES, Phase

_FAR_ABOVE = 0.2
"""Less than this, s − 1 no longer tells how far."""

Site = tuple[float, float]
Cell = tuple[float, float, float, float]
"""Left, right, bottom and top."""
Edge = tuple[Site, Site]
Points = Mapping[Site, Mapping[str, Any]]


def corners(cell: Cell) -> list[Site]:
    left, right, bottom, top = cell
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def cells_between(xs: Iterable[float], ys: Iterable[float]) -> list[Cell]:
    return [(*x, *y) for x, y in product(pairwise(sorted(xs)), pairwise(sorted(ys)))]


def halved(spec: Spec, cell: Cell) -> tuple[list[float], list[float]]:
    """The values of each axis within the cell, once it is halved. Whole numbers that are 1 apart have no middle."""
    found = []
    for axis, low, high in zip(spec.axes, cell[::2], cell[1::2], strict=True):
        middle = _between(axis, low, high, 0.5)
        found.append(sorted({low, round(middle) if spec.is_whole(axis.parameter) else middle, high}))
    return found[0], found[1]


def crossing(spec: Spec, points: Points, a: Site, b: Site) -> Site:
    """Find where the fraction that decides the phase passes its cutoff, or else go halfway."""
    start, end = (_above_the_cutoff(spec, points[site]) for site in (a, b))
    along_an_axis = a[0] == b[0] or a[1] == b[1]
    share = start / (start - end) if along_an_axis and (start < 0) != (end < 0) else 0.5
    return _between(spec.axes[0], a[0], b[0], share), _between(spec.axes[1], a[1], b[1], share)


def _above_the_cutoff(spec: Spec, point: Mapping[str, Any]) -> float:
    """Without cutoffs it is about R − 1, as the mean size s of the outbreaks that stay small shows it.

    That is −1/s below the critical point, and 1/(s − 1) above it, where cases last an exponential time.
    """
    if large := point.get("large_outbreaks"):
        minor = float(large["minor_size"]["mean"] or 1)
        return -1 / minor if point["phase"] == "extinct" else 1 / max(minor - 1, _FAR_ABOVE)
    name = "survival" if process_of(spec.model).reinfects else "outbreak_probability"
    return float(point["observables"][name]["mean"] - (spec.cutoffs or Cutoffs()).survival)


def _between(axis: Axis, low: float, high: float, share: float) -> float:
    return canonical(low * (high / low) ** share if axis.scale == "log" else low + (high - low) * share)


def trace(
    cells: Iterable[Cell], phases: Mapping[Site, Phase], crossing: Callable[[Site, Site], Site]
) -> list[dict[str, Any]]:
    """One entry for each unbroken curve. `dx` and `dy` are the widths of the step in which each vertex was found."""
    links: dict[tuple[Phase, ...], dict[Edge, list[Edge]]] = defaultdict(lambda: defaultdict(list))
    for cell in cells:
        for between, one, other in _segments(cell, phases):
            links[between][one].append(other)
            links[between][other].append(one)
    found = []
    for between, neighbors in sorted(links.items()):
        for chain in _chains(neighbors):
            x, y = zip(*(crossing(*edge) for edge in chain), strict=True)
            dx, dy = ([abs(b[axis] - a[axis]) for a, b in chain] for axis in (0, 1))
            found.append({"between": list(between), "x": list(x), "y": list(y), "dx": dx, "dy": dy})
    return found


def regions(spec: Spec, listed: Iterable[Mapping[str, Any]]) -> dict[Phase, list[list[Site]]]:
    """Polygons that tile each phase of a result's points, and whose borders are the curves of `trace`."""
    across, up = (axis.parameter for axis in spec.axes)
    points = {(point["parameters"][across], point["parameters"][up]): point for point in listed}
    phases = {site: point["phase"] for site, point in points.items()}
    found: dict[Phase, list[list[Site]]] = defaultdict(list)
    waiting = [(cell, 0) for cell in cells_between(*(axis.grid() for axis in spec.axes))]
    while waiting:
        cell, depth = waiting.pop()
        xs, ys = halved(spec, cell) if depth < (spec.refine or 0) else ([], [])
        if len(xs) * len(ys) > 4 and all(site in points for site in product(xs, ys)):
            waiting += [(inner, depth + 1) for inner in cells_between(xs, ys)]
        elif all(site in points for site in corners(cell)):
            for phase, polygon in _pieces(corners(cell), phases, partial(crossing, spec, points)):
                found[phase].append(polygon)
    return found


def _pieces(
    sites: list[Site], phases: Mapping[Site, Phase], crossing: Callable[[Site, Site], Site]
) -> Iterator[tuple[Phase, list[Site]]]:
    """A cell, cut along its `_segments`. Each piece runs anticlockwise."""
    own = [phases[site] for site in sites]
    cuts = {side: crossing(sites[side - 1], sites[side]) for side in range(4) if own[side - 1] != own[side]}
    if not cuts:
        yield own[0], sites
        return
    centre = [crossing(sites[0], sites[2])] if len(cuts) == 3 else []
    ends = list(cuts)
    pieces = {
        start: [cuts[start], *(sites * 2)[start:stop], cuts[stop % 4], *centre]
        for start, stop in pairwise([*ends, ends[0] + 4])
    }
    if len(cuts) == 4:  # Two opposite corners of one phase are joined through the middle.
        joined = 0 if own[0] == own[2] else 1
        pieces[joined] += pieces.pop(joined + 2)
    yield from ((own[start], polygon) for start, polygon in pieces.items())


def _segments(cell: Cell, phases: Mapping[Site, Phase]) -> Iterator[tuple[tuple[Phase, ...], Edge, Edge]]:
    sites, crossed = corners(cell), defaultdict(list)
    for a, b in zip(sites, [*sites[1:], sites[0]], strict=True):
        if phases[a] != phases[b]:
            crossed[tuple(sorted((phases[a], phases[b]), key=PHASES.index))].append((min(a, b), max(a, b)))
    for between, edges in crossed.items():
        if len(edges) % 2:  # Three phases meet here. The diagonal stands for the cell's centre.
            edges.append((sites[0], sites[2]))
        for one, other in zip(edges[::2], edges[1::2], strict=True):
            yield between, one, other


def _chains(neighbors: dict[Edge, list[Edge]]) -> Iterator[list[Edge]]:
    """Walk the open curves from their ends, and then the closed ones."""
    for first in sorted(neighbors, key=lambda edge: (len(neighbors[edge]), edge)):
        chain = [first]
        while neighbors[chain[-1]]:
            following = neighbors[chain[-1]].pop()
            neighbors[following].remove(chain[-1])
            chain.append(following)
        if len(chain) > 1:
            yield chain
