"""A paper, and its reproduction."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from epiphase.core.papers.claims import Claim, Result, Results, Unjudged
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.verdicts import Finding, Measured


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
