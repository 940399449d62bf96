"""The findings as JSON."""

from collections.abc import Sequence
from typing import Any

from epiphase.core.papers.claims import Classified, Finding, Measured, Unjudged, margin_of
from epiphase.core.papers.paper import Reproduction
from epiphase.core.version import versions


def to_json(reproductions: Sequence[Reproduction], full: bool) -> dict[str, Any]:
    """`claims` is the tally, one entry for each verdict. What gets none is under `set_apart`."""
    return {
        "claims": [_claim(done.paper.name, finding) for done in reproductions for finding in done.findings],
        "set_apart": [_unjudged(done.paper.name, *each) for done in reproductions for each in done.set_apart],
        "full": full,
        "cpu_seconds": sum(done.cpu_seconds for done in reproductions),
        "versions": versions(),
    }


def _claim(paper: str, finding: Finding) -> dict[str, Any]:
    return {
        "paper": paper,
        "source": finding.claim.source,
        "claim": finding.claim.text,
        **_numbers(finding.deciding),
        "verdict": finding.verdict,
        "cause": finding.cause,
        "caveat": finding.caveat,
        "evidence": [_numbers(row) for row in finding.evidence],
    }


def _unjudged(paper: str, item: Unjudged, evidence: Sequence[Measured]) -> dict[str, Any]:
    return {
        "paper": paper,
        "source": item.source,
        "subject": item.text,
        "ground": item.ground,
        "reason": item.reason,
        "evidence": [_numbers(row) for row in evidence],
    }


def _numbers(row: Measured) -> dict[str, Any]:
    published = row.measurement.published
    value, low, high = row.ours or (None, None, None)
    return {
        "measurement": row.measurement.text,
        "published": published.value if published else None,
        "margin": margin_of(published) if published else None,
        "value": value,
        "low": low,
        "high": high,
    } | ({"classes": row.ours.classes} if isinstance(row.ours, Classified) else {})
