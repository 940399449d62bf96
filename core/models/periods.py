"""How long a node stays in a compartment."""

from typing import NamedTuple

ENDLESS = 1e12
"""Stands for the mean of a period that never ends. It lies far beyond any duration, and keeps sums finite."""


class Period(NamedTuple):
    """A law, its mean, and the numbers from which an engine draws it.

    In discrete time a draw from any law but `fixed` and `geometric` is rounded to the nearest step, and is at least 1.
    """

    law: str
    mean: float
    parameters: tuple[float, ...]
    relative_variance: float = 0.0
    """The variance over the square of the mean."""

    @property
    def remaining(self) -> float:
        """E[τ²] / 2E[τ]: the mean time that is left of a period in progress. A long tail makes it exceed the mean."""
        return self.mean * (1 + self.relative_variance) / 2

    @property
    def least(self) -> int:
        """The steps that a fixed or a geometric period is sure to last."""
        return int(self.parameters[-1]) if self.parameters else 1

    @property
    def ends(self) -> bool:
        return self.parameters[0] > 0 if self.law in ("exponential", "geometric") else self != FOREVER


def fixed(length: float) -> Period:
    return Period("fixed", length, (length,))


def exponential(rate: float) -> Period:
    return Period("exponential", 1 / max(rate, 1 / ENDLESS), (rate,), 1.0)


def geometric(prob: float, least: int = 1) -> Period:
    """At least `least` steps. From that one on, each is the last with probability `prob`.

    With a `least` of 0 a node may leave in the very step in which it enters. One that starts in the compartment
    stays for the first step, and waits for no more of `least`.
    """
    wait = 1 / max(prob, 1 / ENDLESS)
    mean = wait + (least - 1)
    return Period("geometric", mean, (prob, least), (1 - prob) * (wait / mean) ** 2 if mean else 0.0)


SKIPPED = fixed(0)
FOREVER = Period("forever", ENDLESS, ())
