"""Numbers as people write them, with per cent signs, decimal commas and marks between thousands."""

import re
from decimal import Decimal

_GROUPED = r"[-+]?[1-9]\d{0,2}(?P<mark>[,.' \xa0\u202f])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,](?P<part>\d+))?"
_DECIMAL = r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d{1,3})?"
_LONGEST = 40


def respelling(text: str, whole: bool = False) -> str | None:
    """How a spec writes the number that `text` stands for, if it stands for one in another spelling."""
    text = text.strip()
    if len(text) > _LONGEST:
        return None
    if percent := re.fullmatch(rf"({_DECIMAL})\s*%", text):
        return _written(_decimal(percent[1]) / 100)
    if power := re.fullmatch(r"10(?:\^|\*\*)(-?\d{1,2})", text):
        return f"1e{power[1]}"
    if ratio := re.fullmatch(r"(\d+(?:\.\d+)?) ?/ ?([1-9]\d*(?:\.\d+)?)", text):
        return f"{float(ratio[1]) / float(ratio[2]):.6g}"
    readings = []
    if "," in text and re.fullmatch(_DECIMAL, text):
        readings.append(_written(_decimal(text)))
    if (grouped := re.fullmatch(_GROUPED, text)) and not is_numeral(text):
        thousands = _written(_decimal(text.replace(grouped["mark"], "")))
        readings = [thousands] if whole else [thousands, *readings]
    return " or ".join(readings) or None


def is_numeral(text: str) -> bool:
    """Whether it would be a number, but for its quotes."""
    return bool(re.fullmatch(r"\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?\s*", text))


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(",", "."))


def _written(number: Decimal) -> str:
    return f"{float(number):.15g}"
