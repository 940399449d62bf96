"""What tables and figures say of how far a theory holds. It reads plain results, and imports nothing heavy."""

from collections.abc import Mapping
from typing import Any


def accuracy_label(estimate: Mapping[str, Any]) -> str:
    """In a word or two, how an estimate relates to the model's threshold."""
    only = {"first_wave": "first wave only", "slope": "slope only"}
    return only.get(describes(estimate)) or str(estimate.get("accuracy", "")).replace("_", " ")


def describes(estimate: Mapping[str, Any]) -> str:
    """What an estimate is a value of. One that an earlier release stored says so only in its note."""
    if "describes" in estimate:
        return str(estimate["describes"])
    if estimate["method"] in ("small_rate", "saturation"):
        return "slope"
    return "first_wave" if "first wave only" in estimate["note"] else "threshold"
