"""Marks on an axis of time when the interventions act."""

from matplotlib.axes import Axes

from epiphase.core.figures.captions import Result, policy_in
from epiphase.core.figures.style import GREEN, ORANGE, PURPLE, SKY

_MOST_NAMED = 4
_MOST_SEASONS = 30
_SHADES = ("0.55", SKY, ORANGE, GREEN)


def mark_interventions(axes: Axes, result: Result) -> None:
    """Those that follow the cases act throughout, and stand in the title."""
    policy, limits = policy_in(result), axes.get_xlim()
    scalings = [row for row in policy.scalings if row.trigger.time < min(limits[1], row.trigger.until)]
    factors = list(dict.fromkeys(row.action.factor for row in scalings))
    for row in scalings:
        named = len(factors) <= _MOST_NAMED
        label = f"transmission × {row.action.factor:g}" if named else "transmission scaled"
        until, shade = min(row.trigger.until, limits[1]), _SHADES[factors.index(row.action.factor) * named]
        axes.axvspan(row.trigger.time, until, color=shade, alpha=0.2, linewidth=0, zorder=0, label=label)
    for time in {row.trigger.time for row in policy.immunizations if row.trigger.time <= limits[1]}:
        axes.axvline(time, color=PURPLE, linewidth=1.2 if time else 4, linestyle="--", zorder=1, label="immunization")
    for period in {season.period for season in policy.seasons if limits[1] <= _MOST_SEASONS * season.period}:
        for turn in range(int(limits[1] / period) + 1):
            axes.axvline(turn * period, color="0.3", linewidth=0.7, linestyle=":", zorder=1, label="peak of the season")
    axes.set_xlim(limits)
