"""The findings as a Markdown page: a summary made from the verdicts, the tally, the rule, and the evidence."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence

from epiphase.core.papers.claims import (
    CURVE_MARGIN,
    VERDICTS,
    WIDENING,
    Finding,
    Measured,
    Unjudged,
    Verdict,
    our_text,
    published_text,
)
from epiphase.core.papers.paper import Paper, Reproduction
from epiphase.core.papers.readings import CUTOFFS
from epiphase.core.version import versions

_LEADS: dict[Verdict, str] = {"agrees": "Holds", "differs": "Does not hold", "inconclusive": "Not settled"}

_OPENING = """\
# Validation against the papers

Epiphase reruns five papers on epidemics in networks, and tests their claims. This summary comes first, then the
evidence. A node is susceptible (S), infectious (I) or immune (R), so SIRS is a disease whose immunity wears off, and
SIS one that gives none. A threshold is the parameter value that separates epidemics that last from those that die out.
"""

_RULES = f"""\
## How a claim is judged

A claim is one statement of a paper, and gets one verdict. Each of its measurements is compared with the range that the
paper allows:

- A number gets the paper's own margin, or else half a unit of its last digit, or the step of its grid.
- A formula that the paper's plotted simulations follow gets a margin of {CURVE_MARGIN:.0%}.
- An epidemic lasts if its survival is above {CUTOFFS.survival:g}.
  That is the fraction of replicas, or independent runs, still infected at the end.
- It oscillates if its amplitude is above {CUTOFFS.oscillation:g} times the noise √(ρ(1 − ρ)/N).
  The prevalence ρ is the infectious fraction of the N nodes, and the amplitude its standard deviation over time.
- Any other statement in words becomes a bound of our choosing.

Our values come with their 95% intervals, unless they are exact. So that noise decides no verdict, each interval is
first widened by a factor of {WIDENING}, to about {2 * WIDENING} standard errors each way.

| Verdict | The widened intervals |
|---|---|
| agrees | All lie wholly inside the paper's range |
| differs | At least one lies wholly outside it. Such values are in bold |
| inconclusive | Anything else: one crosses an end of the range, or a value was not found |

What cannot test a paper is set apart. It keeps its numbers and gets no verdict, whether they match or not.

| Set apart as | Because |
|---|---|
| by construction | Both sides come from the same formula, or from an exact result, so only Epiphase is tested |
| open convention | The answer turns on a choice that the paper does not state |
| no published value | The paper's text gives no number |

Only values stated in a paper's text or captions are compared. None is read off a plot, and the ranges of our figures
are our own. A dash means that there is nothing to compare with.
"""


def to_markdown(reproductions: Sequence[Reproduction], full: bool, command: str, machine: str) -> str:
    sizes = "the papers' own sizes" if full else "the default sizes; `--full` uses the papers' own, and takes hours"
    engine = "Epiphase {epiphase} (engine {engine})".format_map(versions())
    headings = ("Paper", *(verdict.capitalize() for verdict in VERDICTS), "Set apart", "CPU seconds")
    lines = [
        _OPENING,
        *map(summary, reproductions),
        "## The tally\n",
        _table(headings, map(_tally, reproductions)),
        f"`{command}` writes this page, the figures that it names, and each experiment's result.",
        f"It ran {engine} at {sizes}.",
        "The experiments are the presets at `GET /v1/presets`, and their seed fixes every number but the times.",
        f"The times are those of the simulations, on {machine}.\n",
        _RULES,
        *map(section, reproductions),
    ]
    return "\n".join(lines)


def summary(done: Reproduction) -> str:
    """Each claim is filed under its verdict, so the summary cannot say other than the evidence does."""
    items = []
    for verdict, lead in _LEADS.items():
        found = [finding for finding in done.findings if finding.verdict == verdict]
        texts = [" ".join(filter(None, (each.claim.text, _why(each), each.caveat))) for each in found]
        items += [f"**{lead}:** {text}" for text in (texts if verdict == "differs" else [" ".join(texts)]) if text]
    if done.set_apart:
        items.append(f"**Cannot be judged:** {'; '.join(item.text for item, _ in done.set_apart)}.")
    name = done.paper.name
    bullets = "".join(_wrapped(f"- {item}", "  ") for item in items)
    return _wrapped(f"**[{name}](#{name})**. {done.paper.subject}") + "\n" + bullets


def _why(finding: Finding) -> str | None:
    return finding.cause and f"*Why:* {finding.cause}"


def _tally(done: Reproduction) -> list[str]:
    counts = Counter(finding.verdict for finding in done.findings)
    numbers = (*(counts[verdict] for verdict in VERDICTS), len(done.set_apart), round(done.cpu_seconds))
    return [f"[{done.paper.name}](#{done.paper.name})", *map(str, numbers)]


def section(done: Reproduction) -> str:
    paper = done.paper
    plates = "".join(f"- `{paper.name}/{name}.png`: {plate.title}\n" for name, plate in paper.plates.items())
    parts = [
        f"## {paper.name}\n",
        _wrapped(paper.citation),
        _wrapped(paper.setting),
        f"![{paper.plates[paper.cover].title}]({cover_path(paper)})\n",
        "### Claims\n",
        *map(_claim, done.findings),
        "### Set apart\n" if done.set_apart else "",
        *(_unjudged(*each) for each in done.set_apart),
        f"### Figures\n\n{plates}",
    ]
    return "\n".join(filter(None, parts))


def _claim(finding: Finding) -> str:
    head = f"**{finding.verdict.capitalize()}** ({finding.claim.source}). {finding.claim.text}"
    return _wrapped(head) + "\n" + _evidence(finding.evidence, bold=finding.rows_that("differs"))


def _unjudged(item: Unjudged, evidence: Sequence[Measured]) -> str:
    head = f"**{item.ground.capitalize()}** ({item.source}): {item.text}. {item.reason}"
    return _wrapped(head) + "\n" + _evidence(evidence)


def _evidence(rows: Sequence[Measured], bold: Sequence[Measured] = ()) -> str:
    def cells(row: Measured) -> tuple[str, str, str]:
        ours = our_text(row.ours)
        return row.measurement.text, published_text(row.measurement.published), f"**{ours}**" if row in bold else ours

    return _table(("Measurement", "Paper", "Ours"), map(cells, rows))


def cover_path(paper: Paper) -> str:
    """Where the page looks for a small copy of one figure. It is the manual's layout, which holds the page as it is."""
    return f"images/validation/{paper.name}.png"


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 120, subsequent_indent=indent, break_on_hyphens=False) + "\n"


def _table(headings: Sequence[str], body: Iterable[Sequence[str]]) -> str:
    head, *rest = (f"| {' | '.join(row)} |\n" for row in (headings, *body))
    return head + "|---" * len(headings) + "|\n" + "".join(rest)
