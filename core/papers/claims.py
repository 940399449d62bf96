"""What a paper says, the measurements that bear on it, and the rule that turns those into one verdict."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from epiphase.core.digits import interval_text
from epiphase.core.papers.preset import Preset

CURVE_MARGIN = 0.02
"""The relative margin of a curve that a paper says its simulations follow, where it shows that only in a plot."""


class Interval(NamedTuple):
    """A value and its 95% interval."""

    value: float
    low: float
    high: float


class Classified(Interval):
    """A threshold whose exponents were measured."""

    classes: Sequence[str]
    """The universality classes that fit."""


Result = dict[str, Any]
Results = Callable[[Preset], Result]
Reading = Callable[[Results], Interval | None]
"""Takes one number from the presets' results. None where they leave it undefined."""


class Published(NamedTuple):
    """A number with its margin, or a bound in words, and the values that would bear it out."""

    value: float | str
    low: float
    high: float


def about(value: float, margin: float = 0) -> Published:
    return Published(value, value - margin, value + margin)


def on_curve(value: float) -> Published:
    return about(value, CURVE_MARGIN * value)


def above(bound: float) -> Published:
    return Published(f"above {bound:.4g}", bound, math.inf)


def below(bound: float) -> Published:
    return Published(f"below {bound:.4g}", -math.inf, bound)


def between(low: float, high: float) -> Published:
    return Published(f"between {low:.4g} and {high:.4g}", low, high)


class Measurement(NamedTuple):
    text: str
    published: Published | None
    """None where the paper gives nothing to compare with. The measurement is then shown, and decides nothing."""
    reading: Reading


class Claim(NamedTuple):
    """One statement of a paper, which gets one verdict."""

    source: str
    text: str
    """A plain sentence, since the page's summary is made of these."""
    evidence: Sequence[Measurement]
    cause: str | None = None
    """Why a difference is expected. It is reported only if there is one, and has no say in the verdict."""
    caveat: str | None = None
    """What limits an agreement. It is reported only if there is one."""


Ground = Literal["by construction", "open convention", "no published value"]


class Unjudged(NamedTuple):
    """Measurements that cannot test the paper, whatever they come to. They are set apart, and get no verdict."""

    source: str
    text: str
    """A short phrase, which the summary lists."""
    evidence: Sequence[Measurement]
    ground: Ground
    reason: str


Verdict = Literal["agrees", "differs", "inconclusive"]
VERDICTS: tuple[Verdict, ...] = ("agrees", "differs", "inconclusive")

WIDENING = 2
"""Twice a 95% interval is about four standard errors, which noise exceeds too seldom to sway one of a hundred rows."""


def judge(published: Published, ours: Interval | None) -> Verdict:
    """Give a verdict only if every value in our widened interval would give the same one."""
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


def margin_of(published: Published) -> float | None:
    return None if isinstance(published.value, str) else float(f"{published.high - published.value:.9g}")


def published_text(published: Published | None) -> str:
    if published is None or isinstance(published.value, str):
        return str(published.value) if published else "–"
    margin = margin_of(published)
    return f"{published.value:.5g}" + (f" ± {margin:.2g}" if margin else "")


def our_text(ours: Interval | None) -> str:
    """Write our value with the digits that its interval's width warrants."""
    if ours is None:
        return "none found"
    if ours.low == ours.high:
        return f"{ours.value:.5g}"
    classes = f", {' or '.join(ours.classes) or 'no known class'}" if isinstance(ours, Classified) else ""
    return interval_text(ours.value, ours.low, ours.high) + classes
