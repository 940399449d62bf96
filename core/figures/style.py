"""The look that all figures share. Nothing here touches pyplot, or leaves the global rcParams changed."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from epiphase.core.figures.formats import Format
from epiphase.core.figures.options import DEFAULT_DPI
from epiphase.core.spec.titles import words
from epiphase.core.wording import printable

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
COLORS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, "#000000")
DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))

_LABELS = {
    "model.infection_prob": "infection probability λ",
    "model.infection_rate": "infection rate λ",
    "model.infectious_steps": r"infectious steps $\tau_I$",
    "model.immune_steps": r"immune steps $\tau_R$",
    "model.immune_excess_steps": r"immune excess $\tau_R - \tau_I$",
    "model.recovery_prob": "recovery probability",
    "model.recovery_rate": "recovery rate δ",
    "model.waning_prob": "waning probability",
    "model.waning_rate": "waning rate γ",
    "model.onset_rate": "onset rate σ",
    "model.latent_steps": r"latent steps $\tau_E$",
    "network.nodes": "nodes N",
    "network.rewiring_prob": "rewiring probability p",
    "network.shortcut_prob": "shortcut probability",
    "network.mean_degree": "mean degree ⟨k⟩",
    "kappa": "κ = ⟨k²⟩/⟨k⟩",
    "prevalence": "prevalence ρ",
    "reinfection_probability": "reinfection probability π",
}
_TIMELESS: dict[Format, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_NOTEBOOK_DPI = 100

# Matplotlib's parser of mathematical text is shared by all threads, and is not safe among them.
_DRAWING = threading.RLock()


def label(name: str) -> str:
    """The axis label of a dotted parameter or an observable."""
    return _LABELS.get(name) or plain(words(name))


def plain(text: str, width: int = 70) -> str:
    """A user's text, wrapped, and kept from being read as mathematics or as a label to leave out of a legend."""
    return " " * text.startswith("_") + textwrap.fill(printable(text), width).replace("$", r"\$")


def short(name: str, most: int) -> str:
    """A user's name for something, cut to that many letters, on one line."""
    return plain(name if len(name) <= most else f"{name[:most]}…", 2 * most)


def lower_ends(mean: NDArray[np.float64], error: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of error bars. Where one replica makes up a mean the two are equal, and rounding would stretch a log axis."""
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
    """Around whatever measures or renders text."""
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # A user's title may be in any script.
        yield


def encode(figure: Figure, format: Format) -> bytes:
    file = io.BytesIO()
    with drawing():
        figure.savefig(file, format=format, dpi=getattr(figure, "saved_dpi", DEFAULT_DPI), metadata=_TIMELESS[format])
    return file.getvalue()
