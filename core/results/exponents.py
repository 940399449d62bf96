"""A threshold's exponents and their evidence, as columns, tables and words."""

from typing import Any

from epiphase.core.digits import interval_text
from epiphase.core.tables import by_column
from epiphase.core.wording import EXPONENT_SYMBOLS

Row = dict[str, Any]
_TABLES = ("local_slopes", "collapse")


def exponent_columns(found: Row) -> Row:
    """As `theta`, `theta_low` and `theta_high`, and then `classes`."""
    if "exponents" not in found:
        return {}
    columns = {
        name if part == "value" else f"{name}_{part}": number
        for name, interval in found["exponents"].items()
        for part, number in interval.items()
    }
    return columns | {"classes": "; ".join(found["classes"])}


def evidence_tables(result: Row) -> dict[str, dict[str, list[Any]]]:
    thresholds = result.get("thresholds") or ()
    rows = {
        name: [found["parameters"] | row for found in thresholds for row in found.get("evidence", {}).get(name, ())]
        for name in _TABLES
    }
    return {name: by_column(own) for name, own in rows.items() if own}


def exponent_phrases(found: Row) -> list[str]:
    """Each exponent with its interval, and then the classes. None if it has no exponents."""
    if not found.get("exponents"):
        return []
    exponents = [f"{EXPONENT_SYMBOLS[name]} = {interval_text(**own)}" for name, own in found["exponents"].items()]
    return [*exponents, f"class: {' or '.join(found['classes'])}" if found["classes"] else "no known class fits"]
