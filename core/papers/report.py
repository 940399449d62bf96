"""The findings, as JSON and as a Markdown page."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from epiphase.core.papers.claims import CURVE_MARGIN, VERDICTS, WIDEST, Finding, Interval, Published
from epiphase.core.papers.paper import Paper, Reproduction
from epiphase.core.papers.readings import CUTOFFS
from epiphase.core.version import versions

HEADINGS = ("Where", "Claim", "Published", "Ours", "Verdict")

_RULES = f"""\
## How a claim is judged

Our value comes with its 95% interval, unless it is exact. A published number has the margin that its paper gives, or
else half of its last digit, or the step of the paper's grid. A formula that a paper's plot shows its simulations to
follow has a margin of {CURVE_MARGIN:.0%}.

A statement in words becomes a bound of our choosing. An epidemic lasts if its survival is above {CUTOFFS.survival:g}.
It oscillates if its amplitude is above {CUTOFFS.oscillation:g} times the noise, √(ρ(1 − ρ)/N).

| Verdict | A number | A bound |
|---|---|---|
| agrees | Our interval meets the margin, and is no wider than that or ±{WIDEST:.0%} | Our interval lies within it |
| differs | Our interval misses the margin | Our interval lies outside it |
| inconclusive | Our interval is wider, or one of the two values is missing | Our interval straddles it |

Our copies of the papers are text without the plots, so no value is read off a plot, and the ranges of the figures are
ours. "lost" marks a value that the copy lacks. Among this many 95% intervals, a few miss by chance.
"""


def to_json(reproductions: Sequence[Reproduction], full: bool) -> dict[str, Any]:
    return {
        "claims": [_entry(done.paper.name, finding) for done in reproductions for finding in done.findings],
        "full": full,
        "cpu_seconds": sum(done.cpu_seconds for done in reproductions),
        "versions": versions(),
    }


def _entry(paper: str, finding: Finding) -> dict[str, Any]:
    claim, published = finding.claim, finding.claim.published
    value, low, high = finding.ours or (None, None, None)
    return {
        "paper": paper,
        "source": claim.source,
        "claim": claim.text,
        "published": published.value if published else None,
        "margin": _margin(published) if published else None,
        "value": value,
        "low": low,
        "high": high,
        "verdict": finding.verdict,
        "cause": finding.cause,
    }


def _margin(published: Published) -> float | None:
    return None if isinstance(published.value, str) else float(f"{published.high - published.value:.9g}")


def published_text(published: Published | None) -> str:
    if published is None or isinstance(published.value, str):
        return str(published.value) if published else "lost"
    margin = _margin(published)
    return f"{published.value:.5g}" + (f" ± {margin:.2g}" if margin else "")


def our_text(ours: Interval | None) -> str:
    """With the digits that the interval's width warrants."""
    if ours is None:
        return "none found"
    if ours.low == ours.high:
        return f"{ours.value:.5g}"
    whole = all(float(part).is_integer() for part in ours)
    digits = 0 if whole else min(max(1 - math.floor(math.log10(ours.high - ours.low)), 0), 6)
    return "{:.{digits}f} [{:.{digits}f}, {:.{digits}f}]".format(*ours, digits=digits)


def causes(findings: Iterable[Finding]) -> dict[str, int]:
    """The causes of the differences, numbered from 1."""
    return {cause: number for number, cause in enumerate(dict.fromkeys(f.cause for f in findings if f.cause), 1)}


def rows(findings: Sequence[Finding]) -> Iterator[tuple[str, str, str, str, str]]:
    numbers = causes(findings)
    for finding in findings:
        claim, note = finding.claim, f" ({numbers[finding.cause]})" if finding.cause else ""
        yield claim.source, claim.text, published_text(claim.published), our_text(finding.ours), finding.verdict + note


def to_markdown(reproductions: Sequence[Reproduction], full: bool, command: str, machine: str) -> str:
    sizes = "the papers' own sizes" if full else "the default sizes; `--full` uses the papers' own, and takes hours"
    engine = "Epiphase {epiphase} (engine {engine})".format_map(versions())
    lines = [
        "# Validation against the papers\n",
        f"`{command}` writes this page, the figures that it names, and each experiment's result.",
        f"It ran {engine} at {sizes}.",
        "The experiments are the presets at `GET /v1/presets`, and their seed fixes every number but the times.",
        f"The times are those of the simulations, on {machine}.\n",
        _table(("Paper", *(verdict.capitalize() for verdict in VERDICTS), "CPU seconds"), map(_tally, reproductions)),
        _RULES,
        *map(_section, reproductions),
    ]
    return "\n".join(lines)


def _tally(done: Reproduction) -> list[str]:
    counts = Counter(finding.verdict for finding in done.findings)
    name = done.paper.name
    return [f"[{name}](#{name})", *(str(counts[verdict]) for verdict in VERDICTS), f"{done.cpu_seconds:.0f}"]


def _section(done: Reproduction) -> str:
    paper = done.paper
    notes = "".join(_wrapped(f"{number}. {cause}", "   ") + "\n" for cause, number in causes(done.findings).items())
    plates = "".join(f"- `{paper.name}/{name}.png`: {plate.title}\n" for name, plate in paper.plates.items())
    parts = [
        f"## {paper.name}\n",
        f"{_wrapped(paper.citation)}\n",
        f"{_wrapped(paper.setting)}\n",
        f"![{paper.plates[paper.cover].title}]({cover_path(paper)})\n",
        _table(HEADINGS, rows(done.findings)),
        notes and f"Why they differ:\n\n{notes}",
        f"The command draws:\n\n{plates}",
    ]
    return "\n".join(filter(None, parts))


def cover_path(paper: Paper) -> str:
    """Where the page looks for a small copy of one figure. It is the manual's layout, which holds the page as it is."""
    return f"images/validation/{paper.name}.png"


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 120, subsequent_indent=indent, break_on_hyphens=False)


def _table(headings: Sequence[str], body: Iterable[Sequence[str]]) -> str:
    head, *rest = (f"| {' | '.join(row)} |\n" for row in (headings, *body))
    return head + "|---" * len(headings) + "|\n" + "".join(rest)
