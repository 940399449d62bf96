"""A paper, and its reproduction."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from epiphase.core.papers.claims import Claim, Finding, Result, Results
from epiphase.core.papers.preset import Preset


class Plate(NamedTuple):
    """One of a paper's figures or tables, drawn anew."""

    title: str
    draw: Callable[[Results], Figure]


class Paper(NamedTuple):
    name: str
    citation: str
    setting: str
    """What is simulated, and what Epiphase chose where the paper is silent."""
    presets: Sequence[Preset]
    claims: Sequence[Claim]
    plates: Mapping[str, Plate]
    cover: str
    """The plate that the report shows."""


class Reproduction(NamedTuple):
    paper: Paper
    results: Mapping[str, Result]
    """By the preset's name."""
    findings: Sequence[Finding]

    @property
    def cpu_seconds(self) -> float:
        return float(sum(result["provenance"]["cpu_seconds"] for result in self.results.values()))

    def figure(self, plate: str) -> Figure:
        return self.paper.plates[plate].draw(lambda preset: self.results[preset.name])


def reproduce(paper: Paper, run: Results) -> Reproduction:
    """Run each of the paper's presets once, and hold its claims to the results."""
    results = {preset.name: run(preset) for preset in paper.presets}
    findings = [Finding(claim, claim.reading(lambda preset: results[preset.name])) for claim in paper.claims]
    return Reproduction(paper, results, findings)
