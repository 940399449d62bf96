"""The rule that turns a claim's measurements into one verdict."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from epiphase.core.papers.claims import Claim, Interval, Measurement, Published

Verdict = Literal["agrees", "differs", "inconclusive"]
VERDICTS: tuple[Verdict, ...] = ("agrees", "differs", "inconclusive")

WIDENING = 2
"""Twice a 95% interval is about four standard errors, which noise exceeds too seldom to sway one of a hundred rows."""


def judge(published: Published, ours: Interval | None) -> Verdict:
    """A verdict only if every value in our widened interval would give the same one."""
    if ours is None:
        return "inconclusive"
    low, high = (ours.value + WIDENING * (end - ours.value) for end in (ours.low, ours.high))
    if isinstance(published.value, str):  # "Above 0" excludes 0, while a number's margin includes its ends.
        inside, outside = published.low < low and high < published.high, high <= published.low or low >= published.high
    else:
        inside, outside = published.low <= low and high <= published.high, high < published.low or low > published.high
    return "agrees" if inside else "differs" if outside else "inconclusive"


class Measured(NamedTuple):
    measurement: Measurement
    ours: Interval | None


class Finding(NamedTuple):
    """A claim differs if any of its measurements does, and agrees only if all of them do."""

    claim: Claim
    evidence: Sequence[Measured]

    def rows_that(self, verdict: Verdict) -> list[Measured]:
        return [
            row
            for row in self.evidence
            if row.measurement.published and judge(row.measurement.published, row.ours) == verdict
        ]

    @property
    def verdict(self) -> Verdict:
        if self.rows_that("differs"):
            return "differs"
        return "agrees" if self.rows_that("agrees") and not self.rows_that("inconclusive") else "inconclusive"

    @property
    def deciding(self) -> Measured:
        """The first measurement that has the claim's verdict."""
        return (self.rows_that(self.verdict) or self.evidence)[0]

    @property
    def cause(self) -> str | None:
        return self.claim.cause or "The cause is not known." if self.verdict == "differs" else None

    @property
    def caveat(self) -> str | None:
        return self.claim.caveat if self.verdict == "agrees" else None
