"""The spec of a stored result, as today's engine must read it."""

from collections.abc import Mapping
from typing import Any

from epiphase.core.spec.earlier import LAST_ENGINE, with_its_meaning


def engine_of(result: Mapping[str, Any]) -> int:
    return int(result["provenance"].get("versions", {}).get("engine", 0))


def stored_spec(result: Mapping[str, Any]) -> dict[str, Any]:
    """Return a spec that asks for the same experiment, though a default may have changed since it ran."""
    spec: dict[str, Any] = result["provenance"]["spec"]
    return with_its_meaning(spec) if engine_of(result) <= LAST_ENGINE else spec
