"""Marks on an axis of time when the interventions act."""

from matplotlib.axes import Axes

from epiphase.core.figures.captions import Result, interventions_in
from epiphase.core.figures.style import GREEN, ORANGE, PURPLE, SKY

_MOST_NAMED = 4
_MOST_SEASONS = 30
_SHADES = ("0.55", SKY, ORANGE, GREEN)


def mark_interventions(axes: Axes, result: Result) -> None:
    """Those that follow the cases act throughout, and stand in the title."""
    found, limits = interventions_in(result), axes.get_xlim()
    scalings = [one for one in found.scalings.values() if one.at < limits[1] and one.at != one.until]
    factors = list(dict.fromkeys(one.factor for one in scalings))
    for one in scalings:
        named = len(factors) <= _MOST_NAMED
        label = f"transmission × {one.factor:g}" if named else "transmission scaled"
        until, shade = min(one.until or limits[1], limits[1]), _SHADES[factors.index(one.factor) * named]
        axes.axvspan(one.at, until, color=shade, alpha=0.2, linewidth=0, zorder=0, label=label)
    for time in {one.at for one in found.immunizations.values() if one.at <= limits[1]}:
        axes.axvline(time, color=PURPLE, linewidth=1.2 if time else 4, linestyle="--", zorder=1, label="immunization")
    for period in {one.period for one in found.seasons.values() if limits[1] <= _MOST_SEASONS * one.period}:
        for turn in range(int(limits[1] / period) + 1):
            axes.axvline(turn * period, color="0.3", linewidth=0.7, linestyle=":", zorder=1, label="peak of the season")
    axes.set_xlim(limits)
