"""Gives each theory one look, whichever figure it appears in."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from epiphase.core.figures.style import GREEN, ORANGE, PURPLE, SKY, VERMILION

Array = NDArray[np.float64]
Name = TypeVar("Name")
Others = tuple[tuple[str, float], ...]

REINFECTION = ("transmissibility", "pi_time", "pi", "pi_pair")

# Critical curves are not black, which is the colour of a simulated boundary.
_BLACK, _GREY, _INDIGO = "#000000", "#666666", "#5533BB"
_LOOKS: dict[str, tuple[str, str, str]] = {
    "transmissibility": ("$T$", _GREY, "-."),
    "pi_time": (r"$\pi_t$", _GREY, "--"),
    "pi": (r"$\pi$", _BLACK, "-"),
    "mean_field": ("mean field", _GREY, ":"),
    "pair": ("pair closure", GREEN, "--"),
    "master_equation": ("master equation", _BLACK, "-"),
    "degree_mean_field": ("degree mean field", _GREY, ":"),
    "degree_pair": ("degree pair closure", GREEN, "--"),
    "individual": ("individual closure", PURPLE, "-."),
    "outbreak": ("outbreak theory", _BLACK, "--"),
    "pi_pair": (r"$\pi$ in a lone pair", PURPLE, ":"),
    "message_passing": ("message passing", SKY, "--"),
    "infection_propagator": ("infection propagator", _INDIGO, "--"),
    "reinfection": ("reinfection", _INDIGO, "-"),
    "pair_approximation": ("pair approximation", _INDIGO, "-"),
    "pair_hopf": ("Hopf curve, pair closure", VERMILION, "--"),
    "percolation": ("percolation", PURPLE, "--"),
    "non_backtracking": ("non-backtracking", GREEN, "-."),
    "quenched_mean_field": ("quenched mean field", ORANGE, "-."),
    "small_rate": ("small rate", _GREY, "--"),
    "saturation": ("saturation", _INDIGO, "-."),
}


def look(name: str) -> dict[str, Any]:
    """The label and line style of a method, a closure or a formula."""
    label, color, dashes = _LOOKS.get(name, (name.replace("_", " "), SKY, "-"))
    return {"label": label, "color": color, "linestyle": dashes, "linewidth": 1.2, "zorder": 3}


def reinfection_curves(point: Mapping[str, Any]) -> tuple[str, ...]:
    """`pi_pair` is `pi_time`, except where that is only a bound."""
    return REINFECTION if point["upper_bound"] and "pi_pair" in point else REINFECTION[:-1]


def marked(name: str, accuracy: str) -> dict[str, Any]:
    """`look`, and in its label what the line is, unless that is an approximation, as most are."""
    style = look(name)
    return style if accuracy in ("", "approximation") else style | {"label": f"{style['label']} ({accuracy})"}


def grouped(first: str, values: Iterable[tuple[Mapping[str, float], float | None]]) -> dict[Others, Array]:
    """The rows x and y of one curve against the parameter `first`, for each value of the others. None is a gap."""
    groups: dict[Others, list[tuple[float, float]]] = {}
    for parameters, value in values:
        others = tuple((name, fixed) for name, fixed in parameters.items() if name != first)
        groups.setdefault(others, []).append((parameters[first], np.nan if value is None else value))
    return {others: np.array(sorted(points)).T for others, points in groups.items()}


def distinct(lines: Iterable[tuple[Name, Array]]) -> Iterator[tuple[Name, Array]]:
    """Leave out a line that would lie on an earlier one, as percolation does on reinfection when τR ≥ τI."""
    seen: list[Array] = []
    for name, line in lines:
        if not any(old.shape == line.shape and np.allclose(old, line, 1e-9, 0, equal_nan=True) for old in seen):
            seen.append(line)
            yield name, line
