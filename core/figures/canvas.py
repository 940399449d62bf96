"""Where a view draws: a new figure of the size that was asked for, or the user's own axes.

The canvas then applies the options for scales and ranges, and fits the words to the figure. Text is measured, since a
count of letters says little about symbols.
"""

import math
import re
import warnings
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, NullFormatter

from epiphase.core.errors import InputError
from epiphase.core.figures.options import FigureOptions
from epiphase.core.figures.style import PrintableFigure, drawing, natural_size, new_figure, plain

# All in inches.
_PRINT_WIDTH = 5.0
"""A narrower figure gets the type sizes of print."""
_NARROWEST_PANEL, _LOWEST_PANEL = 2.4, 0.95
_USUAL_WORDS = 0.7
"""The height of a title and a legend, before they are known."""
_SHAPE = 0.68
"""A panel's height over its width."""

Target = Axes | Sequence[Axes] | None

_LOG_MARGIN = 1.3

_LABEL_POINTS, _SMALL_POINTS = 8, 7
"""The sizes of print. Journals ask for 6 or 7 points at the least."""
_MARGIN = 0.15
"""In inches, for both sides together."""
_MOST_COLUMNS = 5
_HANDLE_INCHES = 0.5
_LETTER = r"\\\$|\$[^$]*\$|."
"""A dollar of the user's, a whole formula, or any other character."""
_WORD = re.compile(rf"(?: = |(?! )(?:{_LETTER}))+ *| +")
_PHRASE = re.compile(rf"(?:(?![,;] )(?:{_LETTER}))*(?:[,;] |$)")
_FEW_DECADES = 100


class Canvas:
    """A view asks once for its `panels`, and draws in all of them. Those that are not to be shown are thrown away."""

    def __init__(self, options: FigureOptions, ax: Target = None) -> None:
        self.options = options
        self._given: list[Axes] = [] if ax is None else list(np.ravel(np.array(ax, dtype=object)))
        self._shown: list[Axes] = []
        self._rows = 1
        if ax is not None:
            if not (self._given and all(isinstance(axes, Axes) for axes in self._given)):
                raise InputError("ax", "must be Matplotlib's Axes, or a list of them, as `plt.subplots` gives")
            options.refuse("width", "height", "dpi", reason="belongs to the figure that holds `ax`")

    def panels(
        self,
        count: int = 1,
        columns: int = 1,
        size: tuple[float, float] | None = None,
        widths: Sequence[float] | None = None,
        least_height: float = 0,
    ) -> list[Axes]:
        """Row by row. `size` is that of the whole at its best, and `least_height` what a panel's labels need."""
        first = (self.options.panel or 1) - 1
        if first >= count:
            raise InputError("panel", f"this view has no panel {first + 1}; use at most {count}")
        wanted = 1 if self.options.panel else count
        self._shown = self._given[:wanted] or self._new_panels(wanted, count, columns, size, widths, least_height)
        shown = dict(enumerate(self._shown, first))
        return [shown.get(index) or Figure().add_subplot() for index in range(count)]

    def finish(self, name: str = "", details: str = "") -> Figure:
        """Apply the options, and add the title and the legend."""
        options, figure = self.options, cast(Figure, self._shown[0].get_figure(root=True))
        _set_axes(self._shown, options)
        for axes in self._shown:
            _thin_log_ticks(axes)
        if self._given:
            if options.title:
                self._shown[0].set_title(plain(options.title, 300))
            for axes in self._shown if options.legend else ():
                if entries := _legend_entries([axes]):
                    axes.legend(entries.values(), entries, fontsize="small", edgecolor="none")
            return figure
        _label_shared_axes_once(self._shown, self._rows)
        titles = [f"{name}\n{details}".strip(), name, ""] if options.title is None else [plain(options.title, 300)]
        with drawing():
            self._add_words(figure, titles)
        return figure

    def _new_panels(
        self,
        wanted: int,
        count: int,
        columns: int,
        size: tuple[float, float] | None,
        widths: Sequence[float] | None,
        least_height: float,
    ) -> list[Axes]:
        """A narrow figure stacks its panels. One that is too low for them all keeps the first."""
        options, natural_rows = self.options, -(-count // columns)
        natural = size or natural_size(natural_rows, columns)
        width = options.width or (natural[0] if wanted == count else natural_size(1, 1)[0])
        if wanted == 1 or width < columns * _NARROWEST_PANEL:
            columns, widths = 1, None
        rows = -(-wanted // columns)
        if options.height and rows > 1 and options.height < _USUAL_WORDS + rows * _LOWEST_PANEL:
            wanted, rows, columns, widths = 1, 1, 1, None
        if options.width or wanted < count:
            each = max(_SHAPE * width / columns * (1 if rows == 1 else 0.8), least_height, 1.5)
            natural = (width, rows * each + _USUAL_WORDS)
        height = options.height or natural[1]
        options.check_pixels(width, height)
        figure, panels = new_figure(rows, columns, (width, height), widths)
        if options.dpi:
            figure.set_dpi(options.dpi)
            cast(PrintableFigure, figure).saved_dpi = options.dpi
        for unused in panels[wanted:]:
            unused.remove()
        self._rows = rows
        return panels[:wanted]

    def _add_words(self, figure: Figure, titles: list[str]) -> None:
        """The first of `titles` that leaves the panels their room. A figure of no set height grows to hold it."""
        options, (width, height) = self.options, figure.get_size_inches()
        small = width < _PRINT_WIDTH
        if small:
            _use_print_sizes(figure)
        legend = add_legend(figure, _SMALL_POINTS if small else _LABEL_POINTS) if options.legend else None
        below = _inches(legend, figure)[1] if legend else 0.0
        above = 0.0
        for words in titles if any(titles) else ():
            title = figure.suptitle(words, fontsize=_LABEL_POINTS if small else 9)
            _wrap(title, figure, width - _MARGIN)
            above = _inches(title, figure)[1] if words else 0.0
            if not options.height or height - above - below >= max(height / 2, self._rows * _LOWEST_PANEL):
                break
        if options.height and height < (least := above + below + 0.8 * self._rows * _LOWEST_PANEL):
            fix = f"use at least {least + 0.05:.1f}, or set legend to false"
            raise InputError("height", f"leaves no room beside the title and the legend; {fix}")
        if not options.height and (options.width or above + below > 2 * _USUAL_WORDS):
            figure.set_figheight(round(height - _USUAL_WORDS + above + below, 1))
        if options.width or options.height or options.xlabel or options.ylabel:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "constrained_layout not applied")  # It may be, once they are wrapped.
                cast(Any, figure.get_layout_engine()).execute(figure)
            _wrap_labels(figure)


def _label_shared_axes_once(panels: list[Axes], rows: int) -> None:
    if rows == len(panels) and len({axes.get_xlabel() for axes in panels}) == 1:
        for axes in panels[:-1]:
            axes.set_xlabel("")


def _set_axes(panels: Sequence[Axes], options: FigureOptions) -> None:
    """The first panel takes every option. Those with its horizontal axis follow it there, and in the vertical scale."""
    first, *others = panels
    alike = [axes for axes in others if axes.get_xlabel() == first.get_xlabel()]
    for axes in (first, *alike):
        _set_axis(axes, "x", options.xscale, options.xmin, options.xmax, options.xlabel)
    _set_axis(first, "y", options.yscale, options.ymin, options.ymax, options.ylabel)
    for axes in alike:
        if math.isfinite(axes.yaxis.get_minpos()):
            _set_axis(axes, "y", options.yscale, None, None, None)


def _set_axis(
    axes: Axes, name: str, scale: str | None, low: float | None, high: float | None, label: str | None
) -> None:
    axis: Any = getattr(axes, f"{name}axis")
    if label is not None:
        axis.set_label_text(plain(label, 300))
    asked = [option for option, value in (("scale", scale), ("min", low), ("max", high)) if value is not None]
    if not asked:
        return
    if not axes.axison or axes.images or axis.get_inverted():
        raise InputError(name + asked[0], "this panel has no such axis of numbers; remove it, or use another panel")
    start, stop = axis.get_view_interval()
    if (scale or axis.get_scale()) == "log":
        for option, value in (("min", low), ("max", high)):
            if value is not None and value <= 0:
                raise InputError(name + option, "must be above 0 on a logarithmic axis; raise it")
        if start <= 0 and low is None:
            if not axis.get_minpos() <= stop:
                raise InputError(f"{name}scale", "this axis shows no value above 0; use linear")
            start, stop = axis.get_minpos() / _LOG_MARGIN, stop * (_LOG_MARGIN if name == "y" else 1)
    start, stop = start if low is None else low, stop if high is None else high
    if start >= stop:
        raise InputError(name + asked[-1], f"leaves the range {start:g} to {stop:g}; give both {name}min and {name}max")
    axes.set(**{f"{name}lim": (start, stop)})
    if scale and scale != axis.get_scale():
        axes.set(**{f"{name}scale": scale})


def _inches(artist: Artist, figure: Figure) -> tuple[float, float]:
    box = artist.get_window_extent()
    return box.width / figure.dpi, box.height / figure.dpi


def _wrap(text: Text, figure: Figure, room: float) -> None:
    """Break lines that are longer than `room` inches: after a phrase if one fits, and never within a symbol."""
    ruler = Text(fontproperties=text.get_fontproperties(), figure=figure)
    lines: list[str] = []

    def fits(line: str) -> bool:
        ruler.set_text(line.rstrip())
        return _inches(ruler, figure)[0] <= room

    def add(piece: str, finer: Sequence[re.Pattern[str]]) -> None:
        if fits(lines[-1] + piece):
            lines[-1] += piece
        elif finer and not fits(piece):
            for part in finer[0].findall(piece):
                add(part, finer[1:])
        else:
            lines.append(piece)

    for paragraph in text.get_text().split("\n"):
        lines.append("")
        add(paragraph, (_PHRASE, _WORD, re.compile(_LETTER)))
    text.set_text("\n".join(line.rstrip() for line in lines))


def _use_print_sizes(figure: Figure) -> None:
    for axes in figure.axes:
        axes.tick_params(which="both", labelsize=_SMALL_POINTS)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_fontsize(_LABEL_POINTS)
            axis.get_offset_text().set_fontsize(_SMALL_POINTS)
        for text in (axes.title, *axes.texts):
            text.set_fontsize(_SMALL_POINTS)


def _thin_log_ticks(axes: Axes) -> None:
    """Within two decades Matplotlib writes 3 × 10⁻¹ at each minor tick, and they run into one another."""
    low, high = axes.get_xlim()
    if isinstance(axes.xaxis.get_major_locator(), LogLocator) and 3 * low <= high < _FEW_DECADES * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())


def _wrap_labels(figure: Figure) -> None:
    """To the size of each panel, once the figure has been laid out. A label may reach a little beyond its axis."""
    for axes in figure.axes:
        width, height = _inches(axes, figure)
        for text in (axes.xaxis.label, axes.title, *axes.texts):
            _wrap(text, figure, max(width, 1))
        _wrap(axes.yaxis.label, figure, max(height + 0.2, 1))


def _legend_entries(panels: Sequence[Axes]) -> dict[str, Any]:
    """Matplotlib lists points with error bars last, but they are the simulation, which comes before its theory."""
    entries: dict[str, Any] = {}
    for axes in panels:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    return dict(sorted(entries.items(), key=lambda entry: not isinstance(entry[1], ErrorbarContainer)))


def add_legend(figure: Figure, points: float = _LABEL_POINTS) -> Legend | None:
    """One legend for all panels, below them so that it never hides data, in as many columns as fit."""
    entries, room = _legend_entries(figure.axes), figure.get_figwidth() - _MARGIN
    style: dict[str, Any] = {"frameon": False, "fontsize": points, "columnspacing": 1.2, "labelspacing": 0.35}
    for columns in range(min(len(entries), _MOST_COLUMNS), 0, -1):
        legend = figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, **style)
        if _inches(legend, figure)[0] <= room:
            return legend
        if columns == 1:
            for text in legend.get_texts():
                _wrap(text, figure, room - _HANDLE_INCHES)
            return legend
        legend.remove()
    return None
