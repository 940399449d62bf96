"""The findings as a Markdown page: the tally, the rule, and for each paper its claims and one table of evidence."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from string import ascii_lowercase

from epiphase.core.papers.claims import (
    CURVE_MARGIN,
    VERDICTS,
    WIDENING,
    Finding,
    Measured,
    Verdict,
    our_text,
    published_text,
)
from epiphase.core.papers.paper import Paper, Reproduction
from epiphase.core.papers.readings import CUTOFFS
from epiphase.core.version import versions

_LEADS: dict[Verdict, str] = {"agrees": "Holds", "differs": "Does not hold", "inconclusive": "Not settled"}

# Where a measurement's name may be cut: after a comma or a colon outside brackets, and before "at".
_CLAUSE = re.compile(r"(?<=[,:]) (?![^(]*\))| (?=at )")

_RULES = f"""\
## How a claim is judged

Only values in a paper's text or captions are compared, and none is read off a plot. A number gets the paper's own
margin, or else half a unit of its last digit or the step of its grid. A formula that the paper's plotted simulations
follow gets {CURVE_MARGIN:.0%}. An epidemic lasts if its survival is above {CUTOFFS.survival:g}, and oscillates if its
amplitude is above {CUTOFFS.oscillation:g} times the noise √(ρ(1 − ρ)/N), at a prevalence ρ among N nodes. Any other
statement in words becomes a bound of our choosing, and the ranges of our figures are our own too.

Our values have 95% intervals unless they are exact. So that noise decides no verdict, each is first widened by a factor
of {WIDENING}. A claim holds (`agrees`) if all its intervals then lie inside the paper's range. It does not (`differs`)
if one, shown in bold, lies wholly outside. Otherwise it is not settled (`inconclusive`).

What cannot test a paper is set apart without a verdict: the paper has *no published value*, the answer turns on an
*open convention* that it does not state, or both sides agree *by construction*, from one formula or an exact result.
"""


def to_markdown(reproductions: Sequence[Reproduction], full: bool, command: str, machine: str) -> str:
    sizes = "the papers' own sizes" if full else "the default sizes; `--full` uses the papers' own, and takes hours"
    engine = "Epiphase {epiphase} (engine {engine})".format_map(versions())
    headings = ("Paper", *(verdict.capitalize() for verdict in VERDICTS), "Set apart", "CPU seconds")
    opening = (
        f"`{command}` tests the claims of papers on epidemics in networks. It writes this page, each experiment's "
        f"result, and a folder of figures for each paper. It ran {engine} on {machine}, at {sizes}. The experiments "
        "are the presets at `GET /v1/presets`, and their seed fixes every number but the times."
    )
    parts = [
        "# Validation against the papers\n",
        _wrapped(opening),
        _table(headings, map(_tally, reproductions)),
        *map(_wrapped, _RULES.strip().split("\n\n")),
        *map(section, reproductions),
    ]
    return "\n".join(parts)


def _tally(done: Reproduction) -> list[str]:
    counts = Counter(finding.verdict for finding in done.findings)
    numbers = (*(counts[verdict] for verdict in VERDICTS), len(done.set_apart), round(done.cpu_seconds))
    return [f"[{done.paper.name}](#{done.paper.name})", *map(str, numbers)]


def section(done: Reproduction) -> str:
    paper = done.paper
    claims, apart = _marks(done)
    reasons = "".join(
        _wrapped(f"  - {mark}*{item.ground.capitalize()}.* {item.reason}", "    ")
        for mark, (item, _) in zip(apart, done.set_apart, strict=True)
    )
    rows: list[Sequence[str]] = []
    for mark, finding in zip(claims, done.findings, strict=True):
        rows += _evidence(mark + finding.claim.source, finding.evidence, bold=finding.rows_that("differs"))
    for mark, (item, evidence) in zip(apart, done.set_apart, strict=True):
        rows += _evidence(f"{mark or 'Set apart: '}{item.source}", evidence)
    parts = [
        f"## {paper.name}\n",
        *map(_wrapped, (paper.citation, paper.subject, paper.setting)),
        f"![{paper.plates[paper.cover].title}]({cover_path(paper)})\n",
        summary(done) + reasons,
        _table(("Measurement", "Paper", "Ours"), rows),
    ]
    return "\n".join(parts)


def summary(done: Reproduction) -> str:
    """Each claim is filed under its verdict, with the mark that its rows have in the table."""
    claims, apart = _marks(done)
    items = []
    for verdict, lead in _LEADS.items():
        marked = zip(claims, done.findings, strict=True)
        texts = [mark + _statement(finding) for mark, finding in marked if finding.verdict == verdict]
        items += [f"**{lead}:** {text}" for text in (texts if verdict == "differs" else [" ".join(texts)]) if text]
    if done.set_apart:
        subjects = (mark + item.text for mark, (item, _) in zip(apart, done.set_apart, strict=True))
        items.append(f"**Cannot be judged:** {'; '.join(subjects)}.")
    return "".join(_wrapped(f"- {item}", "  ") for item in items)


def _marks(done: Reproduction) -> tuple[list[str], list[str]]:
    """Numbers for the claims, and letters for what is set apart. A lone item needs none."""

    def marks(names: Sequence[object]) -> list[str]:
        return [f"({name}) " if len(names) > 1 else "" for name in names]

    return marks(range(1, len(done.findings) + 1)), marks(ascii_lowercase[: len(done.set_apart)])


def _statement(finding: Finding) -> str:
    why = finding.cause and f"*Why:* {finding.cause}"
    return " ".join(filter(None, (finding.claim.text, why, finding.caveat)))


def _evidence(heading: str, rows: Sequence[Measured], bold: Sequence[Measured] = ()) -> Iterator[Sequence[str]]:
    yield (f"**{heading}**",)
    above = ""
    for row in rows:
        name, ours = row.measurement.text, our_text(row.ours)
        yield _elided(name, above), published_text(row.measurement.published), f"**{ours}**" if row in bold else ours
        above = name


def _elided(name: str, above: str) -> str:
    """A row's name without its first clauses, if the row above is built alike and begins with them too."""
    clauses, others = _CLAUSE.split(name), _CLAUSE.split(above)
    if len(clauses) != len(others):
        return name
    shared = next((index for index, clause in enumerate(clauses) if clause != others[index]), 0)
    return " ".join(["…", *clauses[shared:]]) if shared else name


def cover_path(paper: Paper) -> str:
    """Where the page looks for a small copy of one figure. It is the manual's layout, which holds the page as it is."""
    return f"images/validation/{paper.name}.png"


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 120, subsequent_indent=indent, break_on_hyphens=False) + "\n"


def _table(headings: Sequence[str], body: Iterable[Sequence[str]]) -> str:
    head, *rest = (f"| {' | '.join(row)} |\n" for row in (headings, *body))
    return head + "|---" * len(headings) + "|\n" + "".join(rest)
