"""A paper, its reproduction, and what the papers' plates share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiphase.core.figures.canvas import add_legend
from epiphase.core.figures.thresholds import intervals
from epiphase.core.papers.claims import Claim, Finding, Interval, Measured, Result, Results, Unjudged
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.readings import estimate_at, interval_of

Marks = Iterable[tuple[float, Interval | None]]


class Plate(NamedTuple):
    """One of a paper's figures or tables, drawn anew."""

    title: str
    draw: Callable[[Results], Figure]


class Paper(NamedTuple):
    name: str
    citation: str
    subject: str
    """What the paper is about, in a sentence or two that define the words of its claims."""
    setting: str
    """What is simulated, and what Epiphase chose where the paper is silent."""
    presets: Sequence[Preset]
    claims: Sequence[Claim]
    unjudged: Sequence[Unjudged]
    plates: Mapping[str, Plate]
    cover: str
    """The plate that the report shows."""


class Reproduction(NamedTuple):
    paper: Paper
    results: Mapping[str, Result]
    """By the preset's name."""
    findings: Sequence[Finding]
    set_apart: Sequence[tuple[Unjudged, Sequence[Measured]]]

    @property
    def cpu_seconds(self) -> float:
        return float(sum(result["provenance"]["cpu_seconds"] for result in self.results.values()))

    def figure(self, plate: str) -> Figure:
        return self.paper.plates[plate].draw(lambda preset: self.results[preset.name])


def reproduce(paper: Paper, run: Results) -> Reproduction:
    """Run each of the paper's presets once, and hold its claims to the results."""
    results = {preset.name: run(preset) for preset in paper.presets}

    def measured(item: Claim | Unjudged) -> list[Measured]:
        return [Measured(each, each.reading(lambda preset: results[preset.name])) for each in item.evidence]

    findings = [Finding(claim, measured(claim)) for claim in paper.claims]
    return Reproduction(paper, results, findings, [(item, measured(item)) for item in paper.unjudged])


def mark(axes: Axes, marks: Marks, **style: Any) -> None:
    """Draw the `intervals` of those that are defined."""
    rows = [(given, found._asdict()) for given, found in marks if found]
    style.setdefault("markersize", 4)
    intervals(axes, [given for given, _ in rows], [row for _, row in rows], **style)


def swept(result: Result, parameter: str, name: str) -> Marks:
    return [(point["parameters"][parameter], estimate_at(result, point, name)) for point in result["points"]]


def critical_line(result: Result, parameter: str, edge: str = "lower") -> Marks:
    line = (found for found in result["thresholds"] if found["edge"] == edge)
    return [(found["parameters"][parameter], interval_of(found)) for found in line]


def finished(figure: Figure, title: str) -> Figure:
    figure.suptitle(title, fontsize=10)
    for axes in figure.axes:
        axes.title.set_fontsize(9)
    add_legend(figure)
    return figure
