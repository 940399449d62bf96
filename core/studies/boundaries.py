"""Traces the curves between phases through the cells of a diagram, by marching squares."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from epiphase.core.measurements.phases import PHASES, Phase

Site = tuple[float, float]
Cell = tuple[float, float, float, float]
"""Left, right, bottom and top."""
Edge = tuple[Site, Site]


def corners(cell: Cell) -> list[Site]:
    left, right, bottom, top = cell
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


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
