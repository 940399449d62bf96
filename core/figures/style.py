"""The look that all figures share. Nothing here touches pyplot or the global rcParams."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiphase.core.figures.formats import Format
from epiphase.core.spec.titles import words
from epiphase.core.text import printable

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
COLORS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, "#000000")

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


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] | None = None, widths: Sequence[float] | None = None
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. `size` is in inches."""
    figure = Figure(figsize=size or (2.6 + 4.0 * columns, 1.6 + 2.8 * rows), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, width_ratios=widths).flat)
    for panel in panels:
        panel.set_prop_cycle(color=COLORS)
        panel.tick_params(direction="in", which="both", top=True, right=True)
    return figure, panels


@contextmanager
def _drawing() -> Iterator[None]:
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # A user's title may be in any script.
        yield


def encode(figure: Figure, format: Format) -> bytes:
    file = io.BytesIO()
    with _drawing():
        figure.savefig(file, format=format, dpi=200, metadata=_TIMELESS[format])
    return file.getvalue()
