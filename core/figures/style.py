"""The look that all figures share, with one for each theory, whichever figure it appears in.

Nothing here touches pyplot, or leaves the global rcParams changed.
"""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiphase.core.figures.formats import Format
from epiphase.core.figures.options import DEFAULT_DPI
from epiphase.core.networks.contacts import Floats
from epiphase.core.spec.titles import words
from epiphase.core.tables import along
from epiphase.core.wording import printable

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
COLORS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, "#000000")
DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))

_WITH_SYMBOLS = {
    "model.infection_prob": ("infection probability", "λ"),
    "model.infection_rate": ("infection rate", "λ"),
    "model.infectious_steps": ("infectious steps", r"$\tau_I$"),
    "model.immune_steps": ("immune steps", r"$\tau_R$"),
    "model.immune_excess_steps": ("immune excess", r"$\tau_R - \tau_I$"),
    "model.recovery_rate": ("recovery rate", "δ"),
    "model.waning_rate": ("waning rate", "γ"),
    "model.onset_rate": ("onset rate", "σ"),
    "model.latent_steps": ("latent steps", r"$\tau_E$"),
    "network.nodes": ("nodes", "N"),
    "network.rewiring_prob": ("rewiring probability", "p"),
    "network.mean_degree": ("mean degree", "⟨k⟩"),
}
SYMBOLS = {name.partition(".")[2]: symbol for name, (_, symbol) in _WITH_SYMBOLS.items()}
_LABELS = {name: " ".join(parts) for name, parts in _WITH_SYMBOLS.items()} | {
    "model.recovery_prob": "recovery probability",
    "model.waning_prob": "waning probability",
    "network.shortcut_prob": "shortcut probability",
    "kappa": "κ = ⟨k²⟩/⟨k⟩",
    "prevalence": "prevalence ρ",
    "reinfection_probability": "reinfection probability π",
}
_TIMELESS: dict[Format, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_NOTEBOOK_DPI = 100

# Matplotlib's parser of mathematical text is shared by all threads, and is not safe among them.
_DRAWING = threading.RLock()

Name = TypeVar("Name")
Others = tuple[tuple[str, float], ...]

_REINFECTION = ("transmissibility", "pi_time", "pi", "pi_pair")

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


def label(name: str) -> str:
    """The axis label of a dotted parameter or an observable."""
    return _LABELS.get(name) or plain(words(name))


def plain(text: str, width: int = 70) -> str:
    """A user's text, wrapped, and kept from being read as mathematics or as a label to leave out of a legend."""
    return " " * text.startswith("_") + textwrap.fill(printable(text), width).replace("$", r"\$")


def short(name: str, most: int) -> str:
    """A user's name for something, cut to that many letters, on one line."""
    return plain(name if len(name) <= most else f"{name[:most]}…", 2 * most)


def lower_ends(mean: Floats, error: Floats) -> Floats:
    """Return mean − error, or 0 where one replica makes the two equal, since rounding would stretch a log axis."""
    return np.where(np.isclose(mean, error, rtol=1e-6, atol=0), 0, mean - error)


class PrintableFigure(Figure):
    """Its PDF and PostScript files embed TrueType fonts, as journals ask. A notebook shows it without pyplot."""

    saved_dpi = DEFAULT_DPI

    def savefig(self, fname: Any, **options: Any) -> None:
        with drawing(), rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            options.setdefault("dpi", self.saved_dpi)
            super().savefig(fname, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return encode(self, "png"), {"width": round(self.get_figwidth() * _NOTEBOOK_DPI)}


def natural_size(rows: int, columns: int) -> tuple[float, float]:
    return 2.6 + 4.0 * columns, 1.6 + 2.8 * rows


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None, widths: Sequence[float] | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. `size` is in inches."""
    figure = PrintableFigure(figsize=size or natural_size(rows, columns), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, width_ratios=widths).flat)
    for panel in panels:
        panel.set_prop_cycle(color=COLORS)
        panel.tick_params(direction="in", which="both", top=True, right=True)
    return figure, panels


@contextmanager
def drawing() -> Iterator[None]:
    """Hold this around whatever measures or renders text."""
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # A user's title may be in any script.
        yield


def encode(figure: Figure, format: Format) -> bytes:
    file = io.BytesIO()
    with drawing():
        figure.savefig(file, format=format, dpi=getattr(figure, "saved_dpi", DEFAULT_DPI), metadata=_TIMELESS[format])
    return file.getvalue()


def look(name: str) -> dict[str, Any]:
    """The label and line style of a method, a closure or a formula."""
    legend, color, dashes = _LOOKS.get(name, (name.replace("_", " "), SKY, "-"))
    return {"label": legend, "color": color, "linestyle": dashes, "linewidth": 1.2, "zorder": 3}


def reinfection_curves(point: Mapping[str, Any]) -> tuple[str, ...]:
    """`pi_pair` is `pi_time`, except where that is only a bound."""
    return _REINFECTION if point["upper_bound"] and "pi_pair" in point else _REINFECTION[:-1]


def marked(name: str, accuracy: str) -> dict[str, Any]:
    """Return the `look`, with what the line is in its label, unless that is an approximation, as most are."""
    style = look(name)
    return style if accuracy in ("", "approximation") else style | {"label": f"{style['label']} ({accuracy})"}


def grouped(first: str, values: Iterable[tuple[Mapping[str, float], float | None]]) -> dict[Others, Floats]:
    """Give the rows x and y of a curve against the parameter `first`, for each value of the others. None is a gap."""
    curves = along(first, ({"parameters": at, "point": (at[first], value)} for at, value in values))
    return {others: np.array([entry["point"] for entry in own], float).T for (others,), own in curves.items()}


def distinct(lines: Iterable[tuple[Name, Floats]]) -> Iterator[tuple[Name, Floats]]:
    """Leave out a line that would lie on an earlier one, as percolation does on reinfection when τR ≥ τI."""
    seen: list[Floats] = []
    for name, line in lines:
        if not any(old.shape == line.shape and np.allclose(old, line, 1e-9, 0, equal_nan=True) for old in seen):
            seen.append(line)
            yield name, line
