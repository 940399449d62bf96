"""How numbers are rounded. People get the digits that an error supports, and files get all of them."""

import math
from collections.abc import Mapping
from typing import Any

_ERROR_DIGITS = 2
_EXACT_DIGITS = 6
_MOST_DECIMALS = 7
"""Beyond these, a number has an exponent."""
_ROUNDING = 1e-12
"""An error this small beside its value is that of the arithmetic."""


def canonical(value: float) -> float:
    """Round to 12 significant digits, so that 0.1 + 0.2 and 0.3 are one point. Adding 0.0 drops the sign of −0.0."""
    return float(f"{value:.12g}") + 0.0


def exact(value: float) -> str:
    """A number that has no error, or none that is known."""
    return f"{value:.0f}" if 10**_EXACT_DIGITS <= abs(value) < 1e15 else f"{value:.{_EXACT_DIGITS}g}"


def with_error(value: float, error: float) -> tuple[str, str]:
    """The error to two significant digits, and the value to the same place, as in `0.7522` and `0.0018`."""
    if not _ROUNDING * abs(value) < error < math.inf:
        return exact(value), "0" if error < math.inf else exact(error)
    value_text, error_text = _to_the_place_of(error, value, error)
    return value_text, error_text


def estimate_text(estimate: Mapping[str, Any]) -> str:
    """An observable, as `0.7522 ± 0.0018`. It is empty if it is undefined."""
    mean, error = estimate["mean"], estimate.get("stderr")
    if mean is None:
        return ""
    return exact(mean) if error is None else " ± ".join(with_error(mean, error))


def with_interval(value: float, low: float, high: float) -> tuple[str, str, str]:
    """To the place of the second digit of the interval's width."""
    parts = (value, low, high)
    if all(float(part).is_integer() for part in parts) or not 0 < high - low < math.inf:
        return exact(value), exact(low), exact(high)
    value_text, low_text, high_text = _to_the_place_of(high - low, *parts)
    return value_text, low_text, high_text


def interval_text(value: float, low: float, high: float) -> str:
    """As `0.64470 [0.64458, 0.64482]`."""
    return "{} [{}, {}]".format(*with_interval(value, low, high))


def _to_the_place_of(error: float, *numbers: float) -> list[str]:
    # The exponent is read after rounding, which takes 0.0996 to 0.10.
    decimals = _ERROR_DIGITS - 1 - _exponent(error, _ERROR_DIGITS)
    largest = _exponent(max(map(abs, numbers)), _EXACT_DIGITS)
    if decimals > _MOST_DECIMALS and largest < -4:
        return [f"{number / 10**largest:z.{max(decimals + largest, 0)}f}e{largest}" for number in numbers]
    return [f"{round(number, decimals):z.{max(decimals, 0)}f}" for number in numbers]


def _exponent(number: float, digits: int) -> int:
    return int(f"{number:.{digits - 1}e}".partition("e")[2])
