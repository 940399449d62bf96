"""What a paper says, what Epiphase finds, and the rule that compares the two."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from epiphase.core.papers.preset import Preset

Verdict = Literal["agrees", "differs", "inconclusive"]
VERDICTS: tuple[Verdict, ...] = ("agrees", "differs", "inconclusive")

CURVE_MARGIN = 0.02
"""The relative margin of a curve that a paper says its simulations follow, where it shows that only in a plot."""
WIDEST = 0.1
"""An interval whose half-width exceeds this share of the published value overlaps it too easily to confirm it."""


class Interval(NamedTuple):
    """A value and its 95% interval."""

    value: float
    low: float
    high: float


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
    return Published(f"above {bound:g}", bound, math.inf)


def below(bound: float) -> Published:
    return Published(f"below {bound:g}", -math.inf, bound)


class Claim(NamedTuple):
    source: str
    text: str
    published: Published | None
    """None where our copy of the paper has lost the value."""
    reading: Reading
    cause: str | None = None
    """Why a difference is expected. It is reported only if there is one, and has no say in the verdict."""


class Finding(NamedTuple):
    claim: Claim
    ours: Interval | None

    @property
    def verdict(self) -> Verdict:
        return judge(self.claim.published, self.ours)

    @property
    def cause(self) -> str | None:
        return self.claim.cause or "The cause is not known." if self.verdict == "differs" else None


def judge(published: Published | None, ours: Interval | None) -> Verdict:
    if published is None or ours is None:
        return "inconclusive"
    if isinstance(published.value, str):
        if published.low < ours.low and ours.high < published.high:
            return "agrees"
        return "differs" if ours.high <= published.low or ours.low >= published.high else "inconclusive"
    if ours.high < published.low or ours.low > published.high:
        return "differs"
    widest = max(2 * WIDEST * abs(published.value), published.high - published.low)
    return "agrees" if ours.high - ours.low <= widest else "inconclusive"
