"""Specs whose work is fixed, so that a time does not move with what the defaults would choose."""

from typing import Any

from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.kinds import full_spec

Fields = dict[str, Any]


def written_out(fields: Fields) -> Fields:
    """Unless the fields say otherwise, a tenth is infected, and 16 replicas run for a time of 1000."""
    method = fields.get("search", {}).get("method", "survival")
    usual = {"initial": {"infected_fraction": 0.1}, "replicas": 16, "burn_in": "half"}
    searching = {"search": {"method": method, **fields["search"]}} if "search" in fields else {}
    return usual | {"duration": 1000 if method == "survival" else "auto"} | fields | searching


def fixed_spec(fields: Fields) -> Spec:
    return full_spec(written_out(fields))
