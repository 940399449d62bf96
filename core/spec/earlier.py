"""Writes out what a spec that was stored with engine 5, or an earlier one, left to the defaults of its day.

A migration calls this, so what it writes must never change.
"""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

LAST_ENGINE = 5
_FIXED_NETWORKS = ("ring", "lattice", "tree", "complete", "uploaded")


def with_its_meaning(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return a spec that asks today's engine for what the stored one asked of its own."""
    spec = deepcopy(dict(stored))
    model, network, initial = (spec.get(name, {}) for name in ("model", "network", "initial"))
    method = spec.get("search", {}).get("method")
    if model.get("type") == "custom":
        if len({name for move in model["transmissions"] for name in move["by"]}) > 1:
            initial.setdefault("seed_compartment", model["transmissions"][0]["by"][0])
        if any(one["type"] in ("immunize", "ring_vaccination") for one in spec.get("interventions", ())):
            model["immunizable"] = model["compartments"][:1]
    if network.get("loop"):
        network["loop_period"] = "span"
    if method == "peak" and network["type"] not in _FIXED_NETWORKS:
        network.setdefault("realizations", 1)
    if method == "scaling":
        initial.pop("recovered_fraction", None)
    if method and spec["duration"] == "auto" and (model.get("compartments") == "si" or model.get("transitions") == []):
        spec["duration"] = 1000
    if spec.get("burn_in") == "auto":
        spec["burn_in"] = "half"
    return spec
