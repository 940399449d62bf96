"""The root of a rising function that is dear to evaluate."""

from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq

_LONGEST_STEP = 8.0


def rising_root(function: Callable[[float], float], guess: float, low: float, high: float, close: float) -> float:
    """Where `function` comes within `close` of 0. It is −∞ or +∞ if that lies below `low` or above `high`.

    It steps from `guess` as if the slope were 1, and by secants after that, until the root is bracketed.
    """

    @cache
    def value(at: float) -> float:
        return 0.0 if abs(found := function(at)) <= close else found

    here = min(max(guess, low), high)
    step = -value(here)
    while value(here):
        if here == (high if step > 0 else low):
            return step * float("inf")
        there = min(max(here + min(max(step, -_LONGEST_STEP), _LONGEST_STEP), low), high)
        if value(here) * value(there) < 0:
            return float(brentq(value, min(here, there), max(here, there), xtol=close / 100))
        gained = abs(value(here)) - abs(value(there))
        step *= min(abs(value(there)) / gained, 4.0) if gained > 0 else 4.0
        here = there
    return here
